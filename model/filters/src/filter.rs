//! A quantised filter: whole-number coefficients and a shift.

mod check;

use std::fmt;

use rustfft::num_complex::Complex;
use serde::{Deserialize, Serialize};

pub use check::FilterError;

use crate::quantise::{fill, scale, symmetrise};
use crate::{DEFAULT_BITS, FilterSpec, Symmetry, response};

/// What a filter does with the channels of its input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FilterKind {
    /// The same real taps filter each channel.
    #[default]
    Real,
    /// The same complex taps filter each pair of channels, I then Q.
    Complex,
    /// Each channel has taps of its own; each pair of channels, if they are complex.
    PerChannel,
    /// The channels of one instant are a vector, and each row of weights gives one channel of results.
    Matrix,
}

impl fmt::Display for FilterKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Real => "a filter with real taps",
            Self::Complex => "a filter with complex taps",
            Self::PerChannel => "a filter for each channel",
            Self::Matrix => "a matrix",
        })
    }
}

/// A filter ready to run. A result is `sum(coefficients[k] * x[n-k]) / 2^shift`.
///
/// Of a filter for each channel, the methods that give coefficients or a shift describe the first
/// channel's; [`per_channel`](Self::per_channel) has them all.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    spec: FilterSpec,
    /// The real parts, then any imaginary ones.
    values: Vec<i32>,
    shift: i32,
    channels: Vec<Filter>,
}

impl Filter {
    /// Checks `spec` and quantises it.
    pub fn new(spec: &FilterSpec) -> Result<Self, FilterError> {
        spec.check()?;
        if !spec.channels.is_empty() {
            let quantise = |(channel, spec)| Self::new(&spec).map_err(|error| error.in_channel(channel));
            let channels = spec.channel_specs().enumerate().map(quantise).collect::<Result<_, _>>()?;
            return Ok(Self { spec: spec.clone(), values: Vec::new(), shift: 0, channels });
        }
        let bits = spec.bits.unwrap_or(DEFAULT_BITS);
        let (values, shift) = if spec.is_whole() {
            spec.check_width()?;
            (spec.values().map(|h| h as i32).collect(), spec.whole_number_shift())
        } else if spec.kind() == FilterKind::Matrix {
            fill(&spec.coefficients, bits)
        } else {
            let imaginary = spec.imaginary.as_deref().unwrap_or_default();
            fill(&[symmetrise(&spec.coefficients), symmetrise(imaginary)].concat(), bits)
        };
        if let Some(given) = spec.shift.filter(|&given| given as i32 != shift) {
            return Err(FilterError::ShiftConflict { given, chosen: shift });
        }
        Ok(Self { spec: spec.clone(), values, shift, channels: Vec::new() })
    }

    /// A filter of whole numbers, used as they are.
    pub fn from_integers(coefficients: &[i32], shift: u32) -> Result<Self, FilterError> {
        let spec = FilterSpec::new(coefficients.iter().copied().map(f64::from).collect());
        Self::new(&FilterSpec { shift: Some(shift), ..spec })
    }

    /// What the filter was made from.
    pub fn spec(&self) -> &FilterSpec {
        &self.spec
    }

    /// The name in its spec.
    pub fn name(&self) -> Option<&str> {
        self.spec.name.as_deref()
    }

    /// What it does with the channels of its input.
    pub fn kind(&self) -> FilterKind {
        self.spec.kind()
    }

    /// The filter of each channel, or this one alone if all channels share it.
    pub fn per_channel(&self) -> &[Filter] {
        if self.channels.is_empty() { std::slice::from_ref(self) } else { &self.channels }
    }

    fn first(&self) -> &Self {
        &self.per_channel()[0]
    }

    /// Fails unless this is one filter with real taps. `user` is what needs one, such as "a core".
    pub fn require_real(&self, user: &'static str) -> Result<(), FilterError> {
        match self.kind() {
            FilterKind::Real => Ok(()),
            kind => Err(FilterError::NotReal { user, kind }),
        }
    }

    /// Like [`require_real`](Self::require_real), and also fails if the filter interpolates.
    pub fn require_one_row(&self, user: &'static str) -> Result<(), FilterError> {
        self.require_real(user)?;
        if self.interpolate() > 1 { Err(FilterError::Interpolates(user)) } else { Ok(()) }
    }

    /// The whole-number coefficients; the first meets the newest sample. These are the real parts of
    /// complex taps, and a matrix's weights row by row.
    pub fn coefficients(&self) -> &[i32] {
        let first = self.first();
        &first.values[..first.spec.coefficients.len()]
    }

    /// The imaginary parts of complex taps.
    pub fn imaginary(&self) -> Option<&[i32]> {
        let first = self.first();
        first.spec.imaginary.as_ref().map(|_| &first.values[first.spec.coefficients.len()..])
    }

    /// The number of coefficients: of the longest channel's filter, or in a row of a matrix.
    pub fn taps(&self) -> usize {
        let longest =
            || self.per_channel().iter().map(|filter| filter.coefficients().len()).fold(0, usize::max);
        self.spec.columns.unwrap_or_else(longest)
    }

