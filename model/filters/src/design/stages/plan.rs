//! Chooses the stages' factors: the cheapest path from the highest rate to the lowest, by the cycles of the
//! steps that have been designed and by estimates for the others.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::ops::RangeInclusive;

use super::cascade::Lowpass;
use crate::design::equiripple::kaiser_length;

/// One stage's place in a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Step {
    /// The product of the factors before it.
    pub before: u32,
    /// Only a last stage may have a factor of 1.
    pub factor: u32,
    pub is_last: bool,
}

pub(super) struct Planner {
    mask: Lowpass,
    pub factor: u32,
    divisors: Vec<u32>,
    /// Scales the estimates. They should be a little low, so that a step that may be good is tried.
    pulse_scale: f64,
    /// Cycles for each sample at the lowest rate. A step that could not be designed has infinitely many.
    pub known: HashMap<Step, f64>,
}

impl Planner {
    pub fn new(mask: Lowpass, factor: u32, pulse_scale: f64) -> Self {
        let divisors = (1..=factor).filter(|&divisor| factor.is_multiple_of(divisor)).collect();
        Self { mask, factor, divisors, pulse_scale, known: HashMap::new() }
    }

    /// How often the step runs for each sample at the lowest rate.
    pub fn runs(&self, step: Step) -> u32 {
        self.factor / step.before / step.factor
    }

    /// The cheapest plan with so many stages, if any may work.
    pub fn cheapest(&self, stages: RangeInclusive<usize>) -> Option<Vec<Step>> {
        // For each product of factors, the cheapest way to reach it in exactly `count - 1` stages.
        let mut reached = vec![(1, 0.0, Vec::new())];
        let mut best: (f64, Option<Vec<Step>>) = (f64::INFINITY, None);
        for count in 1..=*stages.end() {
            let extended = |&(before, cycles, ref plan): &(u32, f64, Vec<Step>), to: u32, is_last| {
                let step = Step { before, factor: to / before, is_last };
                (to, cycles + self.cycles(step), [&plan[..], &[step]].concat())
            };
            for (_, cycles, plan) in reached.iter().map(|way| extended(way, self.factor, true)) {
                if stages.contains(&count) && cycles < best.0 {
                    best = (cycles, Some(plan));
                }
            }
            let cheapest_to = |&to: &u32| {
                let ways = reached.iter().filter(|way| way.0 < to && to.is_multiple_of(way.0));
                ways.map(|way| extended(way, to, false)).min_by(|one, other| one.1.total_cmp(&other.1))
            };
            reached = self.divisors.iter().filter_map(cheapest_to).collect();
        }
        best.1
    }

    fn cycles(&self, step: Step) -> f64 {
        self.known.get(&step).copied().unwrap_or_else(|| {
            let taps = self.estimated_taps(step);
            let pulses_for_each_pair = 1.0_f64.max(self.pulse_scale * (0.5 + taps.log2() / 4.0));
            f64::from(self.runs(step)) * taps / 2.0 * pulses_for_each_pair
        })
    }

    fn estimated_taps(&self, step: Step) -> f64 {
        let Lowpass { pass_error, stop_error, .. } = self.mask;
        let (pass, stop) = (self.mask.pass * f64::from(step.before), self.mask.stop * f64::from(step.before));
        let factor = f64::from(step.factor);
        let taps = if step.is_last {
            if stop < 0.5 { kaiser_length(pass_error * stop_error, stop - pass) } else { 1.0 }
        } else {
            let nearest_alias = (1.0 / factor - pass.midpoint(stop)).max(stop);
            let designed = kaiser_length(0.2 * stop_error, nearest_alias - pass);
            // Each boxcar in a row takes this share off the nearest alias, and droops.
            let share = (PI * pass).sin() / (PI * (1.0 / factor - pass)).sin();
            let order = (stop_error.ln() / share.ln()).ceil();
            let droop = ((PI * pass * factor).sin() / (factor * (PI * pass).sin())).powf(order);
            if droop > 0.5 { designed.min(order * (factor - 1.0) + 1.0) } else { designed }
        };
        taps.max(factor)
    }
}
