//! A specification: the bounds that a response must stay within.

use super::error::{DesignError, check_decibels};
use super::kind::Kind;
use super::shape::Shape;
use crate::response::{self, Response};

/// A response is measured on a grid, so it must clear each bound by more than the grid can miss.
pub(super) const GRID_MARGIN: f64 = 1.003;

/// Frequencies, as fractions of the sample rate, that pass or are stopped.
#[derive(Clone, Copy, Debug)]
pub(super) struct Band {
    pub low: f64,
    pub high: f64,
    pub passes: bool,
}

/// Pass bands, stop bands and how closely each must be met.
#[derive(Clone, Debug)]
pub struct Mask {
    pub(super) shape: Shape,
    pub(super) bands: Vec<Band>,
    /// How far the gain may be from 1 in a pass band.
    pub(super) pass_error: f64,
    /// How far it may be from 0 in a stop band.
    pub(super) stop_error: f64,
    /// Whether the centre tap must be a half, and every second tap from there zero.
    pub(super) halfband: bool,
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

impl Mask {
    /// The pass bands end at `shape`'s cut-offs and the stop bands at `stops_hz`. The ripple is peak to peak.
    pub fn new(
        shape: Shape,
        stops_hz: &[f64],
        ripple_db: f64,
        attenuation_db: f64,
    ) -> Result<Self, DesignError> {
        Shape::new(shape.kind, stops_hz, shape.sample_rate)?;
        check_decibels("ripple", ripple_db, 0.0001..=6.0)?;
        check_decibels("attenuation", attenuation_db, 10.0..=140.0)?;

        let mut bands = vec![Band { low: 0.0, high: 0.5, passes: shape.kind.passes_dc() }];
        for (index, (&cutoff, &stop)) in shape.cutoffs_hz.iter().zip(stops_hz).enumerate() {
            let falling = bands[index].passes;
            let (from, to, side) = if falling { (cutoff, stop, "above") } else { (stop, cutoff, "below") };
            if from >= to {
                return Err(DesignError::StopEdge { stop, side, cutoff });
            }
            bands[index].high = from / shape.sample_rate;
            bands.push(Band { low: to / shape.sample_rate, high: 0.5, passes: !falling });
        }
        let swing = 10_f64.powf(ripple_db / 20.0);
        let (pass_error, stop_error) = ((swing - 1.0) / (swing + 1.0), 10_f64.powf(-attenuation_db / 20.0));
        Ok(Self { shape, bands, pass_error, stop_error, halfband: false })
    }

    /// A half-band lowpass, whose pass band ends at `cutoff_hz`. Its response is symmetric about a quarter
    /// of the sample rate, so the stop band and the ripple follow from the rest.
    pub fn halfband(sample_rate: f64, cutoff_hz: f64, attenuation_db: f64) -> Result<Self, DesignError> {
        let shape = Shape::new(Kind::Lowpass, &[cutoff_hz], sample_rate)?;
        if cutoff_hz >= sample_rate / 4.0 {
            return Err(DesignError::HalfbandEdge { cutoff: cutoff_hz, quarter: sample_rate / 4.0 });
        }
        let mask = Self::new(shape, &[sample_rate / 2.0 - cutoff_hz], 1.0, attenuation_db)?;
        Ok(Self { pass_error: mask.stop_error, halfband: true, ..mask })
    }

    /// The width of each gap between bands.
    pub(super) fn transitions(&self) -> impl Iterator<Item = f64> {
        self.bands.array_windows().map(|[below, above]| above.low - below.high)
    }

    /// Measures `coefficients` against the mask.
    pub fn measure(&self, coefficients: &[f64]) -> Achieved {
        let response = Response::of(coefficients);
        let (mut lowest, mut highest, mut leak) = (f64::INFINITY, 0.0_f64, 0.0_f64);
        for band in &self.bands {
            let inside =
                response.points().filter(|(frequency, _)| (band.low..=band.high).contains(frequency));
            // The response is steepest at a band's edges, so they are measured exactly.
            let edges =
                [band.low, band.high].map(|edge| response::at(coefficients.iter().copied(), edge).norm());
            for gain in inside.map(|(_, gain)| gain).chain(edges) {
                if band.passes {
                    (lowest, highest) = (lowest.min(gain), highest.max(gain));
                } else {
                    leak = leak.max(gain);
                }
            }
        }
        // Taking the peak from the whole response forbids a bump between the bands as well.
        let pass_error = (highest.max(response.peak().1) - 1.0).max(1.0 - lowest);
        Achieved {
            ripple_db: 20.0 * (highest / lowest).log10(),
            attenuation_db: -20.0 * leak.log10(),
            excess: (pass_error / self.pass_error).max(leak / self.stop_error) * GRID_MARGIN,
        }
    }
}
