//! SigMF metadata is refused, or describes the data beside it as whole rows in range.

#![no_main]

mod recording;

use blmac_formats::samples::{ReadOptions, Reader};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let meta = folder.path().join("in.sigmf-meta");
    std::fs::write(&meta, bytes).unwrap();
    // Read as any type, these bytes are finite numbers.
    std::fs::write(meta.with_extension("sigmf-data"), Vec::from_iter(0..96)).unwrap();
    recording::drain(Reader::open(&meta, &ReadOptions::default()), true);
});
