//! Estimates of the time that a board takes.

use blmac_model::{Capabilities, RowPass, RowPlan};

/// A board turns to another job only between blocks.
const BLOCK_SECONDS: f64 = 0.025;

/// What a board's rate on any filter can be estimated from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Speed {
    pub capabilities: Capabilities,
    pub clock_hz: u32,
    pub baud: u32,
}

/// The seconds that one board takes over one plan.
#[derive(Clone, Copy)]
pub(crate) struct Pace {
    /// For each step.
    pub step: f64,
    /// For each task: sending its history, and the code of a plan that has several passes.
    pub setup: f64,
    /// For the first task: sending the code of a plan that has one pass, which then stays in the board.
    pub load: f64,
}

impl Pace {
    /// The time for a first task of `steps`.
    pub fn seconds(self, steps: usize) -> f64 {
        self.load + self.setup + self.step * steps as f64
    }
}

impl Speed {
    /// The time that one pass takes for each step.
    pub fn step_seconds(self, pass: &RowPass) -> f64 {
        pass.step_seconds(self.clock_hz, self.baud)
    }

    /// The time to load a pass's code and history into a board that was running something else.
    pub fn setup_seconds(self, pass: &RowPass) -> f64 {
        pass.load_seconds(self.baud) + pass.history_seconds(self.baud)
    }

    pub fn pace(self, plan: &RowPlan) -> Pace {
        let step = plan.passes().iter().map(|pass| self.step_seconds(pass)).sum();
        match plan.passes() {
            [only] => {
                Pace { step, setup: only.history_seconds(self.baud), load: only.load_seconds(self.baud) }
            }
            passes => {
                Pace { step, setup: passes.iter().map(|pass| self.setup_seconds(pass)).sum(), load: 0.0 }
            }
        }
    }

    /// The steps that the board works on at once. After whole batches it can carry on without its history
    /// being sent again.
    pub fn batch(self) -> usize {
        self.capabilities.limits.lanes as usize
    }

    /// Divides `steps` into equal parts of whole batches, so that the last is not a very short one.
    pub fn part(self, steps: usize, parts: f64) -> usize {
        steps.div_ceil((parts as usize).max(1)).next_multiple_of(self.batch()).min(steps)
    }

    /// How many of the steps that a pass has left its next block should cover.
    pub fn block_steps(self, pass: &RowPass, steps_left: usize) -> usize {
        self.part(steps_left, (steps_left as f64 * self.step_seconds(pass) / BLOCK_SECONDS).ceil())
    }
}
