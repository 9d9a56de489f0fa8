//! What can be asked for, and which options go together.

use std::str::FromStr;

use serde::Deserialize;
use serde::de::IntoDeserializer;

use crate::cores::Style;
use crate::design::error::DesignError;
use crate::design::kind::Kind;
use crate::limits::{MAX_DECIMATE, MAX_INTERPOLATE, MAX_STAGES};
use crate::spec::FilterSpec;

/// Everything that `blmac-ctl design` takes, under the names of its flags. Frequencies are in Hz and levels in dB.
///
/// ```
/// use blmac_model::design::Request;
///
/// let request: Request =
///     serde_json::from_str(r#"{"kind": "hilbert", "sample_rate": 8000, "cutoff": [300, 3700], "ripple": 0.5}"#)?;
/// let design = request.design(|_| ())?;
/// assert!(design.filter.taps() < 40 && design.warnings.is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Request {
    /// What the filter does, unless it is made `from` another.
    pub kind: Option<Family>,
    /// A filter to make cheaper, or to give minimum phase.
    pub from: Option<FilterSpec>,
    /// The name in its spec.
    pub name: Option<String>,
    /// The input's rate.
    pub sample_rate: Option<f64>,
    /// Where the pass band ends, or by window where the gain is a half.
    pub cutoff: Vec<f64>,
    /// Where the stop band ends, beside each cut-off.
    pub stop: Vec<f64>,
    /// Peak to peak; 0.1 by default.
    pub ripple: Option<f64>,
    /// 60 by default.
    pub attenuation: Option<f64>,
    /// The length, if it is not to be chosen.
    pub taps: Option<usize>,
    /// The coefficients' width, if it is not to be chosen.
    pub bits: Option<u32>,
    /// Keeps one result in so many.
    pub decimate: Option<u32>,
    /// Raises the rate by this factor, and keeps the level.
    pub interpolate: Option<u32>,
    /// Makes a lowpass that changes the rate as a chain.
    pub stages: Option<Stages>,
    /// For the least delay, in place of linear phase.
    pub minimum_phase: bool,
    /// Hamming by default.
    pub window: Option<Taper>,
    /// A Kaiser window's shape; 8 by default.
    pub beta: Option<f64>,
    /// A root raised cosine's symbols a second.
    pub symbol_rate: Option<f64>,
    /// Its excess bandwidth; 0.35 by default.
    pub rolloff: Option<f64>,
    /// A response's frequencies and gains.
    pub table: Vec<(f64, f64)>,
    /// Whether the table is a measurement to correct.
    pub invert: bool,
    /// A CIC filter's stages.
    pub order: Option<u32>,
    /// The factor that it changes the rate by.
    pub ratio: Option<u32>,
    /// Whether to search for the cheapest coefficients, or only to round.
    pub fewest_pulses: bool,
    /// For a search with no mask: how far below the peak gain the error of the response must stay.
    pub error: Option<f64>,
    /// The core whose cycles count; classic by default, as on boards.
    pub style: Option<Style>,
    /// Scales the search's work; 1 by default.
    pub effort: Option<f64>,
}

/// What a filter does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs)] // Each is the field's usual word.
pub enum Family {
    Lowpass,
    Highpass,
    Bandpass,
    Bandstop,
    #[serde(alias = "half-band")]
    Halfband,
    #[serde(alias = "root-raised-cosine")]
    Rrc,
    Response,
    Hilbert,
    Differentiator,
    CicCompensator,
}

/// A [`Window`](crate::design::Window) by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs)] // Each is the field's usual word.
pub enum Taper {
    Hamming,
    Hann,
    Blackman,
    Kaiser,
    #[serde(alias = "boxcar")]
    Rectangular,
}

/// How many stages a chain has. It is written as `auto`, or as a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "serde_json::Value")]
pub enum Stages {
    /// As many as take the fewest cycles.
    Auto,
    /// So many.
    Exactly(usize),
}

impl FromStr for Family {
    type Err = serde::de::value::Error;

    fn from_str(word: &str) -> Result<Self, Self::Err> {
        Self::deserialize(word.into_deserializer())
    }
}

impl FromStr for Taper {
    type Err = serde::de::value::Error;

    fn from_str(word: &str) -> Result<Self, Self::Err> {
        Self::deserialize(word.into_deserializer())
    }
}

impl FromStr for Stages {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        match word.parse() {
            Ok(count @ 1..=MAX_STAGES) => Ok(Self::Exactly(count)),
            _ if word == "auto" => Ok(Self::Auto),
            _ => Err(format!("the stages must be auto, or a number from 1 to {MAX_STAGES}")),
        }
    }
}

impl TryFrom<serde_json::Value> for Stages {
    type Error = String;

    fn try_from(value: serde_json::Value) -> Result<Self, String> {
        value.to_string().trim_matches('"').parse()
    }
}

impl Family {
    pub(super) fn band_kind(self) -> Option<Kind> {
        match self {
            Self::Lowpass => Some(Kind::Lowpass),
            Self::Highpass => Some(Kind::Highpass),
            Self::Bandpass => Some(Kind::Bandpass),
            Self::Bandstop => Some(Kind::Bandstop),
            _ => None,
        }
    }
}

impl Request {
    /// The factors that it interpolates and decimates by.
    pub(super) fn rate_change(&self) -> (u32, u32) {
        (self.interpolate.unwrap_or(1), self.decimate.unwrap_or(1))
    }

