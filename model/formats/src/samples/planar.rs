//! Interleaves a file that stores one whole channel after another.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::os::unix::fs::FileExt;

const BATCH_BYTES: usize = 256 * 1024;

pub(super) struct Interleaved {
    file: File,
    /// Where each channel starts.
    starts: Vec<u64>,
    element_bytes: usize,
    next_row: u64,
    pub rows: u64,
    batch: Cursor<Vec<u8>>,
}

impl Interleaved {
    /// If the file is cut short, this ends with the last row that every channel has.
    pub fn new(file: File, start: u64, element_bytes: usize, channels: u64, rows: u64) -> io::Result<Self> {
        let element = element_bytes as u64;
        let starts: Vec<u64> = (0..channels).map(|channel| start + channel * rows * element).collect();
        let last_channel_bytes = file.metadata()?.len().saturating_sub(*starts.last().unwrap_or(&start));
        let rows = rows.min(last_channel_bytes / element);
        Ok(Self { file, starts, element_bytes, next_row: 0, rows, batch: Cursor::default() })
    }

    fn refill(&mut self) -> io::Result<()> {
        let row_bytes = self.starts.len() * self.element_bytes;
        let rows = (self.rows - self.next_row).min(BATCH_BYTES.div_ceil(row_bytes) as u64) as usize;
        let mut batch = vec![0; rows * row_bytes];
        let mut plane = vec![0; rows * self.element_bytes];
        for (channel, start) in self.starts.iter().enumerate() {
            self.file.read_exact_at(&mut plane, start + self.next_row * self.element_bytes as u64)?;
            for (row, element) in batch.chunks_mut(row_bytes).zip(plane.chunks(self.element_bytes)) {
                row[channel * self.element_bytes..][..self.element_bytes].copy_from_slice(element);
            }
        }
        self.next_row += rows as u64;
        self.batch = Cursor::new(batch);
        Ok(())
    }
}

impl Read for Interleaved {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.batch.position() == self.batch.get_ref().len() as u64 {
            self.refill()?;
        }
        self.batch.read(buffer)
    }
}
