//! Masks that follow a curve: a table, a Hilbert transformer, a differentiator or a CIC filter's inverse.

use std::f64::consts::{PI, TAU};

use super::band::evenly;
use super::error::{DesignError, check_decibels};
use super::gain_mask::{GainBand, GainMask, MAX_MASK_POINTS, share_between, significant};
use crate::response::decibels;

/// Beyond the ends of a table the gain stays this close to theirs...
const BEYOND_TABLE_DB: f64 = 3.0;
/// ...but where the curve is falling, it may go on so for this many octaves, and need not turn sharply.
const FALLING_OCTAVES: f64 = 3.0;
/// A table is thinned to this many points if that moves it by little, and else to what a mask can hold.
const FEW_POINTS: usize = 500;
/// A differentiator's mask starts at this share of its cut-off, since 0 Hz has no gain in dB.
const DIFFERENTIATOR_START: f64 = 1e-3;

/// What every curve's mask has.
pub(super) struct Bounds {
    pub sample_rate: f64,
    /// Peak to peak.
    pub ripple_db: f64,
    /// Where a stop band starts above the curve, and its attenuation.
    pub stop: Option<(f64, f64)>,
}

/// The bounds in dB between an end of the curve and whatever comes next.
#[derive(Clone, Copy)]
struct Beyond {
    least: Option<f64>,
    most: f64,
}

impl Beyond {
    fn below(most: f64) -> Self {
        Self { least: None, most }
    }
}

impl Bounds {
    /// A gain of 1 from `low` to `high` Hz.
    pub fn hilbert(&self, low: f64, high: f64) -> Result<GainMask, DesignError> {
        self.mask(&[(low, 0.0), (high, 0.0)], 0.0, [Some(Beyond::below(0.0)); 2])
    }

    /// The slope for each sample: a gain of the frequency in radians for each sample.
    pub fn differentiator(&self, cutoff: f64) -> Result<GainMask, DesignError> {
        let db = |hz: f64| decibels(TAU * hz / self.sample_rate);
        let curve = [significant(DIFFERENTIATOR_START * cutoff, 6), cutoff].map(|hz| (hz, db(hz)));
        self.mask(&curve, 0.0, [None, Some(Beyond::below(db(self.end_of_gap())))])
    }

    /// The inverse of `order` boxcars of `ratio` samples, at the rate that they decimate to.
    pub fn cic_compensator(&self, order: u32, ratio: u32, cutoff: f64) -> Result<GainMask, DesignError> {
        let (order, ratio) = (f64::from(order), f64::from(ratio));
        let db = |hz: f64| {
            let angle = PI * hz / self.sample_rate;
            if hz == 0.0 { 0.0 } else { order * decibels(ratio * (angle / ratio).sin() / angle.sin()) }
        };
        let exact =
            Vec::from_iter(evenly(0.0, cutoff, 2000).map(|hz| significant(hz, 12)).map(|hz| (hz, db(hz))));
        let error = self.ripple_db / 200.0;
        self.mask(&thinned(&exact, error), error, [None, Some(Beyond::below(db(self.end_of_gap())))])
    }

    /// The part of `table`, in Hz and dB, from `low` to `high` Hz. Inverted, it is the correction that makes such a
    /// response flat at its mean level.
    pub fn table(
        &self,
        table: &[(f64, f64)],
        [low, high]: [f64; 2],
        is_inverted: bool,
    ) -> Result<GainMask, DesignError> {
        let is_valid = |&(hz, db): &(f64, f64)| hz >= 0.0 && hz.is_finite() && db.abs() <= 200.0;
        if table.len() < 2 || !table.iter().all(is_valid) || !table.is_sorted_by(|one, next| one.0 < next.0) {
            return Err(DesignError::Table);
        }
        let (hz, db) = table.iter().copied().unzip();
        let whole = GainBand { hz, db, min_db: None, max_db: 0.0 };
        let (from, to) = (low.max(whole.low_hz()), high.min(whole.high_hz()));
        if from >= to {
            return Err(DesignError::TableRange { low, high });
        }
        let inside = table.iter().map(|point| point.0).filter(|&hz| from < hz && hz < to);
        let mut curve =
            Vec::from_iter([from].into_iter().chain(inside).chain([to]).map(|hz| (hz, whole.curve_db(hz))));
        if is_inverted {
            let mean = mean_over_octaves(&curve);
            curve.iter_mut().for_each(|point| point.1 = mean - point.1);
        }
        let within = |share: f64, most: usize| {
            let error = share * self.ripple_db;
            Some((thinned(&curve, error), error)).filter(|(curve, _)| curve.len() <= most)
        };
        let most = MAX_MASK_POINTS - 6;
        let tries = [(0.0, FEW_POINTS), (0.005, most), (0.02, most), (0.1, most), (0.25, most)];
        let (curve, error) =
            tries.into_iter().find_map(|(share, most)| within(share, most)).ok_or(DesignError::TableRough)?;
        let beyond = |(hz, db): (f64, f64), octave_inwards: f64| {
            let rise = whole.curve_db((hz * octave_inwards).clamp(from, to)) - whole.curve_db(hz);
            let fall = FALLING_OCTAVES * if is_inverted { -rise } else { rise }.clamp(0.0, 30.0);
            Beyond { least: Some(db - BEYOND_TABLE_DB - fall), most: db + BEYOND_TABLE_DB }
        };
        let above = beyond(curve[curve.len() - 1], 0.5);
        let above = if self.stop.is_some() { Beyond::below(above.most) } else { above };
        self.mask(&curve, error, [Some(beyond(curve[0], 2.0)), Some(above)])
    }

