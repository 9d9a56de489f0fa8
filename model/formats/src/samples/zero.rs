//! Which stored value means zero.

use super::{Format, Info, ReadOptions};
use crate::encoding::Kind;
use crate::error::{Notice, note, warning};

#[derive(Default)]
pub(super) struct Zero {
    /// What moves a value from its type's zero to the user's.
    bias: f64,
    /// The middle of an unsigned type of over 8 bits, if that was only assumed to be zero.
    assumed: Option<f64>,
    highest: Option<f64>,
}

impl Zero {
    pub fn new(info: &Info, options: &ReadOptions, notices: &mut Vec<Notice>) -> Self {
        let unsigned = info.origin.encoding.filter(|encoding| encoding.kind == Kind::Offset);
        let middle = unsigned.map_or(0.0, |encoding| f64::from(encoding.bits() - 1).exp2());
        if let Some(zero) = options.zero.or(options.is_bit_stream().then_some(0)) {
            return Self { bias: middle - zero as f64, ..Self::default() };
        }
        // In WAV files and from radios, bytes always have 128 as zero.
        if middle > 128.0 || middle > 0.0 && info.format == Format::Npy {
            notices.push(note!("the samples are unsigned, so {middle} is zero; --zero gives another value"));
        }
        Self { assumed: (middle > 128.0).then_some(middle), ..Self::default() }
    }

    pub fn centre(&mut self, values: &mut [f64]) {
        values.iter_mut().for_each(|value| *value += self.bias);
        self.highest = values.iter().copied().chain(self.highest).reduce(f64::max);
    }

    /// Warns if unsigned samples have all been in the lower half of their range, as a narrower converter's are.
    pub fn warning(&self) -> Option<Notice> {
        let (middle, highest) = (self.assumed?, self.highest.filter(|&highest| highest < 0.0)?);
        let bits = ((highest + middle + 1.0).log2().ceil() as u32).max(8).next_multiple_of(2);
        let bits = bits.min(middle.log2() as u32);
        Some(warning!(
            "it looks like unsigned {bits}-bit data, yet {middle} was taken off every sample; give --zero {} to \
             centre it, or --zero 0 to keep its values",
            1u64 << (bits - 1)
        ))
    }
}
