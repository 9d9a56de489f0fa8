//! How one number is laid out in a binary file.

use std::ops::RangeInclusive;

use crate::words::WordType;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Signed,
    /// Offset binary: the middle of the range stands for zero.
    Offset,
    Unsigned,
    /// 24 signed bits in the low three of four bytes, as ALSA's `S24_LE`.
    Low24,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Encoding {
    pub kind: Kind,
    /// 1 to 8; a float has 2, 4 or 8.
    pub bytes: usize,
    pub big_endian: bool,
}

impl Encoding {
    pub const fn little(kind: Kind, bytes: usize) -> Self {
        Self { kind, bytes, big_endian: false }
    }

    /// Little-endian. Unsigned samples have an offset.
    pub fn of(word: WordType) -> Self {
        let kind = match word {
            WordType::Signed(_) => Kind::Signed,
            WordType::Unsigned(_) => Kind::Offset,
            WordType::Single | WordType::Double => Kind::Float,
        };
        Self::little(kind, word.bits() as usize / 8)
    }

    pub fn bits(self) -> u32 {
        if self.kind == Kind::Low24 { 24 } else { 8 * self.bytes as u32 }
    }

    pub fn is_float(self) -> bool {
        self.kind == Kind::Float
    }

    pub fn word(self, bytes: &[u8]) -> u64 {
        let push = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }

    /// The number in `bytes`. An `f64` holds every sample of up to 32 bits exactly.
    pub fn decode(self, bytes: &[u8]) -> f64 {
        let word = self.word(bytes);
        let spare = 64 - 8 * self.bytes;
        match self.kind {
            Kind::Unsigned => word as f64,
            // Some recorders leave the top byte zero, and others copy the sign into it.
            Kind::Low24 if word >> 24 == 0 => ((word << 40) as i64 >> 40) as f64,
            Kind::Signed | Kind::Low24 => ((word << spare) as i64 >> spare) as f64,
            Kind::Offset => (((word << spare) as i64 ^ i64::MIN) >> spare) as f64,
            Kind::Float if self.bytes == 2 => half_float(word),
            Kind::Float if self.bytes == 4 => f64::from(f32::from_bits(word as u32)),
            Kind::Float => f64::from_bits(word),
        }
    }

    /// The same bytes with no offset, as coefficients and weights have them.
    pub fn without_offset(self) -> Self {
        if self.kind == Kind::Offset { Self { kind: Kind::Unsigned, ..self } } else { self }
    }

    /// NumPy's and SigMF's letter for it.
    pub fn letter(self) -> char {
        match self.kind {
            Kind::Signed | Kind::Low24 => 'i',
            Kind::Offset | Kind::Unsigned => 'u',
            Kind::Float => 'f',
        }
    }

    /// Appends `value`, which must fit, little-endian.
    pub fn encode_integer(self, value: i64, out: &mut Vec<u8>) {
        let offset = u64::from(self.kind == Kind::Offset) << (self.bits() - 1);
        out.extend_from_slice(&(value as u64 ^ offset).to_le_bytes()[..self.bytes]);
    }

    /// Appends `value`, little-endian.
    pub fn encode_float(self, value: f64, out: &mut Vec<u8>) {
        match self.bytes {
            4 => out.extend((value as f32).to_le_bytes()),
            _ => out.extend(value.to_le_bytes()),
        }
    }
}

/// IEEE 754's 16-bit float: a sign, 5 bits of exponent and 10 of fraction. `half` would build `zerocopy` for it.
fn half_float(word: u64) -> f64 {
    let (exponent, fraction) = ((word >> 10 & 31) as i32, (word & 1023) as f64 / 1024.0);
    let size = match exponent {
        0 => fraction * 2f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1.0 + fraction) * 2f64.powi(exponent - 15),
    };
    if word >> 15 == 1 { -size } else { size }
}

/// The values of a signed integer of 1 to 64 bits.
pub(crate) fn signed_range(bits: u32) -> RangeInclusive<i64> {
    i64::MIN >> (64 - bits)..=i64::MAX >> (64 - bits)
}
