//! A filter and its bounds, as the search sees them: mirrored taps are one coefficient.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, FRAC_PI_8, TAU};

use super::beam::Beam;
use super::region::{Bound, Region};
use crate::design::band::{Band, Limit, evenly};
use crate::design::corridor::{Corridor, Phase, gain_at};
use crate::quantise::{fill, scale};
use crate::response;
use crate::symmetry::Symmetry;

/// Bounds for each swing of the response from its lowest to its highest.
const DENSITY: f64 = 6.0;
/// The response swings faster near a band's edge, so it is also bounded this many grid steps from one.
const NEAR_EDGE: [f64; 9] = [0.33, 0.67, 1.33, 1.67, 2.5, 3.5, 4.5, 5.5, 6.5];
/// The share of the allowed error that the bounds permit. The rest is for the peaks between them.
const USABLE: f64 = 0.985;
/// A minimum-phase response may take this share of its room upwards. The rest lets its phase move.
const UPWARDS: f64 = 0.8;
/// Even the narrowest band may hold a few swings.
const LEAST_STEPS: usize = 4;

pub(super) struct Problem {
    symmetry: Symmetry,
    /// Taps that are within the bounds, not yet quantised. Those that are zero stay so.
    start: Vec<f64>,
    bounds: Vec<Bound>,
    /// Whether the centre tap stays as it is.
    keeps_centre: bool,
}

impl Problem {
    /// `start` is within the corridor.
    pub fn within(corridor: &Corridor, start: Vec<f64>) -> Self {
        // A start that barely meets the mask must still be inside the bounds.
        let usable = USABLE.max(corridor.measure(&start).excess);
        // A box's corners leave less room for what happens between two bounds.
        let swings = start.len() * if corridor.phase == Phase::Minimum { 3 } else { 1 };
        let mut bounds = Vec::new();
        for limit in corridor.bands.iter().flat_map(|band| watched(band, &start, swings)) {
            let Limit { frequency, middle, .. } = limit;
            let bound = Bound { frequency, phase: 0.0, middle, reach: limit.free + usable * limit.allowed };
            match corridor.phase {
                Phase::Symmetric | Phase::Halfband => bounds.push(bound),
                Phase::Antisymmetric => bounds.push(Bound { phase: -FRAC_PI_2, ..bound }),
                Phase::Minimum => bounds.extend(about_phase(&start, bound)),
            }
        }
        let symmetry = Symmetry::within(&start, 0.0);
        Self { symmetry, start, bounds, keeps_centre: corridor.phase == Phase::Halfband }
    }

    /// The response may differ from that of `start` by `error` at any frequency.
    pub fn near(start: Vec<f64>, symmetry: Symmetry, error: f64) -> Self {
        // Without symmetry the error is complex, and an octagon stands in for the circle that bounds it.
        let (phases, reach): (&[f64], _) = match symmetry {
            Symmetry::None => (&[0.0, FRAC_PI_4, FRAC_PI_2, 3.0 * FRAC_PI_4], error * FRAC_PI_8.cos()),
            _ if symmetry.is_antisymmetric() => (&[FRAC_PI_2], error),
            _ => (&[0.0], error),
        };
        let mut problem = Self { symmetry, start, bounds: Vec::new(), keeps_centre: false };
        let (folded, first_time) = (problem.folded(), problem.first_time());
        for frequency in grid(0.0, 0.5, problem.start.len()) {
            for &phase in phases {
                let wave = |k: usize| (TAU * frequency * (first_time + k as f64) + phase).cos();
                let middle = folded.iter().enumerate().map(|(k, x)| x * wave(k)).sum();
                problem.bounds.push(Bound { frequency, phase, middle, reach: USABLE * reach });
            }
        }
        problem
    }

    /// The tap that coefficient 0 stands for. With symmetry, coefficients run from the centre outwards.
    fn first_tap(&self) -> usize {
        self.start.len() - self.symmetry.coded_taps(self.start.len())
    }

    /// That tap's distance from the filter's centre.
    fn first_time(&self) -> f64 {
        self.first_tap() as f64 - (self.start.len() - 1) as f64 / 2.0
    }

    /// How many taps each coefficient stands for.
    fn weights(&self) -> impl Iterator<Item = f64> {
        let is_alone = |tap: usize| self.symmetry == Symmetry::None || 2 * tap + 1 == self.start.len();
        (self.first_tap()..self.start.len()).map(move |tap| if is_alone(tap) { 1.0 } else { 2.0 })
    }

