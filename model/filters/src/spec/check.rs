//! What makes a filter valid.

use super::{FilterError, FilterKind, FilterSpec};
use crate::limits::{
    MAX_CHAIN_FACTOR, MAX_CHANNEL_FILTERS, MAX_COEFFICIENT_BITS, MAX_DECIMATE, MAX_INTERPOLATE, MAX_STAGES,
    MAX_TAPS, MAX_WEIGHTS,
};
use crate::quantise::fits;

const MAX_GIVEN_SHIFT: u32 = 63;
/// Rates that were written with six digits still meet.
const RATE_TOLERANCE: f64 = 1e-5;

impl FilterSpec {
    /// Checks all but the width of whole numbers, which [`FilterSpec::with_bits`] may yet narrow.
    pub(crate) fn check(&self) -> Result<(), FilterError> {
        self.check_keys()?;
        self.check_size()?;
        if let Some((index, value)) = self.values().enumerate().find(|(_, value)| !value.is_finite()) {
            return Err(match self.place(index) {
                Some(place) => FilterError::Value { place, value, rule: "it must be a finite number" },
                None => FilterError::NotFinite { tap: index, value },
            });
        }
        let settings = [
            ("bits", self.bits, 2..=MAX_COEFFICIENT_BITS),
            ("shift", self.shift, 0..=MAX_GIVEN_SHIFT),
            ("decimate", self.decimate, 1..=MAX_DECIMATE),
            ("interpolate", self.interpolate, 1..=MAX_INTERPOLATE),
        ];
        for (key, value, range) in settings {
            if let Some(value) = value.filter(|value| !range.contains(value)) {
                return Err(FilterError::OutOfRange { key, value, range });
            }
        }
        match self.sample_rate {
            Some(rate) if !(rate.is_finite() && rate > 0.0) => Err(FilterError::SampleRate(rate)),
            _ if self.mask.is_some() && self.tap_rate().is_none() => Err(FilterError::MaskWithoutRate),
            _ => self.check_parts(),
        }
    }

    /// For whole numbers, which are used as they are.
    pub(crate) fn check_width(&self) -> Result<(), FilterError> {
        const RULE: &str = "whole numbers have a limit of 24 bits, and --bits rounds wider ones";
        match self.values().enumerate().find(|&(_, value)| !fits(value, MAX_COEFFICIENT_BITS)) {
            None => Ok(()),
            Some((index, value)) => Err(match self.place(index) {
                Some(place) => FilterError::Value { place, value, rule: RULE },
                None => FilterError::TooWide { tap: index, value },
            }),
        }
    }

    /// The name of one of `values()`, unless it is a real tap.
    fn place(&self, index: usize) -> Option<String> {
        match self.columns {
            Some(columns) => Some(format!("weight [{}, {}]", index / columns, index % columns)),
            None => index.checked_sub(self.coefficients.len()).map(|tap| format!("imaginary[{tap}]")),
        }
    }

    fn check_keys(&self) -> Result<(), FilterError> {
        let kind = self.kind();
        let allowed: &[&str] = match kind {
            FilterKind::Real | FilterKind::Complex => return Ok(()),
            FilterKind::Matrix => &["matrix", "coefficients"],
            FilterKind::PerChannel => &["channels", "decimate", "interpolate"],
            FilterKind::Paths => &["paths", "decimate", "interpolate"],
            FilterKind::Chain => &["stages", "decimate", "interpolate"],
        };
        match self.keys().find(|key| !allowed.contains(key)) {
            Some(key) => Err(FilterError::Needless { kind, key }),
            None => Ok(()),
        }
    }

