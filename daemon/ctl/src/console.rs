//! Results go to standard output and everything else to standard error.
//!
//! The standard printing macros panic on a closed pipe, so commands use `outln!`, `note!` and `warning!`.
//! These also spell out control characters, so that no file or name can send codes to the terminal.

use std::fmt::Arguments;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use blmac_api::text::printable;
use blmac_formats::{ErrorKind, Notice};

use crate::interrupt::Interrupted;

/// What a shell reports for a program that SIGPIPE ended.
const CLOSED_PIPE: u8 = 128 + 13;

/// Prints a line of a command's result, and returns `anyhow::Result<()>`.
macro_rules! outln {
    () => { outln!("") };
    ($($format:tt)*) => { $crate::console::print_result(format_args!($($format)*)) };
}

/// Tells the user something that they did not ask for but should know.
macro_rules! note {
    ($($format:tt)*) => { $crate::console::tell(format_args!("note: {}", format_args!($($format)*))) };
}

/// Tells the user that the result may not be what they meant.
macro_rules! warning {
    ($($format:tt)*) => { $crate::console::tell(format_args!("warning: {}", format_args!($($format)*))) };
}

/// Whoever read standard output has stopped, as `head` does.
#[derive(Debug, thiserror::Error)]
#[error("standard output was closed")]
pub struct ClosedPipe;

/// Names a failure to write standard output.
pub fn stdout_error(error: io::Error) -> anyhow::Error {
    match error.kind() {
        io::ErrorKind::BrokenPipe => ClosedPipe.into(),
        _ => anyhow::Error::new(error).context("cannot write standard output"),
    }
}

/// Names a failure to write a file of results, which may be standard output.
pub fn write_error(error: blmac_formats::Error) -> anyhow::Error {
    match error.kind() {
        ErrorKind::Io(io::ErrorKind::BrokenPipe) => ClosedPipe.into(),
        _ => error.into(),
    }
}

pub fn print_result(line: Arguments) -> anyhow::Result<()> {
    writeln!(io::stdout(), "{}", printable(&line.to_string())).map_err(stdout_error)
}

/// Clears a terminal, or leaves an empty line in a file.
pub fn new_screen() -> anyhow::Result<()> {
    let clear = if io::stdout().is_terminal() { "\x1b[H\x1b[J" } else { "" };
    writeln!(io::stdout(), "{clear}").map_err(stdout_error)
}

pub fn tell(line: Arguments) {
    // With standard error gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{}", printable(&line.to_string()));
}

pub fn tell_notices(notices: Vec<Notice>) {
    for notice in notices {
        if notice.is_warning() { warning!("{notice}") } else { note!("{notice}") }
    }
}

/// Prints the one message for a failed command, and picks the exit code.
pub fn report_failure(error: &anyhow::Error) -> ExitCode {
    if error.is::<ClosedPipe>() {
        return ExitCode::from(CLOSED_PIPE);
    }
    tell(format_args!("error: {error:#}"));
    if let Some(interrupted) = error.downcast_ref::<Interrupted>() {
        interrupted.end_process();
    }
    ExitCode::FAILURE
}
