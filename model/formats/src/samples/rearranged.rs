//! Binary data that is not stored as rows of whole numbers, turned into a stream that is.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::os::unix::fs::FileExt;

use super::options::BitOrder;
use crate::encoding::Encoding;
use crate::source::Source;

const BATCH_BYTES: usize = 256 * 1024;
/// How much of a stream of 1-bit samples shows whether they are packed.
const BYTES_JUDGED: usize = 256;

/// Reads the batches that a function makes. An empty one is the end.
struct Batches<F>(F, Cursor<Vec<u8>>);

impl<F: FnMut() -> io::Result<Vec<u8>>> Read for Batches<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(next, batch) = self;
        if batch.position() == batch.get_ref().len() as u64 {
            *batch = Cursor::new(next()?);
        }
        batch.read(buffer)
    }
}

/// The rows of a file that stores one whole column after another, from `start`, and how many there are. If the file
/// is cut short, they end with the last that every column has.
pub(super) fn interleaved(
    file: File,
    start: u64,
    element_bytes: usize,
    (rows, columns): (u64, u64),
) -> io::Result<(Source<'static>, u64)> {
    let place = move |row: u64, column: u64| start + (column * rows + row) * element_bytes as u64;
    let whole_rows =
        rows.min(file.metadata()?.len().saturating_sub(place(0, columns - 1)) / element_bytes as u64);
    let (row_bytes, mut next_row) = (columns as usize * element_bytes, 0);
    let next = move || {
        let count = (whole_rows - next_row).min(BATCH_BYTES.div_ceil(row_bytes) as u64) as usize;
        let (mut batch, mut plane) = (vec![0; count * row_bytes], vec![0; count * element_bytes]);
        for column in 0..columns {
            file.read_exact_at(&mut plane, place(next_row, column))?;
            for (row, element) in batch.chunks_mut(row_bytes).zip(plane.chunks(element_bytes)) {
                row[column as usize * element_bytes..][..element_bytes].copy_from_slice(element);
            }
        }
        next_row += count as u64;
        Ok(batch)
    };
    Ok((Source::new(Batches(next, Cursor::default())), whole_rows))
}

/// A byte of 0 or 1 for each bit of each `word`.
pub(super) fn unpacked(mut source: Source<'static>, word: Encoding, order: BitOrder) -> Source<'static> {
    let last = word.bits() - 1;
    let place = move |n: u32| if order == BitOrder::Msb { last - n } else { n };
    let next = move || {
        let bytes = source.peek(word.bytes)?;
        if (1..word.bytes).contains(&bytes.len()) {
            return Err(io::Error::other("it ends in the middle of a word of packed bits"));
        }
        let words = bytes.chunks_exact(word.bytes).map(|bytes| word.word(bytes));
        let bits: Vec<u8> =
            words.flat_map(|bits| (0..=last).map(move |n| (bits >> place(n)) as u8 & 1)).collect();
        source.consume(bits.len() / 8);
        Ok(bits)
    };
    Source::new(Batches(next, Cursor::default()))
}

/// How a stream of 1-bit samples is stored.
#[derive(PartialEq)]
pub(super) enum Bits {
    Text,
    OneInEachNumber,
    Packed,
}

impl Bits {
    pub fn of(source: &mut Source) -> io::Result<Self> {
        let start = source.peek(BYTES_JUDGED)?;
        let start = &start[..start.len().min(BYTES_JUDGED)];
        // Silence packs to letters such as `U`, so letters alone do not show text.
        let is_legible = start.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
        if is_legible && (start.contains(&b'\n') || start.iter().all(|byte| b"01-,; \t\r".contains(byte))) {
            return Ok(Self::Text);
        }
        // As packed bits these would be a signal that is stuck near its lowest value.
        Ok(if start.iter().max() == Some(&1) { Self::OneInEachNumber } else { Self::Packed })
    }
}
