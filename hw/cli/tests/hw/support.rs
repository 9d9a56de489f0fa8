//! Runs the real program.

use std::process::Command;

/// A command that starts `blmac-hw`.
pub fn blmac_hw() -> Command {
    Command::new(env!("CARGO_BIN_EXE_blmac-hw"))
}

/// Runs a command that must succeed, and returns its standard output.
#[track_caller]
pub fn succeeds(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
