//! Adds the passes' answers into results.

use std::sync::Arc;

use super::{PlanError, RowPass};

/// What is left for the host to do to the sum of the answers.
#[derive(Clone, Debug)]
pub(super) struct Finish {
    /// For each row, puts back what was taken from the samples to make their slices signed.
    pub offsets: Arc<[i128]>,
    pub shift: i32,
    pub result_bits: u32,
}

impl Finish {
    fn apply(&self, sum: i128) -> i64 {
        // Sums are far below 2^120, so any longer shift also gives zero.
        let scaled = match self.shift.min(120) {
            shift @ 1.. => (sum + (1 << (shift - 1)) - 1 + (sum >> shift & 1)) >> shift,
            shift => sum.saturating_mul(1 << (-shift).min(64)),
        };
        let limit = 1 << (self.result_bits - 1);
        scaled.clamp(-limit, limit - 1) as i64
    }
}

/// The running sum of one window's passes. It holds one number for each result, however many
/// passes there are.
#[derive(Clone, Debug)]
pub struct Combiner {
    passes: Arc<[RowPass]>,
    added: usize,
    totals: Vec<i128>,
    finish: Finish,
}

impl Combiner {
    pub(super) fn new(passes: Arc<[RowPass]>, steps: usize, finish: Finish) -> Self {
        Self { passes, added: 0, totals: finish.offsets.repeat(steps), finish }
    }

    /// Takes the answer to the next pass, in the order of the plan.
    pub fn add(&mut self, answer: &[i64]) -> Result<(), PlanError> {
        let pass = self.passes.get(self.added).ok_or(PlanError::Answers)?;
        let (steps, places) = (self.totals.chunks_mut(self.finish.offsets.len()), &pass.tile.places);
        if answer.len() != steps.len() * places.len() {
            return Err(PlanError::Answers);
        }
        let lowest_bit = pass.sample_bits().start;
        for (totals, partials) in steps.zip(answer.chunks(places.len())) {
            for (&(row, lowest_layer), &partial) in places.iter().zip(partials) {
                totals[row] += i128::from(partial) << (lowest_layer + lowest_bit);
            }
        }
        self.added += 1;
        Ok(())
    }

    /// Whether every pass has been answered.
    pub fn is_complete(&self) -> bool {
        self.added == self.passes.len()
    }

    /// The window's results.
    pub fn finish(self) -> Result<Vec<i64>, PlanError> {
        if !self.is_complete() {
            return Err(PlanError::Answers);
        }
        Ok(self.totals.iter().map(|&total| self.finish.apply(total)).collect())
    }
}