    /// Whether it asks for bounds on the gain, and not for given coefficients.
    pub(super) fn has_mask(&self) -> bool {
        match self.kind {
            None | Some(Family::Rrc) => false,
            Some(Family::Halfband) => !self.cutoff.is_empty(),
            Some(kind) => kind.band_kind().is_none() || !self.stop.is_empty(),
        }
    }

    /// Refuses an option that is missing, or that would have no effect.
    pub(super) fn check(&self) -> Result<(), DesignError> {
        use Family::{CicCompensator, Differentiator, Halfband, Hilbert, Lowpass, Response, Rrc};
        let is = |kinds: &[Family]| self.kind.is_some_and(|kind| kinds.contains(&kind));
        let (has_cutoff, has_stop, has_mask) =
            (!self.cutoff.is_empty(), !self.stop.is_empty(), self.has_mask());
        let has_window = self.window.is_some() || self.beta.is_some();
        let has_bands =
            has_cutoff || has_stop || has_window || self.attenuation.is_some() || self.ripple.is_some();
        let (is_staged, (up, down)) = (self.stages.is_some(), self.rate_change());
        let faults = [
            (self.kind.is_some() == self.from.is_some(), "give a kind, or --from"),
            (self.kind.is_some() && self.sample_rate.is_none(), "give --sample-rate"),
            (
                self.from.is_some() && (has_bands || self.taps.is_some()),
                "--from keeps a filter's bands and length",
            ),
            (
                self.from.is_some() && !self.fewest_pulses && !self.minimum_phase,
                "--from needs --fewest-pulses or --minimum-phase",
            ),
            (
                is(&[Rrc]) && has_bands,
                "a root raised cosine is set by --symbol-rate and --rolloff; it has no bands or window to give",
            ),
            (is(&[Rrc]) && self.symbol_rate.is_none(), "give --symbol-rate"),
            (
                !is(&[Rrc]) && self.symbol_rate.or(self.rolloff).is_some(),
                "--symbol-rate and --rolloff are only for rrc",
            ),
            (
                is(&[Halfband]) && (has_stop || self.ripple.is_some()),
                "a half-band filter's stop band mirrors its pass band; give only --cutoff",
            ),
            (is(&[Halfband]) && has_cutoff && has_window, "by window, a half-band filter takes no --cutoff"),
            (is(&[Halfband]) && !has_cutoff && self.attenuation.is_some(), "--attenuation needs --cutoff"),
            (
                is(&[Halfband]) && self.cutoff.len() > 1,
                "a half-band filter takes one frequency, where its pass band ends",
            ),
            (!is(&[Halfband]) && !has_stop && self.attenuation.is_some(), "--attenuation needs --stop"),
            (!has_mask && self.ripple.is_some(), "--ripple needs --stop"),
            (has_mask && has_window, "a filter that is designed to a mask takes no window"),
            (
                self.beta.is_some() && self.window != Some(Taper::Kaiser),
                "--beta shapes only a Kaiser window; add --window kaiser",
            ),
            (is(&[Response]) && self.table.is_empty(), "give --table, with a column of Hz and one of dB"),
            (
                !is(&[Response]) && (!self.table.is_empty() || self.invert),
                "--table and --invert are only for a response",
            ),
            (
                is(&[Hilbert]) && (self.cutoff.len() != 2 || has_stop),
                "a Hilbert transformer takes --cutoff LOW,HIGH, and no --stop",
            ),
            (
                is(&[Response]) && has_cutoff && self.cutoff.len() != 2,
                "--cutoff LOW,HIGH chooses a part of the table",
            ),
            (
                is(&[Differentiator, CicCompensator]) && self.cutoff.len() != 1,
                "give one --cutoff, where the pass band ends",
            ),
            (
                is(&[Differentiator, CicCompensator, Response]) && self.stop.len() > 1,
                "give one --stop, above the pass band",
            ),
            (
                is(&[CicCompensator]) && !matches!((self.order, self.ratio), (Some(1..=16), Some(2..))),
                "give the CIC filter's --order, from 1 to 16, and its --ratio, 2 or more",
            ),
            (
                !is(&[CicCompensator]) && self.order.or(self.ratio).is_some(),
                "--order and --ratio are only for a cic-compensator",
            ),
            (
                is(&[Halfband, Hilbert, Differentiator]) && self.minimum_phase,
                "this kind of filter is defined by its phase; drop --minimum-phase",
            ),
            (
                !(1..=MAX_INTERPOLATE).contains(&up) || !(1..=MAX_DECIMATE).contains(&down),
                "--interpolate is from 1 to 4096, and --decimate from 1 to 65536",
            ),
            (
                is_staged && !(is(&[Lowpass]) && has_stop),
                "--stages is for a lowpass with a mask; give --stop",
            ),
            (
                is_staged && up > 1 && down > 1,
                "--stages takes --decimate or --interpolate; `resample` does both",
            ),
            (is_staged && self.taps.is_some(), "each stage's length is chosen; drop --taps"),
            (
                !self.fewest_pulses && self.error.or(self.effort).is_some(),
                "--error and --effort need --fewest-pulses",
            ),
            (
                !self.fewest_pulses && !has_mask && self.style.is_some(),
                "--style needs --fewest-pulses or a mask",
            ),
            (
                has_mask && self.error.is_some(),
                "the ripple and the attenuation already bound this filter; drop --error",
            ),
            (
                !has_mask && self.fewest_pulses && self.error.is_none(),
                "--fewest-pulses needs bounds to stay within; give --stop, or --error",
            ),
        ];
        faults
            .into_iter()
            .find(|fault| fault.0)
            .map_or(Ok(()), |(_, advice)| Err(DesignError::Options(advice)))
    }
}
