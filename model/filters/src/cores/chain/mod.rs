//! The compiler for `--style chain`, whose one accumulator runs every stage and path of a filter.
//!
//! All signals share one ring of memory. A word adds any two places to the total, and writes one: a new sample,
//! or a finished total. One pass through an image computes one period of the chain's rate changes, so the hardware
//! knows nothing of stages, rates or delay lines.
//!
//! | Step | Module | Decides |
//! |---|---|---|
//! | 1 | `polyphase` | The rows of each stage, and the length of a period |
//! | 2 | `plan`, `recode` | The scale of each signal, and the words of each row |
//! | 3 | `period`, `schedule` | When each row runs and each sample is taken |
//! | 4 | `ring` | Where each value is kept |
//! | 5 | `encode` | The bits |
//!
//! ```
//! use blmac_model::FilterSpec;
//! use blmac_model::chain::{Chain, Format};
//! use blmac_model::cores::chain::Shape;
//!
//! let halve = || FilterSpec::new(vec![1.0, 3.0, 3.0, 1.0]).with_shift(3).with_rate_change(1, 2);
//! let chain = Chain::new(&FilterSpec::chain(vec![halve(), halve()]).quantise()?, Format::new(1, 12))?;
//! let timing = Shape::for_chain(&chain, 1)?.compile(&chain)?.timing;
//! assert_eq!((timing.samples, timing.results), (4, 1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod encode;
mod estimate;
mod period;
mod plan;
mod polyphase;
mod recode;
mod ring;
mod schedule;
mod shape;
mod timing;
mod word;

pub use shape::Shape;
pub use timing::Timing;
pub use word::Field;

use super::CoreError;
use crate::chain::Chain;
use period::Period;
use plan::{Plan, Planner};
use recode::{Recoded, Row, Triples};
use ring::Ring;
use schedule::Schedule;

/// The largest code memory.
pub const MAX_WORDS: u32 = 1 << 15;
/// The largest ring.
pub const MAX_PLACES: u32 = 1 << 16;
/// The word that clears the ring, and the highest address, which the program counter never reaches.
const SPARE_WORDS: u32 = 2;

/// The code that makes one chain core run one chain.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Image {
    /// What to write to the code port, from address 0.
    pub words: Vec<u32>,
    /// The addresses of those that the core runs, in the order that it runs them.
    pub addresses: Vec<u32>,
    /// The operands in one pass.
    pub pulses: usize,
    /// How it runs.
    pub timing: Timing,
}

impl Shape {
    /// The fastest image that fits this core. Its results are those of [`Chain::run`], from the first.
    pub fn compile(&self, chain: &Chain) -> Result<Image, CoreError> {
        self.check_ports(chain)?;
        let mut planner = Planner::new(chain)?;
        let mut plans: Vec<Plan> = self.means().filter_map(|means| planner.plan(means)).collect();
        plans.dedup_by_key(|plan| (plan.words(), plan.levels.len()));
        let images = plans.iter().map(|plan| self.image(plan));
        // Of equals this keeps the first, so that a refusal is the plainest plan's.
        let best = images.min_by_key(|image| {
            image.as_ref().map_or((u32::MAX, 0), |image| (image.timing.spacing, image.timing.cycles))
        });
        best.unwrap_or_else(|| {
            Err(lacks(
                "bits between its stages",
                planner.fewest_value_bits().max(self.value_bits + 1),
                self.value_bits,
            ))
        })
    }

    fn image(&self, plan: &Plan) -> Result<Image, CoreError> {
        if plan.total_bits() > self.total_bits {
            return Err(lacks("bits in the accumulator", plan.total_bits(), self.total_bits));
        }
        let draft = Draft::new(plan, self.interleave)?;
        if draft.code_words() > self.code_words {
            return Err(CoreError::TooLong { needed: draft.code_words(), room: self.code_words });
        }
        if draft.places()? > self.places {
            return Err(lacks("places for past values", draft.places()?, self.places));
        }
        Ok(encode::encode(self, &draft, plan.means.triples_samples))
    }
}

/// The cycles that one result of these taps takes, if it needs no halving beyond its top layer.
///
/// ```
/// assert_eq!(blmac_model::cores::chain::row_cycles(&[1, 4, 6, 4, 1]), 4);
/// ```
pub fn row_cycles(taps: &[i32]) -> u32 {
    let top = taps.iter().filter_map(|tap| tap.unsigned_abs().checked_ilog2()).max().unwrap_or(0);
    let words = |halvings| {
        let taps = taps.iter().map(|&tap| tap.into()).collect();
        Recoded::new(Row { taps, halvings, rounds: false, triples: Triples::None }).words() as u32
    };
    words(top).min(words(top + 1))
}

/// A plan with all its times and places, which do not depend on the sizes of the memories.
struct Draft {
    period: Period,
    schedule: Schedule,
    ring: Ring,
    timing: Timing,
}

impl Draft {
    fn new(plan: &Plan, interleave: u32) -> Result<Self, CoreError> {
        if plan.words().saturating_mul(plan.copies(interleave as usize) as u64) >= MAX_WORDS.into() {
            return Err(too_long());
        }
        let period = Period::new(plan, interleave as usize);
        let (schedule, timing) =
            Schedule::find(&period, (MAX_WORDS - SPARE_WORDS).into()).ok_or_else(too_long)?;
        Ok(Self { ring: Ring::new(&period, &schedule), period, schedule, timing })
    }

    fn code_words(&self) -> u32 {
        self.timing.cycles + SPARE_WORDS
    }

    fn places(&self) -> Result<u32, CoreError> {
        let places = u32::try_from(self.ring.places).unwrap_or(u32::MAX);
        if places > MAX_PLACES {
            return Err(CoreError::Impossible(format!(
                "the filter needs {places} places for past values, and a chain core's limit is {MAX_PLACES}"
            )));
        }
        Ok(places)
    }
}

fn lacks(what: &str, needed: u32, room: u32) -> CoreError {
    CoreError::Impossible(format!("the filter needs {needed} {what}, and the core has {room}"))
}

fn too_long() -> CoreError {
    CoreError::Impossible(format!(
        "one period of the filter, on all its channels, needs more than the {MAX_WORDS} words that a chain core can \
         hold: use fewer taps, channels or bits, or split a large rate change between two cores"
    ))
}
