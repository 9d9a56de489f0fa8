//! A band filter's specification: where it passes, where it stops, and how closely.

use super::corridor::{Achieved, Corridor, Phase, gain_of};
use super::error::{DesignError, check_decibels};
use super::gain_mask::{GainBand, GainMask};
use super::kind::Kind;
use super::price::Pricing;
use super::shape::{Shape, check_halfband_length};
use crate::filter::Filter;
use crate::response::decibels;

/// Pass bands, stop bands and how closely each must be met.
#[derive(Clone, Debug)]
pub struct Mask {
    pub(super) shape: Shape,
    pub(super) bounds: GainMask,
    pub(super) corridor: Corridor,
}

/// An equiripple filter that meets its mask after quantising.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Equiripple {
    /// The filter; its spec has the unquantised coefficients and the chosen `bits`.
    pub filter: Filter,
    /// What the quantised coefficients do.
    pub achieved: Achieved,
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
        let swing = gain_of(ripple_db);
        Self::with_error(shape, stops_hz, (swing - 1.0) / (swing + 1.0), attenuation_db)
    }

    /// A half-band lowpass, whose pass band ends at `cutoff_hz`. Its response is symmetric about a quarter
    /// of the sample rate, so the stop band and the ripple follow from the rest.
    pub fn halfband(sample_rate: f64, cutoff_hz: f64, attenuation_db: f64) -> Result<Self, DesignError> {
        let shape = Shape::new(Kind::Lowpass, &[cutoff_hz], sample_rate)?;
        if cutoff_hz >= sample_rate / 4.0 {
            return Err(DesignError::HalfbandEdge { cutoff: cutoff_hz, quarter: sample_rate / 4.0 });
        }
        let stop_hz = sample_rate / 2.0 - cutoff_hz;
        let mut mask = Self::with_error(shape, &[stop_hz], gain_of(-attenuation_db), attenuation_db)?;
        mask.corridor.phase = Phase::Halfband;
        Ok(mask)
    }

    /// The gain may be `error` from 1 in a pass band.
    fn with_error(
        shape: Shape,
        stops_hz: &[f64],
        error: f64,
        attenuation_db: f64,
    ) -> Result<Self, DesignError> {
        check_decibels("attenuation", attenuation_db, 10.0..=140.0)?;
        let falls = |index: usize| shape.kind.passes_dc() == (index == 0);
        let edges = || shape.cutoffs_hz.iter().zip(stops_hz).enumerate();
        let mut narrowest = f64::INFINITY;
        for (index, (&cutoff, &stop)) in edges() {
            let (width, side) =
                if falls(index) { (stop - cutoff, "above") } else { (cutoff - stop, "below") };
            if width <= 0.0 {
                return Err(DesignError::StopEdge { stop, side, cutoff });
            }
            narrowest = narrowest.min(width);
        }

        let (least, most) = (decibels(1.0 - error), decibels(1.0 + error));
        let with_stops = |stop_of: &dyn Fn(usize, f64, f64) -> f64| {
            let mut hz = vec![0.0, shape.sample_rate / 2.0];
            hz.extend(edges().flat_map(|(index, (&cutoff, &stop))| [cutoff, stop_of(index, cutoff, stop)]));
            hz.sort_by(f64::total_cmp);
            let band = |(index, &[low, high]): (usize, &[f64; 2])| match index % 2 {
                1 => GainBand::below(low, high, most),
                _ if shape.kind.passes_dc() == (index != 2) => GainBand::flat(low, high, least, most),
                _ => GainBand::below(low, high, -attenuation_db),
            };
            GainMask::try_from(hz.array_windows().enumerate().map(band).collect::<Vec<_>>())
        };
        let bounds = with_stops(&|_, _, stop| stop)?;
        // In a wider transition the gain would swing up and down, so the guide makes all as narrow.
        let steady =
            with_stops(&|index, cutoff, _| cutoff + if falls(index) { narrowest } else { -narrowest })?;
        let corridor_of = |mask| Corridor::of(mask, shape.sample_rate, Phase::Symmetric);
        let corridor = Corridor { guide: Some(corridor_of(&steady).bands), ..corridor_of(&bounds) };
        Ok(Self { shape, bounds, corridor })
    }

    /// Measures `coefficients` against the mask.
    pub fn measure(&self, coefficients: &[f64]) -> Achieved {
        self.corridor.measure(coefficients)
    }

    /// The filter with the fewest cycles that was found to meet the mask. `taps` and `bits` are chosen
    /// unless given.
    pub fn equiripple(&self, taps: Option<usize>, bits: Option<u32>) -> Result<Equiripple, DesignError> {
        self.check_taps(taps)?;
        let filter = self.at_its_rate(&self.corridor.equiripple(taps, bits, Pricing::BOARDS)?)?;
        Ok(Equiripple { achieved: self.measure(&filter.all_taps()[0].effective()), filter })
    }

    pub(super) fn check_taps(&self, taps: Option<usize>) -> Result<(), DesignError> {
        let Some(taps) = taps else { return Ok(()) };
        self.shape.check_taps(taps)?;
        if self.corridor.phase == Phase::Halfband { check_halfband_length(taps) } else { Ok(()) }
    }

    pub(super) fn at_its_rate(&self, filter: &Filter) -> Result<Filter, DesignError> {
        Ok(filter.spec().clone().with_sample_rate(self.shape.sample_rate).quantise()?)
    }
}
