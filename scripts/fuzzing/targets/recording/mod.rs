//! What must hold of any recording that is read to its end.

use blmac_formats::Error;
use blmac_formats::samples::Reader;

/// The channels and the samples.
pub fn drain(reader: Result<Reader, Error>, is_file: bool) -> Option<(usize, Vec<i32>)> {
    let mut reader = reader.ok()?;
    let info = reader.info().clone();
    let mut samples = Vec::new();
    while let Some(rows) = reader.read(64).ok()? {
        assert!(!rows.is_empty() && rows.len().is_multiple_of(info.channels));
        samples.extend(rows);
    }
    assert!(samples.iter().all(|sample| matches!(sample >> (info.bits - 1), 0 | -1)));
    if is_file {
        assert_eq!(info.length, Some((samples.len() / info.channels) as u64));
    }
    Some((info.channels, samples))
}