    /// The keys that it has, of those that only some kinds may have.
    fn keys(&self) -> impl Iterator<Item = &'static str> {
        let keys = [
            ("stages", !self.stages.is_empty()),
            ("paths", !self.paths.is_empty()),
            ("channels", !self.channels.is_empty()),
            ("imaginary", self.imaginary.is_some()),
            ("matrix", self.columns.is_some()),
            ("coefficients", !self.coefficients.is_empty()),
            ("decimate", self.decimate.is_some()),
            ("interpolate", self.interpolate.is_some()),
        ];
        keys.into_iter().filter_map(|(key, is_given)| is_given.then_some(key))
    }

    fn check_size(&self) -> Result<(), FilterError> {
        let count = self.coefficients.len();
        let inputs = self.paths.first().map_or(0, Vec::len);
        within("the filter", self.channels.len(), "channels", MAX_CHANNEL_FILTERS)?;
        within("the filter", self.paths.len(), "outputs", MAX_CHANNEL_FILTERS)?;
        within("the filter", inputs, "inputs", MAX_CHANNEL_FILTERS)?;
        match (self.kind(), self.columns, self.imaginary.as_ref().map(Vec::len)) {
            (FilterKind::Paths, ..)
                if self.paths.iter().any(|row| row.len() != inputs)
                    || self.paths.iter().flatten().all(Option::is_none) =>
            {
                Err(FilterError::PathsShape)
            }
            (FilterKind::PerChannel | FilterKind::Paths | FilterKind::Chain, ..) => {
                within("the filter", self.size(), "coefficients in all", MAX_WEIGHTS)
            }
            _ if count == 0 => Err(FilterError::Empty),
            (_, Some(columns), _) if !count.is_multiple_of(columns) => {
                Err(FilterError::Ragged { weights: count, columns })
            }
            (_, Some(columns), _) => {
                within("the matrix", columns, "columns", MAX_TAPS)?;
                within("the matrix", count / columns, "rows", MAX_TAPS)?;
                within("the matrix", count, "weights", MAX_WEIGHTS)
            }
            _ if count > MAX_TAPS => Err(FilterError::TooManyTaps(count)),
            (.., Some(imaginary)) if imaginary != count => {
                Err(FilterError::Imaginary { real: count, imaginary })
            }
            _ => Ok(()),
        }
    }

    fn check_parts(&self) -> Result<(), FilterError> {
        let (places, parts): (Vec<_>, Vec<_>) = self.parts().into_iter().unzip();
        for (&place, part) in places.iter().zip(&parts) {
            let may_nest = match (self.kind(), part.kind()) {
                (FilterKind::Chain, _) | (_, FilterKind::Real) => true,
                (whole, part) => whole == FilterKind::PerChannel && part == FilterKind::Complex,
            };
            if let Some(key) = part.keys().next().filter(|_| !may_nest) {
                return Err(FilterError::Needless { kind: FilterKind::Real, key }.at(place));
            }
            part.check().map_err(|error| error.at(place))?;
        }
        match self.kind() {
            FilterKind::Chain => self.check_stages(&parts),
            FilterKind::Paths => {
                // Each output's paths are padded to one length.
                let longest = parts.iter().map(Self::size).fold(0, usize::max);
                within(
                    "the filter",
                    longest * parts.len(),
                    "coefficients once its paths are equally long",
                    MAX_WEIGHTS,
                )?;
                disagreement(&parts).map(FilterError::PathsDiffer).map_or(Ok(()), Err)
            }
            _ => disagreement(&parts).map(FilterError::ChannelsDiffer).map_or(Ok(()), Err),
        }
    }

    fn check_stages(&self, stages: &[Self]) -> Result<(), FilterError> {
        within("the chain", stages.len(), "stages", MAX_STAGES)?;
        let (up, down) = self.rate_change();
        for (key, given, product) in
            [("interpolate", self.interpolate, up), ("decimate", self.decimate, down)]
        {
            if product > MAX_CHAIN_FACTOR {
                return Err(FilterError::ChainFactor(key));
            }
            if given.is_some_and(|given| given != product) {
                return Err(FilterError::BesideStages(key));
            }
        }
        if self.shift.is_some() {
            return Err(FilterError::BesideStages("shift"));
        }
        // A stage that is itself a chain has settings of its own to check.
        for nested in self.stages.iter().filter(|stage| stage.kind() == FilterKind::Chain) {
            nested.check()?;
        }
        let mut rate = self.sample_rate;
        for (stage, spec) in stages.iter().enumerate() {
            let (up, down) = spec.rate_change();
            let designed = spec.tap_rate().map(|rate| rate / f64::from(up));
            if let Some((expected, given)) = designed.zip(rate)
                && (expected / given - 1.0).abs() > RATE_TOLERANCE
            {
                return Err(FilterError::RatesDoNotMeet { stage, expected, given });
            }
            rate = rate.or(designed).map(|rate| rate * f64::from(up) / f64::from(down));
        }
        Ok(())
    }
}

fn within(what: &'static str, count: usize, unit: &'static str, limit: usize) -> Result<(), FilterError> {
    if count > limit { Err(FilterError::TooLarge { what, count, unit, limit }) } else { Ok(()) }
}

/// What filters that run side by side differ in, and may not.
fn disagreement(parts: &[FilterSpec]) -> Option<&'static str> {
    let differ = |of: fn(&FilterSpec) -> u32| parts.iter().any(|part| of(part) != of(&parts[0]));
    let settings = [
        ("\"decimate\"", differ(|part| part.rate_change().1)),
        ("\"interpolate\"", differ(|part| part.rate_change().0)),
        ("having complex taps", differ(|part| part.imaginary.is_some().into())),
    ];
    settings.into_iter().find_map(|(what, differs)| differs.then_some(what))
}
