//! Settings given on a command line, which take the place of a filter's own.

use crate::filter::Filter;
use crate::spec::{FilterError, FilterSpec};

/// Changes to make to a filter. `None` keeps the filter's own setting.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overrides {
    /// See [`FilterSpec::with_bits`].
    pub bits: Option<u32>,
    /// The scale of whole-number coefficients, before `bits` narrows them.
    pub shift: Option<u32>,
    /// Keep outputs 0, M, 2M and so on.
    pub decimate: Option<u32>,
    /// Run the taps at L times the input's rate.
    pub interpolate: Option<u32>,
}

impl Overrides {
    /// Sets [`bits`](Self::bits) and [`shift`](Self::shift).
    pub fn with_scale(self, bits: Option<u32>, shift: Option<u32>) -> Self {
        Self { bits, shift, ..self }
    }

    /// Sets [`interpolate`](Self::interpolate) and [`decimate`](Self::decimate).
    pub fn with_rate_change(self, interpolate: Option<u32>, decimate: Option<u32>) -> Self {
        Self { interpolate, decimate, ..self }
    }

    /// The changed filter, and what the user should be told about it, a sentence each.
    pub fn apply(&self, mut spec: FilterSpec) -> Result<(Filter, Vec<String>), FilterError> {
        let mut notices = Vec::new();
        spec.shift = self.shift.or(spec.shift);
        spec.change_rate(self.interpolate, self.decimate);
        if let Some(bits) = self.bits {
            let mut narrowed = spec.with_bits(bits)?;
            if let Some(shift) = narrowed.shift.filter(|_| narrowed.unrounded != spec.unrounded) {
                let source = if spec.shift.is_none() { ", from their peak gain" } else { "" };
                notices.push(format!(
                    "the whole-number coefficients were narrowed to {bits} bits, with shift {shift}{source}"
                ));
            }
            // Narrowing drops a fractional filter's shift, but one that the user typed must still agree.
            for one in narrowed.children_mut() {
                one.shift = one.shift.or(self.shift);
            }
            if narrowed.children().next().is_none() {
                narrowed.shift = narrowed.shift.or(self.shift);
            }
            spec = narrowed;
        }
        let filter = spec.quantise()?;
        notices.extend(filter.notices());
        Ok((filter, notices))
    }
}
