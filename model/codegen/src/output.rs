//! From a sum to a result: rounding and saturation, in 32-bit arithmetic where that is enough.

use blmac_model::pulses::{Pairing, Recoder};

use crate::types::integer;

/// A sum that may not fit one variable, in two: it is `total * 2^top + low * 2^lowest`. `low` holds the bits
/// below `total`, and does not exist if there are none.
#[derive(Clone, Copy)]
pub struct Split {
    pub lowest: i32,
    pub top: i32,
    /// The largest magnitude of `total`, below [`Output::limit`].
    pub largest: u128,
}

/// The samples that some rows take, and the results that they are to give.
pub struct Output {
    sample_bits: u32,
    result_bits: u32,
    /// `None` for exact sums.
    shift: Option<i32>,
    can_clip: bool,
    /// The width of the arithmetic: 32 or 64.
    pub word_bits: u32,
}

impl Output {
    /// Only the last stage of a chain `may_clip`.
    pub fn new(
        rows: &[Vec<i32>],
        (sample_bits, result_bits): (u32, u32),
        shift: Option<i32>,
        may_clip: bool,
    ) -> Self {
        let narrow = Self { sample_bits, result_bits, shift, can_clip: false, word_bits: 32 };
        let layers = rows.iter().flat_map(|row| Recoder::new(Pairing::Never).layers(row));
        // A table counts a centre tap twice.
        let busiest = layers.map(|layer| layer.len() + 2).fold(0, usize::max) as u128;
        let is_narrow =
            busiest * narrow.loudest() < narrow.limit() / 2 && (shift.is_none() || result_bits <= 26);
        let gain = rows.iter().map(|row| row.iter().map(|&h| f64::from(h).abs()).sum()).fold(0.0, f64::max);
        let largest = gain * narrow.loudest() as f64 * f64::from(-shift.unwrap_or(0)).exp2();
        let can_clip = may_clip && largest > f64::from(result_bits - 1).exp2() - 1.0;
        Self { can_clip, word_bits: if is_narrow { 32 } else { 64 }, ..narrow }
    }

    /// A total stays below this, which leaves room to round it.
    pub fn limit(&self) -> u128 {
        1 << (self.word_bits - 2)
    }

    /// The largest magnitude of a sample.
    pub fn loudest(&self) -> u128 {
        1 << (self.sample_bits - 1)
    }

    pub fn sample_bytes(&self) -> usize {
        self.sample_bits.div_ceil(8).next_power_of_two() as usize
    }

    pub fn sample_type(&self) -> String {
        integer(self.sample_bits)
    }

    pub fn result_type(&self) -> String {
        integer(self.result_bits)
    }

    /// `value << bits`, for a signed value.
    pub fn up(&self, value: &str, bits: i32) -> String {
        format!("BLMAC_UP({}, {value}, {bits})", self.word_bits)
    }

    /// The statements that return the result.
    pub fn finish(&self, sum: Split) -> String {
        let result = self.result_type();
        if let Some(shift) = self.shift {
            return format!("{}    return ({result})value;\n", self.rounded(sum, shift));
        }
        let low = match sum.lowest {
            lowest if lowest == sum.top => String::new(),
            lowest @ 0.. => format!(" | (u{result})low << {lowest}"),
            lowest => format!(" | low >> {}", -lowest),
        };
        format!("    return ({result})((u{result})total << {}{low});\n", sum.top)
    }

    fn rounded(&self, sum: Split, shift: i32) -> String {
        let (word, top_bit) = (integer(self.word_bits), self.result_bits as i32 - 1);
        let mut text = format!("\n    {word} value = total;\n");
        // Rounding needs two bits below the result, the lower set if any bit below it is.
        let (low_bits, shift) = (sum.top - sum.lowest, shift - sum.lowest);
        let dropped = (shift - 2).clamp(0, low_bits);
        let (kept, shift) = (low_bits - dropped, shift - dropped);
        if (sum.largest + 1) << kept > self.limit() {
            emit!(text, "    /* Any more would saturate just the same. */");
            let far_beyond = 1 << (top_bit + 4 - kept).max(1);
            text += &clamp(-far_beyond, far_beyond);
        }
        if kept > 0 {
            emit!(text, "    value = {} | ({word})(low >> {dropped});", self.up("value", kept));
        }
        if dropped > 0 {
            emit!(text, "    value |= (low & {:#x}) != 0;", (1 << dropped) - 1);
        }

        if shift > 0 {
            // At the width of a word, everything rounds to zero.
            let shift = shift.min(self.word_bits as i32 - 1);
            emit!(text, "    /* Round half to even. */");
            emit!(
                text,
                "    value = (value + {} + (value >> {shift} & 1)) >> {shift};",
                (1_i64 << (shift - 1)) - 1
            );
        } else if shift < 0 {
            let rise = (-shift).min(top_bit);
            if self.can_clip {
                text += &clamp(-(1 << (top_bit - rise)), 1 << (top_bit - rise));
            }
            emit!(text, "    value = {};", self.up("value", rise));
        }
        if self.can_clip {
            text += &clamp(-(1 << top_bit), (1 << top_bit) - 1);
        }
        text
    }
}

pub fn clamp(least: i64, most: i64) -> String {
    format!("    if (value > {most}) value = {most};\n    if (value < {least}) value = {least};\n")
}
