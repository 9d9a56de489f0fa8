//! A read buffer that can look ahead, and that waits for input only when told to.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::path::Path;

const READ_BYTES: usize = 64 * 1024;

/// Opens a file, a FIFO or, for `-`, standard input.
pub(crate) fn open_input(path: &Path) -> io::Result<File> {
    if path == Path::new("-") {
        Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
    } else {
        File::open(path)
    }
}

pub(crate) struct Source<'a> {
    input: Box<dyn Read + Send + 'a>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    position: u64,
    ended: bool,
}

impl<'a> Source<'a> {
    pub fn new(input: impl Read + Send + 'a) -> Self {
        Self { input: Box::new(input), buffer: Vec::new(), start: 0, end: 0, position: 0, ended: false }
    }

    /// The bytes that can be had without waiting.
    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// How many bytes have been consumed.
    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn consume(&mut self, count: usize) {
        self.start += count;
        self.position += count as u64;
    }

    /// Waits for at least one more byte. False at the end of the input.
    pub fn read_more(&mut self) -> io::Result<bool> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.end == self.buffer.len() {
            self.buffer.resize(self.end + READ_BYTES, 0);
        }
        while !self.ended {
            match self.input.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.ended = true,
                Ok(count) => {
                    self.end += count;
                    return Ok(true);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(false)
    }

    /// Waits for `count` bytes and returns all that are buffered, which is fewer only at the end.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.buffered().len() < count && self.read_more()? {}
        Ok(self.buffered())
    }

    /// The next `count` bytes, or `None` if the input ends first.
    pub fn take(&mut self, count: usize) -> io::Result<Option<Vec<u8>>> {
        let bytes = self.peek(count)?.get(..count).map(<[u8]>::to_vec);
        if bytes.is_some() {
            self.consume(count);
        }
        Ok(bytes)
    }

    /// Discards `count` bytes, or all that are left.
    pub fn skip(&mut self, mut count: u64) -> io::Result<()> {
        while count > 0 && !self.peek(1)?.is_empty() {
            let step = count.min(self.buffered().len() as u64);
            self.consume(step as usize);
            count -= step;
        }
        Ok(())
    }
}
