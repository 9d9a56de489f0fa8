//! Rows of binary numbers: the body of a WAV, `.npy` or raw file.

use std::fs::File;

use super::rearranged::interleaved;
use crate::encoding::Encoding;
use crate::error::{Error, Notice, Result, counted};
use crate::source::Source;

pub(crate) struct BinaryRows {
    source: Source<'static>,
    encoding: Encoding,
    row_bytes: usize,
    /// The rows that the header announced.
    declared: Option<u64>,
    delivered: u64,
    /// The rows that every column has, if the columns are stored one after another.
    planar_rows: Option<u64>,
    /// Whether one byte after an odd number of them is a WAV chunk's padding.
    pub padded: bool,
}

impl BinaryRows {
    pub fn new(source: Source<'static>, encoding: Encoding, channels: usize, declared: Option<u64>) -> Self {
        let row_bytes = channels * encoding.bytes;
        Self { source, encoding, row_bytes, declared, delivered: 0, planar_rows: None, padded: false }
    }

    /// For an array whose elements are each `parts` numbers. `file` is what `source` reads, if that is a regular file.
    pub fn of_array(
        source: Source<'static>,
        file: Option<&File>,
        (encoding, parts): (Encoding, usize),
        (rows, columns): (u64, u64),
        by_columns: bool,
    ) -> Result<Self> {
        let mut array = Self::new(source, encoding, columns as usize * parts, Some(rows));
        if by_columns && rows > 1 && columns > 1 {
            let cause =
                "this array stores one channel or column after another, so it must be a file, not a pipe";
            let file = file.ok_or_else(|| Error::invalid(cause))?.try_clone()?;
            let (source, whole) =
                interleaved(file, array.source.position(), encoding.bytes * parts, (rows, columns))?;
            array = Self { source, planar_rows: Some(whole), ..array };
        }
        Ok(array)
    }

    /// The rows that reading will give, as far as the header and the file's size tell.
    pub fn length(&self, file_bytes: Option<u64>) -> Option<u64> {
        let present =
            file_bytes.map(|bytes| bytes.saturating_sub(self.source.position()) / self.row_bytes as u64);
        self.planar_rows.or(present).into_iter().chain(self.declared).min()
    }

    /// Waits for one row, then appends those that are at hand. Appends nothing at the end.
    pub fn read(&mut self, max_rows: usize, values: &mut Vec<f64>, notices: &mut Vec<Notice>) -> Result<()> {
        let wanted = self.declared.map_or(u64::MAX, |rows| rows - self.delivered).min(max_rows as u64);
        if wanted == 0 {
            return Ok(());
        }
        let bytes = self.source.peek(self.row_bytes)?;
        let rows = (bytes.len() / self.row_bytes).min(wanted as usize);
        let numbers = bytes[..rows * self.row_bytes].chunks_exact(self.encoding.bytes);
        values.extend(numbers.map(|number| self.encoding.decode(number)));
        self.source.consume(rows * self.row_bytes);
        self.delivered += rows as u64;
        if rows == 0 {
            notices.extend(self.shortfall());
        }
        Ok(())
    }

    fn shortfall(&self) -> Option<Notice> {
        let spare = self.source.buffered().len() as u64;
        let is_padding = self.padded && spare == 1 && self.row_bytes % 2 == 1 && self.delivered % 2 == 1;
        let whole = counted(self.delivered, "whole sample");
        match self.declared {
            Some(declared) => Some(format!("cut short: kept {whole} a channel, of {declared} in its header")),
            None if spare == 0 || is_padding => None,
            None => Some(format!("cut short: kept {whole} a channel, dropped {}", counted(spare, "byte"))),
        }
        .map(Notice::warning)
    }
}
