//! The bounds that one filter's response must stay within. Every design from a mask works on these.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex;

use super::band::{Band, Limit};
use super::gain_mask::{GainBand, GainMask};
use crate::response::{Response, decibels};

/// A response is measured on a grid, so it must clear each bound by more than the grid can miss.
pub(super) const GRID_MARGIN: f64 = 1.003;

/// What the taps must be like, beside their gain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    Symmetric,
    /// Symmetric, with a centre tap of half the gain and a zero at every second tap from there.
    Halfband,
    /// Antisymmetric, so that the phase lags by a quarter of a turn.
    Antisymmetric,
    /// With every zero inside the unit circle, which gives the least delay.
    Minimum,
}

#[derive(Clone, Debug)]
pub(super) struct Corridor {
    pub bands: Vec<Band>,
    pub phase: Phase,
    /// Tighter bands, for a design that is worth having at some cost in taps.
    pub guide: Option<Vec<Band>>,
    /// Whether a symmetric filter may be given an even length, which delays by half a sample.
    pub may_be_even: bool,
    /// How much longer than the shortest a filter may be made, to save pulses.
    pub most_spare_percent: usize,
}

/// What a filter does within a mask's bands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Achieved {
    /// Peak to peak, over the pass bands.
    pub ripple_db: f64,
    /// At the worst frequency of the stop bands.
    pub attenuation_db: f64,
    /// The worst error as a share of what is allowed.
    pub(super) excess: f64,
}

impl Achieved {
    /// Whether the filter is within the mask.
    pub fn meets(&self) -> bool {
        self.excess <= 1.0
    }
}

impl Corridor {
    pub fn new(bands: Vec<Band>, phase: Phase) -> Self {
        Self { bands, phase, guide: None, may_be_even: false, most_spare_percent: 1000 }
    }

    /// A band of `mask` is a gap if it is looser than a pass band that it adjoins.
    pub fn of(mask: &GainMask, sample_rate: f64, phase: Phase) -> Self {
        let sample = |band: &GainBand| {
            Band::sampled(band.hz.iter().map(|hz| hz / sample_rate), |frequency| {
                let (least, most) = band.bounds_db(frequency * sample_rate);
                (if band.min_db.is_some() { gain_of(least) } else { -gain_of(most) }, gain_of(most))
            })
        };
        let mut bands: Vec<Band> = mask.bands().iter().map(sample).collect();
        for index in 0..bands.len() {
            let is_looser = |own: Limit, edge: &Limit| own.allowed > edge.allowed;
            let below = bands[..index].last().filter(|band| band.passes()).map(Band::last);
            let above = bands.get(index + 1).filter(|band| band.passes()).map(Band::first);
            let below = below.filter(|edge| is_looser(bands[index].first(), edge));
            if let Some(edge) = below.or(above.filter(|edge| is_looser(bands[index].last(), edge))) {
                bands[index] = bands[index].clone().into_gap(edge.allowed);
            }
        }
        Self::new(bands, phase)
    }

    pub fn scaled(&self, gain: f64) -> Self {
        let scaled = |bands: &Vec<Band>| bands.iter().map(|band| band.scaled(gain)).collect();
        Self { bands: scaled(&self.bands), guide: self.guide.as_ref().map(scaled), ..*self }
    }

    pub fn unguided(&self) -> Self {
        Self { guide: None, ..self.clone() }
    }

    /// Each gap between a pass band and a stop band, with the limits on either side.
    pub fn transitions(&self) -> impl Iterator<Item = (Limit, Limit)> {
        let is_transition = |[below, gap, above]: &&[Band; 3]| gap.is_gap && below.passes() != above.passes();
        self.bands
            .array_windows()
            .filter(is_transition)
            .map(|[below, _, above]| (below.last(), above.first()))
    }

    pub fn meets(&self, taps: &[f64]) -> bool {
        // Most failures show at an edge, which saves a transform.
        let mut edges = self.bands.iter().flat_map(|band| [band.first(), band.last()]);
        edges.all(|limit| limit.excess(gain_at(taps, limit.frequency)) <= 1.0) && self.measure(taps).meets()
    }

    pub fn measure(&self, taps: &[f64]) -> Achieved {
        self.measure_response(&Response::of(taps), |frequency| gain_at(taps, frequency))
    }

    /// A response is steepest at a band's edges, so `exact` gives the gain there and at each corner.
    pub fn measure_response(&self, response: &Response, exact: impl Fn(f64) -> f64) -> Achieved {
        let (mut lowest, mut highest, mut leak, mut excess) = (f64::INFINITY, 0.0_f64, 0.0_f64, 0.0_f64);
        let mut points = response.points().peekable();
        for band in &self.bands {
            let reached = std::iter::from_fn(|| points.next_if(|point| point.0 <= band.high()));
            let inside = reached.filter(|point| point.0 >= band.low()).map(|(at, gain)| (band.at(at), gain));
            for (limit, gain) in inside.chain(band.limits.iter().map(|&at| (at, exact(at.frequency)))) {
                excess = if gain.is_nan() { f64::INFINITY } else { excess.max(limit.excess(gain)) };
                if band.passes() {
                    (lowest, highest) = (lowest.min(gain / limit.middle), highest.max(gain / limit.middle));
                } else if band.stops() {
                    leak = leak.max(gain);
                }
            }
        }
        Achieved {
            ripple_db: decibels(highest / lowest),
            attenuation_db: -decibels(leak),
            excess: excess * GRID_MARGIN,
        }
    }
}

/// The factor that is so many dB.
pub(super) fn gain_of(db: f64) -> f64 {
    10_f64.powf(db / 20.0)
}

/// The gain at exactly `frequency`.
pub(super) fn gain_at(taps: &[f64], frequency: f64) -> f64 {
    let turn = Complex::cis(TAU * frequency);
    taps.iter().fold(Complex::ZERO, |sum: Complex<f64>, tap| sum * turn + tap).norm_sqr().sqrt()
}
