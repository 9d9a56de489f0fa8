//! The area benchmark: the cores beside their rivals, by synthesis and place and route.

mod cells;
mod design;
mod harness;
mod layout;
mod part;
mod row;
mod subject;
mod tables;
mod workload;

pub use design::{Case, Design, Wrapper};
pub use layout::Layout;
pub use part::{Allowed, Part};
pub use row::Row;
pub use subject::Subjects;
pub use tables::markdown;
pub use workload::{MASKS, Workload};
