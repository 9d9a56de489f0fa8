//! Writes every program's man pages and shell completions under a folder such as `/usr/share`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{Command, CommandFactory};
use clap_complete::Shell;

fn main() -> Result<()> {
    let share = PathBuf::from(std::env::args_os().nth(1).context("usage: manuals FOLDER")?);
    let programs = [
        blmac_ctl::Cli::command(),
        blmac_daemon::command(),
        blmac_sim::Cli::command(),
        blmac_hw::Cli::command(),
    ];
    for program in programs {
        write_completions(program.clone(), &share)?;
        clap_mangen::generate_to(program, made(share.join("man/man1"))?)?;
    }
    Ok(())
}

fn write_completions(mut program: Command, share: &Path) -> Result<()> {
    let name = program.get_name().to_owned();
    for (shell, folder, file) in [
        (Shell::Bash, "bash-completion/completions", name.clone()),
        (Shell::Fish, "fish/vendor_completions.d", format!("{name}.fish")),
        (Shell::Zsh, "zsh/vendor-completions", format!("_{name}")),
    ] {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut program, &name, &mut script);
        fs::write(made(share.join(folder))?.join(file), script)?;
    }
    Ok(())
}

fn made(folder: PathBuf) -> Result<PathBuf> {
    fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
    Ok(folder)
}
