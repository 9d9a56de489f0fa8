//! `blmac-ctl remove`

use anyhow::Result;

use crate::daemon::Daemon;

/// Remove stored filters; jobs that are using them go on
#[derive(clap::Args)]
pub struct Args {
    /// Names from `blmac-ctl filters`
    #[arg(required = true, value_name = "NAME")]
    names: Vec<String>,
}

pub fn run(args: Args, daemon: &Daemon) -> Result<()> {
    for name in &args.names {
        daemon.ask(async |client| client.remove_filter(name).await)?;
        outln!("removed {name}")?;
    }
    Ok(())
}
