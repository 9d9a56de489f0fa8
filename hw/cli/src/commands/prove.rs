use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::value_parser;

use crate::choice::{flag_value, or_all};
use crate::progress::step;
use crate::proofs::{Method, Name, Task, Verdict};
use crate::tools::Workdir;

/// Run the formal proofs, reach their covers, and show that each fails on a planted bug
///
/// It needs sby, ABC and Z3, which `scripts/install-tools --tests` installs.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Only these proofs
    #[arg(value_name = "PROOF")]
    names: Vec<Name>,

    /// Leave out the planted bugs
    #[arg(long)]
    no_bugs: bool,

    /// Give up on a run of sby after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 1200, value_parser = value_parser!(u32).range(1..))]
    timeout: u32,

    /// Where the sources, logs and waveforms go
    #[arg(long, value_name = "DIR", default_value = "build/proofs")]
    out: PathBuf,
}

impl Args {
    pub fn run(self) -> Result<()> {
        or_all(&self.names).iter().try_for_each(|&name| self.check(name).with_context(|| flag_value(name)))
    }

    fn check(&self, name: Name) -> Result<()> {
        let (proof, name) = (name.proof()?, flag_value(name));
        let work = Workdir::create(&self.out.join(&name), "sby.log")?;
        let run =
            |task: Task| step(&format!("{name}: {}", task.name()), || proof.run(task, &work, self.timeout));

        if let Verdict::Failed(assertions) = run(Task::Prove)? {
            let trace = work.path(Task::Prove.name()).join("engine_0/trace.vcd");
            bail!("{} does not hold. The waveform is {}", assertions.join(", "), trace.display());
        }
        if let Verdict::Failed(properties) = run(Task::Cover)? {
            bail!("the cover search failed on {}. See {}", properties.join(", "), work.log().display());
        }
        let reach = match proof.method {
            Method::Bounded(cycles) => format!("for {cycles} cycles"),
            Method::Reachability | Method::Induction => "for all time".to_owned(),
        };
        let mut report = format!("{name}: {}\n  proved {reach}; every cover reached\n", proof.claim);
        if !self.no_bugs {
            let Verdict::Failed(assertions) = run(Task::Bug)? else {
                bail!("the proof still passes when {}, so it checks too little", proof.bug.effect);
            };
            report += &format!("  when {}, it fails: {}\n", proof.bug.effect, assertions.join(", "));
        }
        Ok(io::stdout().write_all(report.as_bytes())?)
    }
}
