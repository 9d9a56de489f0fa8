//! A code image as bytes: magic, version, taps, words, CRC-32, all little-endian.

use super::{CodeImage, ImageError, MAX_LAYERS};
use crate::code::{Operand, Word};

const MAGIC: &[u8; 4] = b"BLMC";
const VERSION: u16 = 1;
const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

impl CodeImage {
    /// Names the image: the CRC-32 that ends its stored form.
    pub fn id(&self) -> u32 {
        CRC.checksum(&self.body())
    }

    /// The stored form.
    pub fn to_bytes(&self) -> Vec<u8> {
        [self.body(), self.id().to_le_bytes().into()].concat()
    }

    /// Reads the stored form. Only what the compiler could have written is accepted, so the
    /// machine's overflow bounds hold for any image.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ImageError> {
        let cut_short = || ImageError::Damaged("it is cut short");
        let rest = bytes.strip_prefix(MAGIC).ok_or(ImageError::Damaged("it does not start with BLMC"))?;
        let (rest, crc) = rest.split_last_chunk::<4>().ok_or_else(cut_short)?;
        let ([version, taps, words @ ..], []) = rest.as_chunks::<2>() else { return Err(cut_short()) };
        if u16::from_le_bytes(*version) != VERSION {
            return Err(ImageError::Version(u16::from_le_bytes(*version)));
        }
        if CRC.checksum(&bytes[..bytes.len() - crc.len()]) != u32::from_le_bytes(*crc) {
            return Err(ImageError::Damaged("its checksum is wrong"));
        }
        let words: Vec<u16> = words.iter().copied().map(u16::from_le_bytes).collect();
        Self::from_words(&words, u16::from_le_bytes(*taps).into())
    }

    pub(crate) fn from_words(words: &[u16], taps: usize) -> Result<Self, ImageError> {
        let (coefficients, layers) =
            decompile(words, taps).ok_or(ImageError::Damaged("a pulse lies outside the filter"))?;
        let image = Self::compile(&coefficients)?.padded_to(layers)?;
        if image.words != words {
            return Err(ImageError::Damaged("its words are not in minimal form"));
        }
        Ok(image)
    }

    fn body(&self) -> Vec<u8> {
        let fields = [VERSION, self.taps() as u16].into_iter().chain(self.words.iter().copied());
        MAGIC.iter().copied().chain(fields.flat_map(u16::to_le_bytes)).collect()
    }
}

pub(super) fn checksum(words: &[u16]) -> u32 {
    CRC.checksum(&words.iter().copied().flat_map(u16::to_le_bytes).collect::<Vec<u8>>())
}

/// The coefficients and layer count that `words` stand for.
fn decompile(words: &[u16], taps: usize) -> Option<(Vec<i32>, u32)> {
    let mut coefficients = vec![0_i64; taps];
    let (mut layer, mut next_tap) = (0, 0);
    for word in words.iter().copied().map(Word::decode) {
        if layer == MAX_LAYERS {
            return None;
        }
        if word.operand != Operand::None {
            let tap = next_tap + usize::from(word.run);
            let weight = if word.negative { -1 << layer } else { 1 << layer };
            *coefficients.get_mut(tap)? += weight;
            match word.operand {
                Operand::Sum => coefficients[taps - 1 - tap] += weight,
                Operand::Difference => coefficients[taps - 1 - tap] -= weight,
                Operand::Single | Operand::None => {}
            }
            next_tap = tap + 1;
        }
        if word.layer_end {
            (layer, next_tap) = (layer + 1, 0);
        }
    }
    let narrowed = coefficients.into_iter().map(|h| i32::try_from(h).ok()).collect::<Option<_>>()?;
    Some((narrowed, layer))
}