    fn end_of_gap(&self) -> f64 {
        self.stop.map_or(self.sample_rate / 2.0, |(hz, _)| hz)
    }

    /// `curve` may be `error` dB from what is wanted. `beyond` bounds the gain below it and above it.
    fn mask(
        &self,
        curve: &[(f64, f64)],
        error: f64,
        beyond: [Option<Beyond>; 2],
    ) -> Result<GainMask, DesignError> {
        check_decibels("ripple", self.ripple_db, 0.0001..=60.0)?;
        let (low, high, nyquist) = (curve[0].0, curve[curve.len() - 1].0, self.sample_rate / 2.0);
        if let Some(&hz) = [low, high].iter().find(|hz| !(0.0..=nyquist).contains(hz) || high == 0.0) {
            return Err(DesignError::Frequency { hz, nyquist });
        }
        if low >= high {
            return Err(DesignError::Order);
        }
        let reach = self.ripple_db / 2.0 - error;
        let (hz, mut db): (Vec<f64>, Vec<f64>) =
            curve.iter().map(|&(hz, db)| (hz, (db * 1e8).round() / 1e8)).unzip();
        if db.iter().all(|&db| db == 0.0) {
            db.clear();
        }
        let gap = |from: f64, to: f64, beyond: Option<Beyond>| {
            let Beyond { least, most } = beyond.filter(|_| from < to)?;
            Some(GainBand { min_db: least.map(|db| db - reach), ..GainBand::below(from, to, most + reach) })
        };
        let mut bands = Vec::from_iter(gap(0.0, low, beyond[0]));
        bands.push(GainBand { hz, db, min_db: Some(-reach), max_db: reach });
        bands.extend(gap(high, self.end_of_gap(), beyond[1]));
        if let Some((stop, attenuation_db)) = self.stop {
            check_decibels("attenuation", attenuation_db, 10.0..=140.0)?;
            if stop <= high {
                return Err(DesignError::StopEdge { stop, side: "above", cutoff: high });
            }
            if stop >= nyquist || stop.is_nan() {
                return Err(DesignError::Frequency { hz: stop, nyquist });
            }
            bands.push(GainBand::below(stop, nyquist, -attenuation_db));
        }
        Ok(GainMask::try_from(bands)?)
    }
}

/// Each octave counts alike, however many points it has.
fn mean_over_octaves(curve: &[(f64, f64)]) -> f64 {
    let parts = || curve.array_windows().filter(|[from, _]| from.0 > 0.0 || curve.len() == 2);
    let width = |[from, to]: &[(f64, f64); 2]| if from.0 > 0.0 { (to.0 / from.0).ln() } else { 1.0 };
    parts().map(|part| width(part) * part[0].1.midpoint(part[1].1)).sum::<f64>()
        / parts().map(width).sum::<f64>()
}

/// Some of the points of `curve`, whose lines pass within `error` dB of the others.
fn thinned(curve: &[(f64, f64)], error: f64) -> Vec<(f64, f64)> {
    // A line from 0 Hz lies on another axis, so it skips nothing.
    let mut kept = curve[..if curve[0].0 == 0.0 { 2 } else { 1 }].to_vec();
    // The slopes from the last point kept that pass close to every point since.
    let mut slopes = (f64::NEG_INFINITY, f64::INFINITY);
    for &[previous, point] in curve[kept.len() - 1..].array_windows() {
        let slope = |from: (f64, f64), db: f64| (db - from.1) / share_between(from.0, 2.0 * from.0, point.0);
        if !(slopes.0..=slopes.1).contains(&slope(kept[kept.len() - 1], point.1)) {
            kept.push(previous);
            slopes = (f64::NEG_INFINITY, f64::INFINITY);
        }
        let from = kept[kept.len() - 1];
        slopes = (slopes.0.max(slope(from, point.1 - error)), slopes.1.min(slope(from, point.1 + error)));
    }
    kept.extend(curve.last().filter(|&last| Some(last) != kept.last()).copied());
    kept
}
