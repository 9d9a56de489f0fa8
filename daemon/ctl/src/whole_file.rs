//! Writes a small result all at once.

use std::path::Path;

use anyhow::{Context, Result};

use crate::console::stdout_error;

/// Writes to standard output if `path` is `-`; otherwise to a file that appears only when whole.
pub fn write(path: &Path, contents: &[u8]) -> Result<()> {
    let written = blmac_formats::write_whole(path, contents);
    if path == Path::new("-") {
        return written.map_err(stdout_error);
    }
    written.with_context(|| format!("cannot write {}", path.display()))
}
