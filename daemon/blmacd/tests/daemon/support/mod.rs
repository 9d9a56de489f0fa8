//! Shared by the tests and the benchmarks.

pub mod daemon;
pub mod plain;
pub mod rig;
pub mod send_first;
pub mod signals;

/// A benchmark's own arguments, or `None` under `cargo test --all-targets`, which should not run it.
pub fn benchmark_arguments() -> Option<Vec<String>> {
    let (flag, others): (Vec<_>, _) = std::env::args().skip(1).partition(|argument| argument == "--bench");
    (!flag.is_empty()).then_some(others)
}
