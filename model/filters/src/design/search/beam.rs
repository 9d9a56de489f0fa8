//! The beam search. It fixes one coefficient at a time in many drafts at once, and keeps the drafts
//! that promise the fewest pulses. A draft's free coefficients stay at the centre of what is left of
//! the region, so every draft is within its bounds.

use super::region::{Outlook, Point, Region};
use crate::digits::pulses_with_digits;

// The three weights of a draft's promise were fitted to specifications of all four kinds.
/// The pulses that it costs when the barrier, as a mean over the bounds, rises by 1, for each coefficient.
const BARRIER_PULSES: f64 = 0.19;
/// The pulses that it costs to hit a range that is narrower by a factor of e: about one for three bits.
const PRECISION_PULSES: f64 = 0.45;
/// A coefficient can be moved about this far, over its stiffness.
const ROOM: f64 = 10.0;

/// A draft counts as centred when the barrier can fall no further than this.
const CENTRED: f64 = 2.0;
/// A value that is not reached in so many steps is given up.
const STEPS_TO_VALUE: usize = 5;
const STEPS_TO_CENTRE: usize = 60;

/// Whole numbers to be found inside a region.
pub(super) struct Beam {
    pub region: Region,
    /// What 1 is worth in each of the region's coefficients.
    pub units: Vec<f64>,
    /// The coefficients to be chosen. The last is chosen first.
    pub free: Vec<usize>,
    pub bits: u32,
    pub largest_digit: u32,
}

#[derive(Clone)]
struct Draft {
    point: Point,
    outlook: Outlook,
    pulses: u32,
    /// The pulses so far, and an estimate of those to come.
    promise: f64,
}

/// A value for the next coefficient of a draft.
struct Choice<'a> {
    draft: &'a Draft,
    value: i32,
    promise: f64,
}

impl Beam {
    /// Up to `width` lists of whole numbers, the cheapest first. `progress` gets the share that is done.
    pub fn search(&self, start: Vec<f64>, width: usize, progress: &mut dyn FnMut(f64)) -> Vec<Vec<i32>> {
        let first = self.region.point(start).and_then(|point| self.centred(point, &self.free, 0));
        let mut drafts = Vec::from_iter(first);
        for left in (1..=self.free.len()).rev() {
            let free = &self.free[..left];
            let mut choices: Vec<Choice> =
                drafts.iter().flat_map(|draft| self.choices(draft, free)).collect();
            choices.sort_by(|one, other| one.promise.total_cmp(&other.promise));
            let reached = choices.iter().take(4 * width + 20).filter_map(|choice| self.take(choice, free));
            drafts = reached.take(width).collect();
            progress(1.0 - ((left - 1) as f64 / self.free.len() as f64).powi(2));
        }
        drafts.sort_by_key(|draft| draft.pulses);
        let whole = |(coefficient, unit): (&f64, &f64)| (coefficient / unit).round() as i32;
        drafts
            .iter()
            .map(|draft| draft.point.coefficients.iter().zip(&self.units).map(whole).collect())
            .collect()
    }

    fn pulses(&self, value: i32) -> u32 {
        pulses_with_digits(value, self.largest_digit)
    }

    fn barrier_pulses(&self) -> f64 {
        BARRIER_PULSES * self.free.len() as f64 / self.region.bounds() as f64
    }

    /// The round numbers near the centre, for the last of `free`.
    fn choices<'a>(&self, draft: &'a Draft, free: &[usize]) -> Vec<Choice<'a>> {
        let (last, unit) = (free.len() - 1, self.units[free[free.len() - 1]]);
        let centre = (draft.point.coefficients[free[last]] + draft.outlook.to_centre[last]) / unit;
        let stiffness = draft.outlook.stiffness[last] * unit.abs();
        let rise = |value: f64| ((value - centre) * stiffness).powi(2) / 2.0;
        let limit = f64::from(1 << (self.bits - 1));

        let multiples = (0..self.bits).flat_map(|layer| {
            let step = f64::from(1 << layer);
            [-1.0, 0.0, 1.0, 2.0].map(|offset| ((centre / step).floor() + offset) * step)
        });
        let in_reach =
            |value: &f64| (-limit..limit).contains(value) && rise(*value) < self.region.bounds() as f64;
        let mut values: Vec<i32> = multiples.filter(in_reach).map(|value| value as i32).collect();
        values.sort_unstable();
        values.dedup();

        let without = draft.promise - expected_pulses(centre, stiffness);
        let cost = |value| f64::from(self.pulses(value)) + self.barrier_pulses() * rise(f64::from(value));
        values.into_iter().map(|value| Choice { draft, value, promise: without + cost(value) }).collect()
    }

    /// Moves the last of `free` to the chosen value while the others follow, if the region reaches so far.
    fn take(&self, choice: &Choice, free: &[usize]) -> Option<Draft> {
        let (last, k) = (free.len() - 1, free[free.len() - 1]);
        let (mut point, mut outlook) = (choice.draft.point.clone(), choice.draft.outlook.clone());
        for _ in 0..STEPS_TO_VALUE {
            let left =
                f64::from(choice.value) * self.units[k] - point.coefficients[k] - outlook.to_centre[last];
            let parts = outlook.to_centre.iter().zip(&outlook.following);
            let step: Vec<f64> = parts.map(|(to_centre, following)| to_centre + left * following).collect();
            if self.region.advance(&mut point, free, &step) {
                return self.centred(point, &free[..last], choice.draft.pulses + self.pulses(choice.value));
            }
            outlook = self.region.outlook(&point, free)?;
        }
        None
    }

    fn centred(&self, mut point: Point, free: &[usize], pulses: u32) -> Option<Draft> {
        for _ in 0..STEPS_TO_CENTRE {
            let outlook = self.region.outlook(&point, free)?;
            if outlook.fall < CENTRED {
                let centres =
                    free.iter().zip(&outlook.to_centre).map(|(&k, step)| point.coefficients[k] + step);
                let to_come: f64 =
                    centres.zip(&outlook.stiffness).map(|(x, &stiff)| expected_pulses(x, stiff)).sum();
                let promise =
                    f64::from(pulses) + to_come + self.barrier_pulses() * (point.barrier() - outlook.fall);
                return Some(Draft { point, outlook, pulses, promise });
            }
            self.region.advance(&mut point, free, &outlook.to_centre);
        }
        None
    }
}

/// Nothing if zero is in reach, and otherwise more for each digit that has to be right.
fn expected_pulses(value: f64, stiffness: f64) -> f64 {
    PRECISION_PULSES * (value * stiffness / ROOM).powi(2).ln_1p() / 2.0
}
