//! Short band filters, by linear programming.
//!
//! The Remez exchange cannot bound the gain between bands, so it is given two transitions as narrow as
//! the narrower. A linear program takes the mask as it is, and the wider transition then saves taps.

use std::f64::consts::TAU;

use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};

use super::Mask;

/// A solve takes seconds at this length, and grows with its cube.
const MOST_TAPS: usize = 255;
/// Choosing a length takes a dozen solves, which beyond this would outlast the search that they start.
const MOST_TO_SHORTEN: usize = 160;
/// Bounds for each swing of the response from its lowest to its highest.
const DENSITY: usize = 32;
/// The program starts with one bound in so many, and takes on others only when they are broken.
const FIRST_OF: usize = 16;
/// A length is given up when its error must be above this share of what is allowed...
const HOPELESS: f64 = 0.975;
/// ...and a design is taken when it is within this, which leaves room to quantise it.
const ENOUGH: f64 = 0.98;

/// At one frequency, the gain is within `free + excess * allowed` of `middle`. The excess is minimised.
struct Bound {
    /// What each coefficient adds to the gain.
    waves: Vec<f64>,
    middle: f64,
    free: f64,
    allowed: f64,
    is_first: bool,
}

impl Mask {
    /// The fewest taps, an odd number, found to meet the mask, given that `enough` do.
    pub(super) fn fewest_taps(&self, enough: usize) -> usize {
        if enough > MOST_TO_SHORTEN {
            return enough;
        }
        let lengths: Vec<usize> = ((enough / 2) | 1..enough).step_by(2).collect();
        let too_short = lengths.partition_point(|&taps| self.by_linear_program(taps).is_none());
        lengths.get(too_short).copied().unwrap_or(enough)
    }

    /// A symmetric filter that meets the mask, if there is one and Remez could have missed it.
    pub(super) fn by_linear_program(&self, taps: usize) -> Option<Vec<f64>> {
        let widest = self.transitions().fold(0.0, f64::max);
        if taps > MOST_TAPS || self.transitions().all(|width| 1.01 * width > widest) {
            return None;
        }
        // The solver's tolerances are absolute, so gains are counted in the tighter error.
        let (bounds, unit) = (self.bounds(taps), self.pass_error.min(self.stop_error));
        let mut program = Problem::new(OptimizationDirection::Minimize);
        let half: Vec<Variable> =
            (0..taps.div_ceil(2)).map(|_| program.add_var(0.0, (f64::NEG_INFINITY, f64::INFINITY))).collect();
        let excess = program.add_var(1.0, (0.0, f64::INFINITY));
        let side = |bound: &Bound, sign: f64| {
            let waves = half.iter().zip(&bound.waves).map(|(&variable, wave)| (variable, sign * wave));
            let terms: Vec<_> = waves.chain([(excess, -bound.allowed / unit)]).collect();
            (terms, (bound.free + sign * bound.middle) / unit)
        };
        for bound in bounds.iter().filter(|bound| bound.is_first) {
            for (terms, most) in [side(bound, 1.0), side(bound, -1.0)] {
                program.add_constraint(terms, ComparisonOp::Le, most);
            }
        }

        let mut outcome = program.solve();
        for _ in 0..4 * taps {
            let solution = outcome.ok()?.into_solution().ok().filter(|best| best.objective() < HOPELESS)?;
            let found: Vec<f64> = half.iter().map(|&variable| unit * solution.var_value(variable)).collect();
            let errors = bounds.iter().map(|bound| (bound, bound.error(&found)));
            let (worst, error) = errors.max_by(|a, b| a.0.excess(a.1).total_cmp(&b.0.excess(b.1)))?;
            if worst.excess(error) < ENOUGH {
                let design: Vec<f64> = (0..taps).map(|tap| found[tap.min(taps - 1 - tap)]).collect();
                return self.measure(&design).meets().then_some(design);
            }
            let (terms, most) = side(worst, error.signum());
            outcome = solution.add_constraint(terms, ComparisonOp::Le, most);
        }
        None
    }

    fn bounds(&self, taps: usize) -> Vec<Bound> {
        let within = self.bands.iter().map(|band| {
            let (middle, allowed) = if band.passes { (1.0, self.pass_error) } else { (0.0, self.stop_error) };
            (band.low, band.high, middle, 0.0, allowed)
        });
        let between = self
            .bands
            .array_windows()
            .map(|[below, above]| (below.high, above.low, 0.0, 1.0, self.pass_error));
        let mut bounds = Vec::new();
        for (low, high, middle, free, allowed) in within.chain(between) {
            let steps = (((high - low) * (taps * DENSITY) as f64) as usize + 1).next_multiple_of(FIRST_OF);
            bounds.extend((0..=steps).map(|step| Bound {
                waves: waves(low + (high - low) * step as f64 / steps as f64, taps),
                middle,
                free,
                allowed,
                is_first: step % FIRST_OF == 0,
            }));
        }
        bounds
    }
}

impl Bound {
    fn error(&self, half: &[f64]) -> f64 {
        half.iter().zip(&self.waves).map(|(h, wave)| h * wave).sum::<f64>() - self.middle
    }

    fn excess(&self, error: f64) -> f64 {
        (error.abs() - self.free) / self.allowed
    }
}

/// For each tap up to the centre, what it and its mirror image add to the gain.
fn waves(frequency: f64, taps: usize) -> Vec<f64> {
    let wave = |tap: usize| match taps - 1 - 2 * tap {
        0 => 1.0,
        apart => 2.0 * (TAU * frequency * apart as f64 / 2.0).cos(),
    };
    (0..taps.div_ceil(2)).map(wave).collect()
}
