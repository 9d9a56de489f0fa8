//! The readers and writers, through their public interface.
//!
//! The `.npy` and `.wav` files in `tests/files` were written by NumPy and sox.

mod coefficients;
mod literals;
mod mutation;
mod reading;
mod recordings;
mod remarks;
mod response_table;
mod sox;
mod tables;
mod taps;
mod writing;

use std::path::{Path, PathBuf};

use blmac_formats::samples::{Info, ReadOptions, Reader};
use blmac_formats::{Error, Notice};

fn file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files").join(name)
}

#[derive(Debug)]
struct Recording {
    info: Info,
    samples: Vec<i32>,
    notices: String,
}

fn drain(reader: Result<Reader, Error>) -> Result<Recording, Error> {
    let mut reader = reader?;
    let mut samples = Vec::new();
    while let Some(piece) = reader.read(2)? {
        assert!(piece.len() <= 2 * reader.info().channels && piece.len() % reader.info().channels == 0);
        samples.extend(piece);
    }
    Ok(Recording { info: reader.info().clone(), samples, notices: joined(&reader.take_notices()) })
}

fn read_file(path: &Path) -> Result<Recording, Error> {
    drain(Reader::open(path, &ReadOptions::default()))
}

/// Reads `bytes` from a regular file.
fn read_saved(name: &str, bytes: impl AsRef<[u8]>) -> Result<Recording, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    read_file(&folder.path().join(name))
}

/// Reads `bytes` as if from a pipe.
fn read_stream(name: &str, bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Recording, Error> {
    drain(Reader::new(std::io::Cursor::new(bytes.as_ref().to_vec()), name, options))
}

fn joined(notices: &[Notice]) -> String {
    notices.iter().map(Notice::to_string).collect::<Vec<_>>().join("\n")
}

#[track_caller]
fn assert_says(text: impl ToString, expected: &str) {
    let text = text.to_string();
    assert!(text.contains(expected), "expected `{expected}` in `{text}`");
}

/// The same text as different programs save it.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    vec![
        text.into(),
        text.trim_end().into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "\n\n").into(),
        text.replace('\n', " \u{a0}\n").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        marked.into(),
    ]
}
