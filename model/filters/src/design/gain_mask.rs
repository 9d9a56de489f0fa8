//! A mask as filter.json stores it: any bounds on the gain, in Hz and dB.

use serde::{Deserialize, Serialize};

use crate::response::{self, Response};

/// The most frequencies that a mask may list, over all its bands.
pub const MAX_MASK_POINTS: usize = 4096;
/// No bound or curve is further than this from 0 dB.
const MOST_DB: f64 = 400.0;

/// Bounds on a filter's gain. Of a chain, they bound the one filter that equals it at its highest rate.
/// For a filter that interpolates by L, 0 dB is a gain of L.
///
/// ```
/// use blmac_model::design::GainMask;
///
/// let mask: GainMask = serde_json::from_str(
///     r#"[{"hz": [0, 100], "min_db": -0.1, "max_db": 0.1}, {"hz": [3000, 4000], "max_db": -20}]"#,
/// )?;
/// let breach = mask.check_taps(&[0.25, 0.5, 0.25], 8000.0).unwrap_err();
/// assert_eq!(breach.to_string(), "the gain at 3000 Hz is -16.69 dB, 3.31 dB above the mask");
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<GainBand>")]
pub struct GainMask(Vec<GainBand>);

/// Bounds over one range of frequencies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct GainBand {
    /// Rising frequencies. The band runs from the first to the last.
    pub hz: Vec<f64>,
    /// The gain wanted at each of them, which the bounds follow; if empty, 0 dB throughout. The points
    /// are joined by straight lines on a logarithmic frequency axis, or on a linear one from 0 Hz.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub db: Vec<f64>,
    /// The least gain, relative to that curve.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_db: Option<f64>,
    /// The greatest gain, relative to that curve.
    pub max_db: f64,
}

/// Why some bands are not a mask.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // Each message says it.
pub enum MaskError {
    #[error("a mask lists 2 to {MAX_MASK_POINTS} frequencies, not {0}")]
    Size(usize),
    #[error(
        "a mask's bands each need two or more frequencies, which rise from 0 Hz or above, band after band"
    )]
    Frequencies,
    #[error("a mask's \"db\" needs one gain for each frequency")]
    Curve,
    #[error("a mask's gains must be within {MOST_DB} dB of 0, with \"min_db\" below \"max_db\"")]
    Gains,
}

/// The place where a response is furthest outside a mask.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error(
    "the gain at {} Hz is {} dB, {} dB {} the mask",
    significant(*hz, 6),
    significant(*gain_db, 4),
    significant(self.by_db(), 3),
    if gain_db < bound_db { "below" } else { "above" }
)]
#[non_exhaustive]
pub struct Breach {
    /// The frequency.
    pub hz: f64,
    /// The gain there.
    pub gain_db: f64,
    /// The bound that it breaks.
    pub bound_db: f64,
}

impl Breach {
    /// How far the gain is beyond its bound.
    pub fn by_db(&self) -> f64 {
        (self.gain_db - self.bound_db).abs()
    }
}

impl TryFrom<Vec<GainBand>> for GainMask {
    type Error = MaskError;

    fn try_from(bands: Vec<GainBand>) -> Result<Self, MaskError> {
        let points = bands.iter().map(|band| band.hz.len()).sum();
        if !(2..=MAX_MASK_POINTS).contains(&points) {
            return Err(MaskError::Size(points));
        }
        let mut lowest_hz = 0.0;
        for band in &bands {
            let rises = band.hz.len() >= 2 && band.hz.is_sorted_by(|low, high| low < high);
            if !(rises && band.low_hz() >= lowest_hz && band.high_hz().is_finite()) {
                return Err(MaskError::Frequencies);
            }
            if !band.db.is_empty() && band.db.len() != band.hz.len() {
                return Err(MaskError::Curve);
            }
            let in_range =
                band.db.iter().chain(&band.min_db).chain([&band.max_db]).all(|db| db.abs() <= MOST_DB);
            if !in_range || band.min_db.is_some_and(|min_db| min_db >= band.max_db) {
                return Err(MaskError::Gains);
            }
            lowest_hz = band.high_hz();
        }
        Ok(Self(bands))
    }
}

