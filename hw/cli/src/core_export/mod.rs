//! From the flags of `blmac-hw core` to the core that they describe, and the files that go with it.

mod options;
mod rate;
mod test_bench;
mod vhdl;

pub use options::Options;
pub use test_bench::{is_test_bench, test_bench};
pub use vhdl::component;
