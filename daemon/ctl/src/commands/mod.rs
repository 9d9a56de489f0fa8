//! Each command is a module with its `Args` and a `run` function.

mod bench;
mod cancel;
mod compile;
mod completions;
mod design;
mod devices;
mod filters;
mod inspect;
mod jobs;
mod load;
pub mod matmul;
mod remove;
mod resample;
mod run;
mod selftest;
mod status;

use crate::daemon::Daemon;

#[derive(clap::Subcommand)]
pub enum Command {
    Load(load::Args),
    Run(run::Args),
    Resample(resample::Args),
    Matmul(matmul::Args),
    Status(status::Args),
    Design(design::Args),
    Inspect(inspect::Args),
    Compile(compile::Args),
    Filters(filters::Args),
    Remove(remove::Args),
    Jobs(jobs::Args),
    Cancel(cancel::Args),
    Devices(devices::Args),
    Selftest(selftest::Args),
    Bench(bench::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(self, daemon: &Daemon) -> anyhow::Result<()> {
        match self {
            Self::Load(args) => load::run(args, daemon),
            Self::Run(args) => run::run(args, daemon),
            Self::Resample(args) => resample::run(args, daemon),
            Self::Matmul(args) => matmul::run(args, daemon),
            Self::Status(args) => status::run(args, daemon),
            Self::Design(args) => design::run(args),
            Self::Inspect(args) => inspect::run(args, daemon),
            Self::Compile(args) => compile::run(args, daemon),
            Self::Filters(args) => filters::run(args, daemon),
            Self::Remove(args) => remove::run(args, daemon),
            Self::Jobs(args) => jobs::run(args, daemon),
            Self::Cancel(args) => cancel::run(args, daemon),
            Self::Devices(args) => devices::run(args),
            Self::Selftest(args) => selftest::run(args),
            Self::Bench(args) => bench::run(args, daemon),
            Self::Completions(args) => completions::run(args),
        }
    }
}
