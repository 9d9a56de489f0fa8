//! A recording is refused, or gives whole rows in range, however a pipe splits its bytes.

#![no_main]

mod recording;

use std::io::{self, Cursor, Read};

use blmac_formats::samples::{ReadOptions, Reader};
use recording::drain;

/// A pipe that gives at most `piece` bytes at a time.
struct Pipe {
    bytes: Cursor<Vec<u8>>,
    piece: usize,
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.piece);
        self.bytes.read(&mut buffer[..length])
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let options = ReadOptions::default();
    for name in ["pipe", "in.txt", "in.csv", "in.hex", "in.memb", "in.dat", "in.s24", "in.cf32"] {
        let through_pipe = |piece| {
            drain(Reader::new(Pipe { bytes: Cursor::new(bytes.to_vec()), piece }, name, &options), false)
        };
        assert_eq!(through_pipe(1), through_pipe(usize::MAX), "{name}");
    }

    // A regular file takes other paths: a first pass for its peak, and seeks between channels.
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    drain(Reader::open(file.path(), &options), true);
});
