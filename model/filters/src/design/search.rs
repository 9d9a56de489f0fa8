//! The search for whole-number coefficients that meet a specification with the fewest pulses.

mod beam;
mod problem;
mod region;

use problem::{Attempt, Problem};

use super::corridor::{Corridor, GRID_MARGIN, Phase, gain_of};
use super::equiripple::Shortest;
use super::error::{DesignError, MAX_SEARCHED, check_decibels};
use super::mask::Mask;
use super::price::{Price, Pricing};
use crate::cores::Style;
use crate::filter::Filter;
use crate::limits::{DEFAULT_BITS, MAX_COEFFICIENT_BITS};
use crate::quantise::{fill, scale, symmetrise};
use crate::response::{Response, decibels};
use crate::spec::FilterSpec;
use crate::symmetry::Symmetry;

/// The multiplications that an effort of 1 buys. Counting them, and not seconds, keeps results repeatable.
const WORK: f64 = 2.2e10;
const LEAST_EFFORT: f64 = 0.001;
/// Lengths tried, in percent above the shortest that meets the mask.
const SPARE_PERCENT: [usize; 7] = [8, 4, 12, 16, 2, 22, 0];
/// The exported cores have this many taps unless told otherwise.
const USUAL_TAPS: usize = 127;
/// Every way to search gets this share of the work, and then the best few share the rest.
const SCOUT_SHARE: f64 = 0.025;
/// With many ways each gets less, so that together they take no more than this.
const ALL_SCOUTS_SHARE: f64 = 0.36;
const FINALISTS: usize = 3;
/// A narrower beam often ends with no draft left, and a wider one finds nothing more.
const WIDTHS: (usize, usize) = (8, 4000);

/// How to search for the fewest pulses. The same settings always give the same filter.
///
/// ```
/// use blmac_model::design::{Kind, Mask, Search, Shape};
///
/// let mask = Mask::new(Shape::new(Kind::Lowpass, &[300.0], 2000.0)?, &[500.0], 0.1, 50.0)?;
/// let mut search = Search::default();
/// search.effort = 0.01;
/// let found = search.within_mask(&mask, |_| ())?;
/// assert!(found.pulses < found.plain_pulses.unwrap());
/// assert!(mask.measure(&found.filter.real("a mask")?.effective()).meets());
/// # Ok::<(), blmac_model::design::DesignError>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Search {
    /// Whose digits the pulses are counted in; by default the classic core's, which boards share.
    pub style: Style,
    /// The length of a filter for a mask, if it is not to be chosen.
    pub taps: Option<usize>,
    /// The most bits that a coefficient may have, if that is not to be chosen.
    pub bits: Option<u32>,
    /// Scales the work, from 0.001 to 100; 1 by default.
    pub effort: f64,
    /// The filter will run as this many rows.
    pub(super) interpolate: u32,
}

/// The cheapest filter that a [`Search`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Found {
    /// The filter. Its quantised coefficients were measured against the specification.
    pub filter: Filter,
    /// Its pulses.
    pub pulses: usize,
    /// The pulses that plain rounding needs, unless that cannot meet the specification in the given bits.
    pub plain_pulses: Option<usize>,
}

impl Default for Search {
    fn default() -> Self {
        Self { style: Style::Classic, taps: None, bits: None, effort: 1.0, interpolate: 1 }
    }
}

impl Search {
    /// A filter that meets `mask`, and costs no more than [`Mask::equiripple`]'s. `progress` gets the share
    /// of the work that is done.
    pub fn within_mask(&self, mask: &Mask, progress: impl FnMut(f64)) -> Result<Found, DesignError> {
        mask.check_taps(self.taps)?;
        let found = self.within(&mask.corridor, progress)?;
        Ok(Found { filter: mask.at_its_rate(&found.filter)?, ..found })
    }

    pub(super) fn within(
        &self,
        corridor: &Corridor,
        progress: impl FnMut(f64),
    ) -> Result<Found, DesignError> {
        self.check()?;
        let (plain, starts) = if let Some(taps) = self.taps {
            let start = corridor.of_length(taps).or_else(|_| corridor.unguided().of_length(taps))?;
            check_size(taps, Symmetry::within(&start, 0.0))?;
            (corridor.narrowest(&start, self.bits)?, vec![start])
        } else {
            let shortest = corridor.shortest()?;
            check_size(shortest.design.len(), Symmetry::within(&shortest.design, 0.0))?;
            let plain = corridor.cheapest(&shortest, self.bits, self.pricing())?;
            let starts = longer(corridor, shortest, plain.as_ref());
            (plain, starts)
        };
        let problems: Vec<Problem> =
            starts.into_iter().map(|start| Problem::within(corridor, start)).collect();
        let accept = |taps: &[i32], shift: i32| {
            let filter =
                whole(FilterSpec::default(), if self.taps.is_some() { taps } else { trimmed(taps) }, shift)?;
            corridor.accepts(&filter.all_taps()[0].effective()).then_some(filter)
        };
        self.run(&problems, plain, accept, progress)
    }