impl GainMask {
    /// The bands, in order of frequency.
    pub fn bands(&self) -> &[GainBand] {
        &self.0
    }

    /// The bands that have a least gain, but for any whose bounds are wider apart than another's.
    pub fn pass_bands(&self) -> impl Iterator<Item = &GainBand> {
        let width = |band: &GainBand| Some(band.max_db - band.min_db?);
        let narrowest = self.0.iter().filter_map(width).reduce(f64::min);
        self.0.iter().filter(move |band| narrowest.is_some() && width(band) == narrowest)
    }

    /// The same with bounds that are short enough to read. A design keeps further inside them than this moves them.
    pub(super) fn tidied(mut self) -> Self {
        for band in &mut self.0 {
            band.min_db = band.min_db.map(|db| significant(db, 6));
            band.max_db = significant(band.max_db, if band.max_db.abs() < 1.0 { 6 } else { 9 });
        }
        self
    }

    /// Checks pairs of a frequency in Hz and a gain, as a factor.
    pub fn check(&self, points: impl IntoIterator<Item = (f64, f64)>) -> Result<(), Breach> {
        let breaches = points.into_iter().flat_map(|(hz, gain)| {
            let reaching = &self.0[self.0.partition_point(|band| band.high_hz() < hz)..];
            let bands = reaching.iter().take_while(move |band| band.low_hz() <= hz);
            bands.filter_map(move |band| band.breach(hz, 20.0 * gain.log10()))
        });
        breaches.max_by(|one, other| one.by_db().total_cmp(&other.by_db())).map_or(Ok(()), Err)
    }

    /// Checks real taps that run at `sample_rate`, on a fine grid and at each frequency that the mask
    /// lists. The taps of a filter that interpolates by L must first be divided by L.
    pub fn check_taps(&self, taps: &[f64], sample_rate: f64) -> Result<(), Breach> {
        let listed = self.0.iter().flat_map(|band| &band.hz);
        let exact = listed.map(|&hz| (hz, response::at(taps.iter(), hz / sample_rate).norm()));
        let response = Response::of(taps);
        self.check(response.points().map(|(frequency, gain)| (frequency * sample_rate, gain)).chain(exact))
    }
}

impl GainBand {
    pub(crate) fn flat(low_hz: f64, high_hz: f64, min_db: f64, max_db: f64) -> Self {
        Self { min_db: Some(min_db), ..Self::below(low_hz, high_hz, max_db) }
    }

    pub(crate) fn below(low_hz: f64, high_hz: f64, max_db: f64) -> Self {
        Self { hz: vec![low_hz, high_hz], db: Vec::new(), min_db: None, max_db }
    }

    /// Where the band starts.
    pub fn low_hz(&self) -> f64 {
        self.hz[0]
    }

    /// Where it ends.
    pub fn high_hz(&self) -> f64 {
        self.hz[self.hz.len() - 1]
    }

    /// The least and the greatest gain in dB at a frequency within the band. With no least, minus infinity.
    pub fn bounds_db(&self, hz: f64) -> (f64, f64) {
        let curve = self.curve_db(hz);
        (curve + self.min_db.unwrap_or(f64::NEG_INFINITY), curve + self.max_db)
    }

    pub(super) fn curve_db(&self, hz: f64) -> f64 {
        if self.db.is_empty() {
            return 0.0;
        }
        let above = self.hz.partition_point(|&point| point < hz).clamp(1, self.hz.len() - 1);
        let share = share_between(self.hz[above - 1], self.hz[above], hz);
        self.db[above - 1] + share * (self.db[above] - self.db[above - 1])
    }

    fn breach(&self, hz: f64, gain_db: f64) -> Option<Breach> {
        let (least, most) = self.bounds_db(hz);
        let bound_db = if gain_db < least { least } else { most };
        (!(least..=most).contains(&gain_db)).then_some(Breach { hz, gain_db, bound_db })
    }
}

/// How far `hz` is along the way from `low` to `high`, on the axis on which a curve's points are joined.
pub(super) fn share_between(low: f64, high: f64, hz: f64) -> f64 {
    if low > 0.0 { (hz / low).ln() / (high / low).ln() } else { hz / high }
}

/// `value` to so many significant digits.
pub(super) fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.0$e}", digits - 1).parse().unwrap_or(value)
}
