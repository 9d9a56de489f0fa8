//! How each kind of board runs a filter, and estimates of the time that it takes.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blmac_api::Mode;
use blmac_driver::{Board, CorePlan, HeldCore, Refusal};
use blmac_model::chain::Format;
use blmac_model::{Capabilities, Filter, Form, RowPass, RowPlan, Rows};

/// A board turns to another job only between blocks.
const BLOCK_SECONDS: f64 = 0.025;

/// What a board holds.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Machine {
    Standard(Capabilities),
    /// An exported core.
    Core(Arc<HeldCore>),
}

/// All that a plan depends on, but for the machine.
#[derive(PartialEq)]
pub(crate) enum Recipe {
    /// One stream, for a standard machine.
    Rows { rows: Arc<Rows>, sample_bits: u32 },
    /// A whole job, for a core.
    Whole { filter: Arc<Filter>, format: Format, mode: Mode },
}

#[derive(Clone)]
pub(crate) enum Plan {
    Rows(Arc<RowPlan>),
    Core(Arc<CorePlan>),
}

/// A plan, or the reason why a machine cannot run the filter.
pub(crate) type Outcome = Result<Plan, String>;

impl Recipe {
    /// In coefficients.
    pub fn size(&self) -> usize {
        match self {
            Self::Rows { rows, .. } => rows.rows().iter().map(|row| row.coefficients.len()).sum(),
            Self::Whole { filter, .. } => filter.spec().size(),
        }
    }

    /// It may take seconds, unless `cancelled` is set.
    pub fn plan(&self, machine: &Machine, cancelled: &AtomicBool) -> Outcome {
        match (self, machine) {
            (Self::Rows { rows, sample_bits }, Machine::Standard(board)) => {
                let plan = RowPlan::unless_cancelled(rows, *sample_bits, false, *board, cancelled);
                plan.ok_or("cancelled")?
                    .map(|plan| Plan::Rows(plan.into()))
                    .map_err(|error| error.to_string())
            }
            (Self::Whole { filter, format, mode }, Machine::Core(core)) => {
                plan_core(core, filter, *format, *mode)
                    .map(|plan| Plan::Core(plan.into()))
                    .map_err(|refusal| format!("{core} cannot run the filter: {refusal}"))
            }
            (_, Machine::Core(core)) => Err(format!(
                "{core} takes only a whole chain, and this one is too long or has begun stage by stage"
            )),
            (_, Machine::Standard(_)) => {
                Err("the job began on a chain core; start it again for this board".into())
            }
        }
    }
}

fn plan_core(core: &HeldCore, filter: &Filter, format: Format, mode: Mode) -> Result<CorePlan, Refusal> {
    let plan = core.plan(filter, format)?;
    match mode {
        Mode::Causal => {}
        // Its stages would keep other phases than a core's do.
        Mode::Same if filter.stages().len() > 1 => return Err(Refusal::Mode),
        _ => delays(filter, mode).into_iter().try_for_each(|delay| plan.check_mode(delay))?,
    }
    Ok(plan)
}

/// How late the results of a single stage start: for each channel's filter, or else once for all.
pub(crate) fn delays(filter: &Filter, mode: Mode) -> Vec<usize> {
    let parts = if let Form::PerChannel(each) = filter.form() { each } else { std::slice::from_ref(filter) };
    parts.iter().map(|part| if mode == Mode::Same { (part.taps() - 1) / 2 } else { 0 }).collect()
}

/// What a board's rate on any filter can be estimated from.
#[derive(Clone, PartialEq)]
pub(crate) struct Speed {
    pub machine: Machine,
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
    pub fn of(board: &Board) -> Self {
        let machine = board.core().cloned().map_or(Machine::Standard(board.capabilities()), Machine::Core);
        Self { machine, clock_hz: board.identity().clock_hz, baud: board.baud() }
    }

    /// The time that one pass takes for each step.
    pub fn step_seconds(&self, pass: &RowPass) -> f64 {
        pass.step_seconds(self.clock_hz, self.baud)
    }

    /// The time to load a pass's code and history into a board that was running something else.
    pub fn setup_seconds(&self, pass: &RowPass) -> f64 {
        pass.load_seconds(self.baud) + pass.history_seconds(self.baud)
    }

    /// A step of a core's plan is one instant of the job's results.
    pub fn pace(&self, plan: &Plan) -> Pace {
        let Self { clock_hz, baud, .. } = *self;
        let passes = match plan {
            Plan::Rows(plan) => plan.passes(),
            Plan::Core(plan) => {
                return Pace {
                    step: plan.seconds(1, clock_hz, baud),
                    setup: plan.setup_seconds(baud),
                    load: 0.0,
                };
            }
        };
        let step = passes.iter().map(|pass| self.step_seconds(pass)).sum();
        match passes {
            [only] => Pace { step, setup: only.history_seconds(baud), load: only.load_seconds(baud) },
            _ => Pace { step, setup: passes.iter().map(|pass| self.setup_seconds(pass)).sum(), load: 0.0 },
        }
    }

    /// The steps that the board works on at once. After whole batches it can carry on without its history
    /// being sent again.
    pub fn batch(&self) -> usize {
        match &self.machine {
            Machine::Standard(board) => board.limits.lanes as usize,
            Machine::Core(_) => 1,
        }
    }

    /// Divides `steps` into equal parts of whole batches, so that the last is not a very short one.
    pub fn part(&self, steps: usize, parts: f64) -> usize {
        steps.div_ceil((parts as usize).max(1)).next_multiple_of(self.batch()).min(steps)
    }

    /// How many of the steps that a pass has left its next block should cover.
    pub fn block_steps(&self, pass: &RowPass, steps_left: usize) -> usize {
        self.part(steps_left, (steps_left as f64 * self.step_seconds(pass) / BLOCK_SECONDS).ceil())
    }
}