    /// A filter like `filter`, whose response is nowhere further from that of its unquantised coefficients
    /// than `error_db` below their peak gain. It keeps the length, the symmetry and the taps that are zero.
    pub fn near(
        &self,
        filter: &Filter,
        error_db: f64,
        progress: impl FnMut(f64),
    ) -> Result<Found, DesignError> {
        self.check()?;
        check_decibels("the error", error_db, 10.0..=140.0)?;
        let ideal = filter.real("the search for fewest pulses")?.ideal();
        let allowed = Response::of(&ideal).peak().1 * gain_of(-error_db);
        // A sinc's zeros are never quite zero in floating point.
        let negligible = allowed * 1e-3 / ideal.len() as f64;
        let start: Vec<f64> =
            symmetrise(&ideal).into_iter().map(|h| if h.abs() < negligible { 0.0 } else { h }).collect();
        let symmetry = Symmetry::within(&start, 0.0);
        check_size(start.len(), symmetry)?;
        if allowed == 0.0 {
            return Err(DesignError::AllZero);
        }
        let accept = |taps: &[i32], shift: i32| {
            let found = whole(filter.spec().clone(), taps, shift)?;
            (error_against(&ideal, &found) * GRID_MARGIN <= allowed).then_some(found)
        };
        let rounded = (2..=self.bits.unwrap_or(MAX_COEFFICIENT_BITS)).filter_map(|bits| {
            let (taps, shift) = fill(&start, bits);
            accept(&taps, shift)
        });
        let plain = rounded.min_by_key(|rounded| self.price(rounded));
        self.run(&[Problem::near(start, symmetry, allowed)], plain, accept, progress)
    }

    pub(super) fn check(&self) -> Result<(), DesignError> {
        if !(LEAST_EFFORT..=100.0).contains(&self.effort) {
            return Err(DesignError::Effort(self.effort));
        }
        FilterSpec { bits: self.bits, ..FilterSpec::new(vec![0.5]) }.quantise()?;
        Ok(())
    }

    /// `accept` makes a filter of taps and a shift, if they meet the specification.
    fn run(
        &self,
        problems: &[Problem],
        plain: Option<Filter>,
        accept: impl Fn(&[i32], i32) -> Option<Filter>,
        mut progress: impl FnMut(f64),
    ) -> Result<Found, DesignError> {
        // Finer steps cost nothing unless they are used, but what fitted the usual cores must still fit.
        let bits = self.bits.unwrap_or(match plain.as_ref().map(Filter::bits) {
            Some(bits @ ..=DEFAULT_BITS) => (bits + 2).min(DEFAULT_BITS),
            wider => wider.map_or(MAX_COEFFICIENT_BITS, |bits| (bits + 2).min(MAX_COEFFICIENT_BITS)),
        });
        let plain_pulses = plain.as_ref().map(|plain| self.price(plain).pulses);
        let (mut candidates, mut done) = (Vec::from_iter(plain), 0.0);
        // Returns the price that it reached, or nothing once the work is spent.
        let mut attempt = |(problem, reversed): (&Problem, bool), share: f64| {
            let draft_share = problem.work() / (WORK * self.effort);
            let width = ((share / draft_share) as usize).clamp(WIDTHS.0, WIDTHS.1);
            let share = share.max(width as f64 * draft_share);
            if done + share > 1.05 && done > 0.0 {
                return None;
            }
            let how = Attempt { bits, largest_digit: self.style.largest_digit(), width, reversed };
            let (found, shift) =
                problem.solve(how, &mut |part| progress(done + part * share.min(1.0 - done)));
            done = (done + share).min(1.0);
            let met = found.iter().filter_map(|taps| accept(taps, shift)).take(WIDTHS.0);
            let best = met.min_by_key(|filter| self.price(filter))?;
            let price = self.price(&best);
            candidates.push(best);
            Some(price)
        };

        let ways =
            [false, true].into_iter().flat_map(|reversed| problems.iter().map(move |one| (one, reversed)));
        let scout_share = SCOUT_SHARE.min(ALL_SCOUTS_SHARE / (2 * problems.len()) as f64);
        let mut scouted: Vec<_> = ways.map(|way| (attempt(way, scout_share), way)).collect();
        let share = (1.0 - scout_share * scouted.len() as f64) / scouted.len().min(FINALISTS) as f64;
        scouted.sort_by_key(|&(price, _)| (price.is_none(), price));
        for &(_, way) in scouted.iter().take(FINALISTS) {
            attempt(way, share);
        }
        progress(1.0);

        let no_worse = |filter: &Filter| plain_pulses.is_none_or(|plain| self.price(filter).pulses <= plain);
        let best = candidates.into_iter().filter(no_worse).min_by_key(|filter| self.price(filter));
        let filter = best.ok_or(DesignError::too_narrow(self.bits))?;
        Ok(Found { pulses: self.price(&filter).pulses, plain_pulses, filter })
    }

