//! Where a command's results go: whole files, and standard output.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};

/// Whoever read standard output has stopped, as `head` does.
#[derive(Debug)]
pub struct ClosedPipe;

impl Display for ClosedPipe {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("standard output was closed")
    }
}

impl std::error::Error for ClosedPipe {}

/// Writes a file that appears only when whole, so a failure leaves the old one. `-` is standard output.
pub fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let written = blmac_formats::write_whole(path, contents.as_ref());
    if path == Path::new("-") {
        return written.map_err(stdout_error);
    }
    written.with_context(|| format!("cannot write {}", path.display()))
}

/// Like `print!`, but a closed pipe is a [`ClosedPipe`] error where that macro panics.
pub fn print(text: impl Display) -> Result<()> {
    let mut stdout = io::stdout().lock();
    write!(stdout, "{text}").and_then(|()| stdout.flush()).map_err(stdout_error)
}

/// [`print()`], and a newline.
pub fn print_line(text: impl Display) -> Result<()> {
    print(format_args!("{text}\n"))
}

fn stdout_error(error: io::Error) -> anyhow::Error {
    match error.kind() {
        io::ErrorKind::BrokenPipe => ClosedPipe.into(),
        _ => anyhow::Error::new(error).context("cannot write standard output"),
    }
}
