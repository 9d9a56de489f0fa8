//! Designs one stage: boxcars, a half-band or a general filter, whichever takes the fewest cycles.

use super::cascade::Cascade;
use super::plan::Step;
use crate::cores::Style;
use crate::design::band::{Band, evenly};
use crate::design::corridor::{Corridor, Phase, gain_at};
use crate::design::error::DesignError;
use crate::design::search::{Search, whole};
use crate::filter::Filter;
use crate::limits::DEFAULT_BITS;
use crate::spec::FilterSpec;

/// The most boxcars in a row.
const MOST_BOXCARS: usize = 10;
/// Whether a short filter's taps are round numbers depends on its gain, so this many are tried in an octave.
const GAINS: u32 = 8;
/// A longer stage is tried at one gain only, and as a half-band.
const SHORT: usize = 24;
/// A stage with narrower taps adds so few bits that the chain core need not round its results.
const UNROUNDED_BITS: u32 = 6;

/// How the stages are designed.
#[derive(Clone, Copy)]
pub(super) struct Designer {
    pub search: Search,
    /// Whether to search, or only to round.
    pub fewest_pulses: bool,
    pub interpolates: bool,
    /// That of the last stage, which has most of the delay.
    pub phase: Phase,
    /// How much more gain an early stage may have at 0 Hz than at the edge of the pass band.
    pub droop: f64,
}

impl Designer {
    /// The stage for `step` that follows `earlier`, and its cycles each time that it runs.
    pub fn stage(mut self, earlier: &Cascade, step: Step) -> Result<(Filter, usize), DesignError> {
        let level = if self.interpolates { f64::from(step.before * step.factor) } else { 1.0 };
        self.search.interpolate = if self.interpolates { step.factor } else { 1 };
        // An even length delays by half a sample, which mode `same` can remove only below the highest rate.
        // An exported core removes no delay.
        let may_be_even = self.search.style == Style::Chain || step.before.is_multiple_of(2);
        let filter = if step.is_last {
            self.last(&Corridor { may_be_even, ..earlier.last_corridor(level, self.phase) })?
        } else {
            let corridor = Corridor { may_be_even, ..earlier.early_corridor(step.factor, self.droop) };
            let taps = self.early(&corridor, step.factor)?;
            let gain = earlier.gain(0.0) * taps.iter().copied().map(f64::from).sum::<f64>();
            Filter::from_integers(&taps, (gain / level).log2().round().max(0.0) as u32)?
        };
        let taps = filter.all_taps()[0];
        let mut cycles = self.search.pricing().closely(taps.coefficients()).cycles;
        if self.search.style == Style::Chain && filter.bits() > UNROUNDED_BITS {
            // It halves the total until the result has the scale of the input.
            let halvings = (taps.shift() - filter.bits() as i32 + 1).max(0);
            cycles += halvings as usize * self.search.interpolate as usize;
        }
        Ok((filter, cycles))
    }

    /// After half-bands there may be nothing left to do.
    fn last(&self, corridor: &Corridor) -> Result<Filter, DesignError> {
        if corridor.meets(&[1.0]) { Ok(Filter::from_integers(&[1], 0)?) } else { self.within(corridor, 1.0) }
    }

    fn early(&self, corridor: &Corridor, factor: u32) -> Result<Vec<i32>, DesignError> {
        let price = |taps: &Vec<i32>| self.search.pricing().closely(taps);
        let suits = |taps: &Vec<i32>| {
            let taps = Vec::from_iter(taps.iter().copied().map(f64::from));
            let gains = evenly(0.0, corridor.bands[0].high(), 16).map(|frequency| gain_at(&taps, frequency));
            let least = gains.fold(f64::INFINITY, f64::min) / 1.005;
            (corridor.may_be_even || taps.len() % 2 == 1)
                && corridor.meets(&Vec::from_iter(taps.iter().map(|h| h / least)))
        };
        let mut found = Vec::from_iter(boxcars(factor, self.search.bits.unwrap_or(DEFAULT_BITS), suits));

        let shortest = corridor.shortest().map(|shortest| shortest.design.len());
        // Every pair of taps takes a cycle at least.
        let may_win = |taps: &usize| found.iter().all(|boxcars| price(boxcars).cycles > taps.div_ceil(2));
        if let Some(taps) = shortest.as_ref().ok().copied().filter(may_win) {
            let gains = if taps <= SHORT { GAINS } else { 1 };
            let design = |corridor: Corridor| {
                let filter = self.within(&corridor, 1.0 / f64::from(gains)).ok()?;
                Some(filter.all_taps()[0].coefficients().to_vec())
            };
            let scaled = |step| corridor.scaled((f64::from(step) / f64::from(gains)).exp2());
            found.extend((0..gains).map(scaled).filter_map(design));
            if factor == 2 && taps > SHORT / 2 {
                found.extend(halfbands(corridor).into_iter().filter_map(design).filter(suits));
            }
        }
        found
            .into_iter()
            .min_by_key(price)
            .ok_or(shortest.err().unwrap_or(DesignError::too_narrow(self.search.bits)))
    }

    /// Whole numbers within `corridor`, for this share of the effort.
    fn within(&self, corridor: &Corridor, share: f64) -> Result<Filter, DesignError> {
        let search = self.search.with_effort(share);
        if self.fewest_pulses {
            return Ok(search.within(corridor, |_| ())?.filter);
        }
        let rounded = corridor.equiripple(None, search.bits, search.pricing())?;
        let taps = rounded.all_taps()[0];
        whole(FilterSpec::default(), taps.coefficients(), taps.shift()).ok_or(DesignError::TooFine)
    }
}

/// Half-bands that may do for an early stage's `corridor`: they protect its pass band, or more of the transition.
fn halfbands(corridor: &Corridor) -> Vec<Corridor> {
    let Some(zone) = corridor.bands.get(2) else { return Vec::new() };
    let error = 0.99 * zone.limits.iter().map(|limit| limit.high()).fold(f64::INFINITY, f64::min);
    let halfband = |edge: f64| {
        let flat = |from, to, low: f64, high: f64| Band::sampled([from, to], |_| (low, high));
        let gap = flat(edge, 0.5 - edge, -1.0 - error, 1.0 + error).into_gap(error);
        let bands =
            vec![flat(0.0, edge, 1.0 - error, 1.0 + error), gap, flat(0.5 - edge, 0.5, -error, error)];
        Corridor::new(bands, Phase::Halfband)
    };
    let edges = evenly(corridor.bands[0].high(), 0.5 - zone.low(), 2);
    let mut edges = Vec::from_iter(edges.filter(|&edge| edge > 0.0 && edge < 0.25));
    edges.dedup_by(|one, other| (*one - *other).abs() < 1e-9);
    edges.into_iter().map(halfband).collect()
}

/// The fewest boxcars of `length` in a row that suit, and have at most `bits` bits. This is a CIC filter.
fn boxcars(length: u32, bits: u32, suits: impl Fn(&Vec<i32>) -> bool) -> Option<Vec<i32>> {
    let length = length as usize;
    let once_more = |taps: &Vec<i32>| {
        let mut sum = 0_i64;
        let next = |index: usize| {
            let tap = |index: usize| i64::from(taps.get(index).copied().unwrap_or(0));
            sum += tap(index) - tap(index.wrapping_sub(length));
            (sum < 1 << (bits - 1)).then_some(sum as i32)
        };
        (0..taps.len() + length - 1).map(next).collect()
    };
    std::iter::successors(Some(vec![1; length]), once_more).take(MOST_BOXCARS).find(suits)
}