    fn folded(&self) -> Vec<f64> {
        self.start[self.first_tap()..].iter().zip(self.weights()).map(|(tap, weight)| tap * weight).collect()
    }

    fn unfolded(&self, folded: &[i32]) -> Vec<i32> {
        let sign = if self.symmetry.is_antisymmetric() { -1 } else { 1 };
        folded.iter().rev().take(self.first_tap()).map(|h| sign * h).chain(folded.iter().copied()).collect()
    }

    fn free(&self) -> Vec<usize> {
        let is_free = |&(k, tap): &(usize, &f64)| *tap != 0.0 && !(self.keeps_centre && k == 0);
        self.start[self.first_tap()..].iter().enumerate().filter(is_free).map(|(k, _)| k).collect()
    }

    /// About how many multiplications it takes to carry one draft through.
    pub fn work(&self) -> f64 {
        let (all, free) = (self.weights().count() as f64, self.free().len() as f64);
        free * (5.0 * all * self.bounds.len() as f64 + free.powi(3) / 8.0) + 1.0
    }

    /// Whole-number taps, the cheapest first, and their shift.
    pub fn solve(&self, how: Attempt, progress: &mut dyn FnMut(f64)) -> (Vec<Vec<i32>>, i32) {
        let (folded, shift) = (self.folded(), fill(&self.start, how.bits).1);
        let mut free = self.free();
        if !how.reversed {
            free.reverse();
        }
        let region = Region::new(&self.bounds, self.first_time(), folded.len());
        let units = self.weights().map(|weight| scale(weight, -shift)).collect();
        let beam = Beam { region, units, free, bits: how.bits, largest_digit: how.largest_digit };
        (beam.search(folded, how.width, progress).iter().map(|found| self.unfolded(found)).collect(), shift)
    }
}

/// One way to search.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    pub bits: u32,
    pub largest_digit: u32,
    /// How many drafts are kept.
    pub width: usize,
    /// Whether the last tap is chosen first.
    pub reversed: bool,
}

/// The limits of `band` that the search holds a filter like `start` to.
fn watched(band: &Band, start: &[f64], swings: usize) -> Vec<Limit> {
    let (low, high) = (band.low(), band.high());
    let mut frequencies = grid(low, high, swings);
    let step = frequencies[1] - frequencies[0];
    if band.is_gap {
        // Its neighbours hold the edges that it shares with them.
        frequencies
            .retain(|&at| at == 0.0 || at == 0.5 || (low + step / 2.0..high - step / 2.0).contains(&at));
    } else {
        let above_low = NEAR_EDGE.map(|steps| low + steps * step).into_iter().filter(|_| low > 0.0);
        let below_high = NEAR_EDGE.map(|steps| high - steps * step).into_iter().filter(|_| high < 0.5);
        frequencies.extend(above_low.chain(below_high).filter(|near| (low..high).contains(near)));
    }
    // A curve can have many corners within one step. The one that is hardest to meet stands for them.
    let cell = |limit: &Limit| ((limit.frequency - low) / step) as usize;
    let excess = |limit: &Limit| limit.excess(gain_at(start, limit.frequency));
    let hardest = |corners: &[Limit]| corners.iter().copied().max_by(|a, b| excess(a).total_cmp(&excess(b)));
    let corners = band.corners().chunk_by(|one, other| cell(one) == cell(other)).filter_map(hardest);
    frequencies.into_iter().map(|frequency| band.at(frequency)).chain(corners).collect()
}

/// Bounds on a complex response's gain are not linear, so it is held in a box that lies along the response of
/// `start`. The box never reaches zero, so no zero of the filter crosses the unit circle.
fn about_phase(start: &[f64], bound: Bound) -> [Bound; 2] {
    let (gain, phase) = response::at(start.iter(), bound.frequency).to_polar();
    let phase = phase + TAU * bound.frequency * (start.len() - 1) as f64 / 2.0;
    let (low, high) = ((bound.middle - bound.reach).max(0.0), bound.middle + bound.reach);
    let top = gain + UPWARDS * (high - gain);
    [
        Bound { phase, middle: low.midpoint(top), reach: (top - low) / 2.0, ..bound },
        Bound { phase: phase + FRAC_PI_2, middle: 0.0, reach: (high * high - top * top).sqrt(), ..bound },
    ]
}

fn grid(low: f64, high: f64, taps: usize) -> Vec<f64> {
    let steps = ((high - low) * (taps + 1) as f64 * DENSITY).ceil() as usize + 1;
    evenly(low, high, steps.max(LEAST_STEPS)).collect()
}
