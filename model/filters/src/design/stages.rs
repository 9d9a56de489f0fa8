//! A lowpass that changes the rate, as the chain of stages that takes the fewest cycles.
//!
//! Stages are designed from the highest rate down, each for what those before it have left. An interpolator is
//! a decimator's stages in the opposite order.

mod cascade;
mod plan;
mod stage;

use std::collections::HashMap;
use std::ops::RangeInclusive;

use cascade::{Cascade, Lowpass};
use plan::{Planner, Step};
use stage::Designer;

use super::corridor::Corridor;
use super::error::DesignError;
use super::search::Search;
use crate::cores::Style;
use crate::spec::FilterSpec;

/// The most plans whose steps are designed to learn what they cost.
const MOST_SCOUTED: usize = 40;
/// The best plans that are then designed whole.
const FINALISTS: usize = 3;
/// Early stages may droop this much while plans are compared, and the best plan is then tried with the others.
const USUAL_DROOP: f64 = 2.0;
const DROOPS: [f64; 4] = [1.15, 1.45, USUAL_DROOP, 2.8];
/// Shares of the effort for one search: in scouting, for each droop, and for the last stage at the end.
const SCOUTING: f64 = 0.02;
const REFINING: f64 = 0.12;
const FINISHING: f64 = 0.5;
/// An early stage is short, and needs this much less than the last.
const EARLY_SHARE: f64 = 0.15;
/// A longer last stage takes too long to design again for each droop.
const MOST_TAPS_TO_REFINE: usize = 400;

/// A change of rate, and how to design for it.
pub(super) struct Staging {
    pub factor: u32,
    pub interpolates: bool,
    pub stages: RangeInclusive<usize>,
    pub search: Search,
    pub fewest_pulses: bool,
}

/// Some stages, and their cycles for each sample at the lowest rate.
#[derive(Clone)]
struct Draft {
    cascade: Cascade,
    cycles: usize,
}

struct Workshop {
    planner: Planner,
    designer: Designer,
    /// By the steps that they were designed for.
    drafts: HashMap<Vec<Step>, Draft>,
}