    /// The rows of a matrix.
    pub fn matrix_rows(&self) -> Option<usize> {
        self.spec.columns.map(|columns| self.values.len() / columns)
    }

    /// The channels that its input must have, if only one number will do.
    pub fn input_channels(&self) -> Option<usize> {
        let each = if self.imaginary().is_some() { 2 } else { 1 };
        self.spec.columns.or((!self.channels.is_empty()).then_some(each * self.channels.len()))
    }

    /// Results are divided by `2^shift`. It is negative if fractional coefficients had to shrink to fit.
    pub fn shift(&self) -> i32 {
        self.first().shift
    }

    /// Whether the shift was guessed from the peak gain of whole-number coefficients.
    pub fn shift_inferred(&self) -> bool {
        let spec = &self.first().spec;
        spec.shift.is_none() && spec.columns.is_none() && spec.is_whole()
    }

    /// Outputs 0, M, 2M and so on are kept.
    pub fn decimate(&self) -> u32 {
        self.first().spec.decimate.unwrap_or(1)
    }

    /// The taps run at L times the input's rate, as if L - 1 zeros followed each sample.
    pub fn interpolate(&self) -> u32 {
        self.first().spec.interpolate.unwrap_or(1)
    }

    /// The rate in Hz that the taps were designed for: the input's, times [`interpolate`](Self::interpolate).
    pub fn sample_rate(&self) -> Option<f64> {
        self.per_channel().iter().find_map(|filter| filter.spec.sample_rate)
    }

    /// The symmetry of the whole-number coefficients.
    pub fn symmetry(&self) -> Symmetry {
        Symmetry::of(self.coefficients())
    }

    /// The fewest signed bits that hold every coefficient.
    pub fn bits(&self) -> u32 {
        let values = self.per_channel().iter().flat_map(|filter| &filter.values);
        let magnitudes = values.fold(0, |all, &h| all | if h < 0 { !h } else { h });
        i32::BITS + 1 - magnitudes.leading_zeros()
    }

    /// The most that a result can exceed the largest sample by, as a factor, on any channel.
    pub fn worst_gain(&self) -> f64 {
        let gain = |filter: &Self| scale(filter.rows(0).gain() as f64, -filter.shift);
        self.per_channel().iter().map(gain).fold(0.0, f64::max)
    }

    /// The coefficients before quantising, at the scale of the results. Imaginary parts follow all the
    /// real ones.
    pub fn ideal(&self) -> Vec<f64> {
        let spec = &self.first().spec;
        let given = spec.unrounded.clone().unwrap_or_else(|| spec.values().collect());
        let shift = if spec.is_whole() { self.shift() } else { 0 };
        given.into_iter().map(|h| scale(h, -shift)).collect()
    }

    /// The coefficients that the results really have: each whole number over `2^shift`. Imaginary parts
    /// follow all the real ones.
    pub fn effective(&self) -> Vec<f64> {
        self.first().values.iter().map(|&h| scale(h.into(), -self.shift())).collect()
    }

    /// What quantising did to each coefficient: the effective one less the ideal one.
    pub fn quantisation_error(&self) -> Vec<f64> {
        self.effective().iter().zip(self.ideal()).map(|(effective, ideal)| effective - ideal).collect()
    }

    /// The delay in samples at `frequency`, a fraction of the sample rate. With any symmetry it is
    /// the same at all frequencies.
    pub fn group_delay(&self, frequency: f64) -> f64 {
        if self.symmetry() != Symmetry::None && self.imaginary().is_none() {
            return (self.taps() - 1) as f64 / 2.0;
        }
        let imaginary = self.imaginary().unwrap_or_default().iter().chain(std::iter::repeat(&0));
        let plain =
            self.coefficients().iter().zip(imaginary).map(|(&re, &im)| Complex::new(re.into(), im.into()));
        let timed = plain.clone().enumerate().map(|(tap, h)| h * tap as f64);
        (response::at(timed, frequency) / response::at(plain, frequency)).re
    }

    /// What the user should be told about how the filter was read, a sentence each.
    pub fn notices(&self) -> Vec<String> {
        if !self.channels.is_empty() {
            let of_channel = |(channel, filter): (usize, &Self)| {
                filter.notices().into_iter().map(move |notice| format!("channel {}: {notice}", channel + 1))
            };
            return self.channels.iter().enumerate().flat_map(of_channel).collect();
        }
        let mut notices = Vec::new();
        if self.values.iter().all(|&h| h == 0) {
            notices.push("every coefficient is zero, so every result will be zero".to_owned());
        } else if self.shift_inferred() {
            notices.push(format!(
                "whole-number coefficients and no shift given: using shift {}, from their peak gain",
                self.shift
            ));
        }
        if let Some(bits) = self.spec.bits.filter(|&bits| bits < self.bits()) {
            notices.push(format!(
                "\"bits\" is {bits}, but whole-number coefficients are used as they are ({} bits); \
                 --bits {bits} narrows them",
                self.bits()
            ));
        }
        notices
    }
}