    /// The same search with this share of its effort.
    pub(super) fn with_effort(self, share: f64) -> Self {
        Self { effort: (share * self.effort).max(LEAST_EFFORT), ..self }
    }

    pub(super) fn pricing(&self) -> Pricing {
        Pricing { style: self.style, interpolate: self.interpolate }
    }

    fn price(&self, filter: &Filter) -> Price {
        self.pricing().of(filter.all_taps()[0].coefficients())
    }
}

/// How far the response of `found` strays from that of `original`'s unquantised coefficients, in dB below
/// their peak gain.
pub fn error_db(original: &Filter, found: &Filter) -> f64 {
    let ideal = original.all_taps()[0].ideal();
    decibels(Response::of(&ideal).peak().1 / error_against(&ideal, found))
}

fn error_against(ideal: &[f64], found: &Filter) -> f64 {
    let effective = found.all_taps()[0].effective();
    Response::of(&Vec::from_iter(effective.iter().zip(ideal).map(|(found, ideal)| found - ideal))).peak().1
}

fn check_size(taps: usize, symmetry: Symmetry) -> Result<(), DesignError> {
    if symmetry.coded_taps(taps) > MAX_SEARCHED { Err(DesignError::TooLongToSearch(taps)) } else { Ok(()) }
}

/// Designs with a few taps to spare, which leave the coefficients more room.
fn longer(corridor: &Corridor, mut shortest: Shortest, plain: Option<&Filter>) -> Vec<Vec<f64>> {
    // Without its guide, a band filter can use all of its wider transition.
    let widths =
        Vec::from_iter(corridor.transitions().map(|(below, above)| above.frequency - below.frequency));
    let is_uneven = widths.iter().any(|one| widths.iter().any(|other| *one > 1.01 * other));
    let unguided = is_uneven.then(|| corridor.unguided());
    if let Some(unguided) = &unguided {
        shortest.design = unguided.shorten(shortest.design, 1, usize::MAX);
    }
    let least = shortest.design.len();
    // Outgrowing the plain design's delay line could cost more than the pulses save.
    let delay_line = plain.map_or(usize::MAX, |plain| plain.taps().next_power_of_two());
    let searched = if corridor.phase == Phase::Minimum { MAX_SEARCHED } else { 2 * MAX_SEARCHED };
    let most = delay_line.clamp(USUAL_TAPS + 1, searched) - least % 2;
    let mut starts = Vec::<Vec<f64>>::new();
    let lengths = SPARE_PERCENT.map(|spare| corridor.longer(&shortest, spare).min(most));
    let other_parity = [1, 3].map(|spare| least + spare).into_iter().filter(|_| corridor.may_be_even);
    for taps in lengths.into_iter().chain(other_parity) {
        if starts.iter().all(|start| start.len() != taps) {
            starts.extend(corridor.attempt(taps).or_else(|| unguided.as_ref()?.attempt(taps)));
        }
    }
    starts
}

/// `taps` without the zeros at either end.
fn trimmed(taps: &[i32]) -> &[i32] {
    let first = taps.iter().position(|&h| h != 0).unwrap_or(0);
    &taps[first..=taps.iter().rposition(|&h| h != 0).unwrap_or(0)]
}

/// `settings` with whole-number taps, less the factors of two that they share.
pub(super) fn whole(settings: FilterSpec, taps: &[i32], shift: i32) -> Option<Filter> {
    let shared = (taps.iter().fold(0, |all, h| all | h).trailing_zeros() as i32).min(shift);
    let coefficients = taps.iter().map(|&h| scale(h.into(), -shared)).collect();
    let shift = Some((shift - shared).unsigned_abs());
    FilterSpec { coefficients, shift, bits: None, unrounded: None, ..settings }.quantise().ok()
}
