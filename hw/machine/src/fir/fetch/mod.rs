//! The ways to fetch code words, and to turn them into controls for the delay line and the lanes.

pub(crate) mod counted;
pub(crate) mod flags;
mod intake;
pub(crate) mod rows;
pub(crate) mod runs;
pub(crate) mod scripted;
pub(crate) mod word;