impl Staging {
    /// The stages in the order in which they run. `lowpass` is at the highest rate, which is `highest_hz`.
    pub fn design(
        &self,
        lowpass: &Corridor,
        highest_hz: f64,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Vec<FilterSpec>, DesignError> {
        self.search.check()?;
        let (pass, stop) = (lowpass.bands[0].last(), lowpass.bands[2].first());
        let mask = Lowpass {
            pass: pass.frequency,
            stop: stop.frequency,
            pass_error: pass.allowed,
            stop_error: stop.allowed,
        };
        if mask.pass * f64::from(self.factor) >= 0.5 {
            return Err(DesignError::CutoffAliases(highest_hz / f64::from(self.factor) / 2.0));
        }
        let mut workshop = self.workshop(mask, lowpass);
        let (plan, mut best) = workshop.choose_plan(&self.stages, &mut |share| progress(0.3 * share))?;

        let early = &plan[..plan.len() - 1];
        let mut best_early = workshop.draft(early, SCOUTING)?;
        let is_short = best.cascade.stages.iter().all(|stage| stage.filter.taps() <= MOST_TAPS_TO_REFINE);
        for (done, droop) in DROOPS.into_iter().enumerate().filter(|_| is_short && !early.is_empty()) {
            progress(0.3 + 0.4 * done as f64 / DROOPS.len() as f64);
            workshop.drafts.retain(|steps, _| steps.is_empty());
            workshop.designer.droop = droop;
            if let Some(better) =
                workshop.draft(&plan, REFINING).ok().filter(|draft| draft.cycles < best.cycles)
            {
                best = better;
                best_early = workshop.draft(early, REFINING)?;
            }
        }
        progress(0.7);
        if self.fewest_pulses {
            workshop.drafts = HashMap::from([(early.to_vec(), best_early)]);
            best = workshop
                .draft(&plan, FINISHING)
                .ok()
                .filter(|draft| draft.cycles < best.cycles)
                .unwrap_or(best);
        }
        progress(1.0);
        Ok(self.specs(best.cascade, highest_hz))
    }

    fn workshop(&self, mask: Lowpass, lowpass: &Corridor) -> Workshop {
        let Self { search, fewest_pulses, interpolates, .. } = *self;
        // The rows of an interpolator are not symmetric, and only the chain core pairs their pulses anyway.
        let pulse_scale = if fewest_pulses { 1.0 } else { 1.3 }
            * if interpolates && search.style != Style::Chain { 1.8 } else { 1.0 }
            * if search.style.largest_digit() > 1 { 0.6 } else { 1.0 };
        Workshop {
            planner: Planner::new(mask, self.factor, pulse_scale),
            designer: Designer {
                search,
                fewest_pulses,
                interpolates,
                phase: lowpass.phase,
                droop: USUAL_DROOP,
            },
            drafts: HashMap::from([(Vec::new(), Draft { cascade: Cascade::new(mask), cycles: 0 })]),
        }
    }

    fn specs(&self, mut cascade: Cascade, highest_hz: f64) -> Vec<FilterSpec> {
        let is_needless =
            cascade.stages.last().is_some_and(|last| last.factor == 1 && last.filter.taps() == 1);
        if is_needless && cascade.stages.len() > *self.stages.start() {
            cascade.stages.pop();
        }
        let mut before = 1;
        let spec = |stage: &cascade::Stage| {
            let (up, down) = if self.interpolates { (stage.factor, 1) } else { (1, stage.factor) };
            let rate = highest_hz / f64::from(before);
            before *= stage.factor;
            stage.filter.spec().clone().with_rate_change(up, down).with_sample_rate(rate)
        };
        let mut specs: Vec<FilterSpec> = cascade.stages.iter().map(spec).collect();
        if self.interpolates {
            specs.reverse();
        }
        specs
    }
}

impl Workshop {
    /// Designs the steps of the plan that looks cheapest, until that plan has no step that is only estimated.
    /// A stage's cost depends a little on those before it, so the next best plans are designed too.
    fn choose_plan(
        &mut self,
        stages: &RangeInclusive<usize>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<(Vec<Step>, Draft), DesignError> {
        let mut failure = DesignError::Stages { given: *stages.start(), factor: self.planner.factor };
        let mut finalists = Vec::new();
        for round in 0..MOST_SCOUTED + FINALISTS {
            progress(round as f64 / (MOST_SCOUTED + FINALISTS) as f64);
            let Some(plan) = self.planner.cheapest(stages.clone()).filter(|_| finalists.len() < FINALISTS)
            else {
                break;
            };
            let unknown = plan.iter().rposition(|step| !self.planner.known.contains_key(step));
            let unknown = unknown.filter(|_| round < MOST_SCOUTED);
            match self.draft(&plan[..unknown.map_or(plan.len(), |last| last + 1)], SCOUTING) {
                Ok(draft) if unknown.is_none() => {
                    for step in plan.iter().rev().take(2) {
                        self.planner.known.entry(*step).and_modify(|cycles| *cycles *= 1.15);
                    }
                    finalists.push((plan, draft));
                }
                Ok(_) => {}
                Err(error) => failure = error,
            }
        }
        finalists.into_iter().min_by_key(|(_, draft)| draft.cycles).ok_or(failure)
    }

    /// Designs those of `steps` that have not been designed, and tells the planner their cost.
    fn draft(&mut self, steps: &[Step], effort: f64) -> Result<Draft, DesignError> {
        let Some((&step, before)) = steps.split_last().filter(|_| !self.drafts.contains_key(steps)) else {
            return Ok(self.drafts[steps].clone());
        };
        let earlier = self.draft(before, effort)?;
        let share = if step.is_last { effort } else { effort * EARLY_SHARE };
        let designed = Designer { search: self.designer.search.with_effort(share), ..self.designer }
            .stage(&earlier.cascade, step);
        let runs = self.planner.runs(step) as usize;
        self.planner
            .known
            .insert(step, designed.as_ref().map_or(f64::INFINITY, |(_, cycles)| (runs * cycles) as f64));
        let (filter, cycles) = designed?;
        let draft = Draft {
            cascade: earlier.cascade.then(filter, step.factor),
            cycles: earlier.cycles + runs * cycles,
        };
        self.drafts.insert(steps.to_vec(), draft.clone());
        Ok(draft)
    }
}
