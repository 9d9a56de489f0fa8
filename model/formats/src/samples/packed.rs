//! 1-bit samples that are packed into the words of a raw file.

use std::io::{self, Cursor, Read};

use super::options::BitOrder;
use crate::encoding::Encoding;
use crate::source::Source;

/// Gives a byte of 0 or 1 for each bit.
pub(super) struct Unpacked {
    source: Source<'static>,
    word: Encoding,
    order: BitOrder,
    bits: Cursor<Vec<u8>>,
}

impl Unpacked {
    pub fn new(source: Source<'static>, word: Encoding, order: BitOrder) -> Self {
        Self { source, word, order, bits: Cursor::default() }
    }
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.bits.position() == self.bits.get_ref().len() as u64 {
            let (word, last) = (self.word, self.word.bits() - 1);
            let place = |n: u32| if self.order == BitOrder::Msb { last - n } else { n };
            let bytes = self.source.peek(word.bytes)?;
            if (1..word.bytes).contains(&bytes.len()) {
                return Err(io::Error::other("it ends in the middle of a word of packed bits"));
            }
            let words = bytes.chunks_exact(word.bytes).map(|bytes| word.word(bytes));
            let bits: Vec<u8> =
                words.flat_map(|bits| (0..=last).map(move |n| (bits >> place(n)) as u8 & 1)).collect();
            self.source.consume(bits.len() / 8);
            self.bits = Cursor::new(bits);
        }
        self.bits.read(buffer)
    }
}
