//! The delay lines. Each gives the *near* sample `x[n - tap]` and its mirror image in the window, the *far* sample.

pub(crate) mod doubled;
pub(crate) mod folded;
mod memory;
pub(crate) mod operands;
pub(crate) mod ring;
pub(crate) mod shared;
