//! From a sum to a result: rounding and saturation in 32-bit arithmetic.

use blmac_model::Filter;

use crate::Options;

/// A total stays below this, which leaves room to round it.
pub const LIMIT: u64 = 1 << 30;

/// A sum that may not fit 32 bits, in two C variables: it is `total * 2^top + low * 2^lowest`. `low` holds
/// the bits below `total`, and does not exist if there are none.
#[derive(Clone, Copy)]
pub struct Split {
    pub lowest: i32,
    pub top: i32,
    /// The largest magnitude of `total`, below [`LIMIT`].
    pub largest: u64,
}

/// What the results are to be.
pub struct Output {
    sample_bits: u32,
    /// The width of exact results.
    exact_bits: Option<u32>,
    shift: i32,
    can_clip: bool,
}

impl Output {
    pub fn new(filter: &Filter, options: &Options) -> Self {
        let loudest = 1_u32 << (options.sample_bits - 1);
        let fits_32_bits = filter.rows(0).gain() * u64::from(loudest) <= i32::MAX as u64;
        Self {
            sample_bits: options.sample_bits,
            exact_bits: options.exact.then_some(if fits_32_bits { 32 } else { 64 }),
            shift: filter.shift(),
            can_clip: filter.worst_gain() * f64::from(loudest) > f64::from(loudest - 1),
        }
    }

    /// The largest magnitude of a sample.
    pub fn loudest(&self) -> u64 {
        1 << (self.sample_bits - 1)
    }

    pub fn sample_bytes(&self) -> usize {
        self.sample_bits as usize / 8
    }

    pub fn sample_type(&self) -> String {
        format!("int{}_t", self.sample_bits)
    }

    pub fn result_type(&self) -> String {
        format!("int{}_t", self.exact_bits.unwrap_or(self.sample_bits))
    }

    /// The statements that return the result.
    pub fn finish(&self, sum: Split) -> String {
        let Some(bits) = self.exact_bits else { return self.rounded(sum) };
        let low = match sum.lowest {
            lowest if lowest == sum.top => String::new(),
            lowest @ 0.. => format!(" | (uint{bits}_t)low << {lowest}"),
            lowest => format!(" | low >> {}", -lowest),
        };
        format!("    return (int{bits}_t)((uint{bits}_t)total << {}{low});\n", sum.top)
    }

    fn rounded(&self, sum: Split) -> String {
        let mut text = "\n    int32_t value = total;\n".to_owned();
        // Rounding needs two bits below the result, the lower set if any bit below it is.
        let (low_bits, shift) = (sum.top - sum.lowest, self.shift - sum.lowest);
        let dropped = (shift - 2).clamp(0, low_bits);
        let (kept, shift) = (low_bits - dropped, shift - dropped);
        if (sum.largest + 1) << kept > LIMIT {
            emit!(text, "    /* Any more would saturate just the same. */");
            let far_beyond = 1 << (self.sample_bits as i32 + 3 - kept).max(1);
            text += &clamp(-far_beyond, far_beyond);
        }
        if kept > 0 {
            emit!(text, "    value = UP(value, {kept}) | (int32_t)(low >> {dropped});");
        }
        if dropped > 0 {
            emit!(text, "    value |= (low & {:#x}) != 0;", (1 << dropped) - 1);
        }

        let saturate = clamp(-(self.loudest() as i32), self.loudest() as i32 - 1);
        if shift > 0 {
            // From 31 on, everything rounds to zero.
            let shift = shift.min(31);
            emit!(text, "    /* Round half to even. */");
            emit!(
                text,
                "    value = (value + {} + (value >> {shift} & 1)) >> {shift};",
                (1 << (shift - 1)) - 1
            );
        } else if shift < 0 {
            emit!(text, "{saturate}    value = UP(value, {});", (-shift).min(self.sample_bits as i32 - 1));
        }
        if self.can_clip {
            text += &saturate;
        }
        emit!(text, "    return ({})value;", self.result_type());
        text
    }
}

fn clamp(least: i32, most: i32) -> String {
    format!("    if (value > {most}) value = {most};\n    if (value < {least}) value = {least};\n")
}
