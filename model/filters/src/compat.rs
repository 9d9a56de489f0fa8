//! What exists only for programs that were written against earlier releases.
#![allow(deprecated)]

mod filter;
mod plan;

pub use plan::{Block, Pass, Plan};
