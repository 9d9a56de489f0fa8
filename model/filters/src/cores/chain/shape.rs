//! The sizes of a chain core, and how they are chosen for a chain.

use serde::{Deserialize, Serialize};

use super::plan::{Means, Plan, Planner};
use super::{Draft, MAX_PLACES, MAX_WORDS, too_long};
use crate::chain::{Chain, MAX_BITS, Precision};
use crate::cores::{CoreError, MAX_CHANNELS, MAX_INTERLEAVE};

/// The widest value in the ring.
const MAX_VALUE_BITS: u32 = 48;
/// Clearing the ring also empties the pipeline, which takes this many cycles at most.
const MIN_PLACES: u32 = 8;
/// The program counter has at least 4 bits.
const MIN_WORDS: u32 = 16;
/// Smaller memories would save no block RAM. With 128 places, a word still fits 32 bits.
const USUAL_WORDS: u32 = 256;
const USUAL_PLACES: u32 = 128;
/// The accumulator has at least this many more bits than a value, which is enough for about 20 taps.
const USUAL_GROWTH: u32 = 4;
/// A core takes about four LUTs for each bit of a value, and for the rest as many as this many bits would.
const OVERHEAD_BITS: u32 = 15;
/// The search for a width ends after this many more bits have saved no word.
const IDLE_BITS: u32 = 3;
/// Unless a rate demands them, triples are stored only if they cut the words to this share, in a ring this small.
const TRIPLES_SHARE: f64 = 0.9;
const TRIPLES_PLACES: u32 = 512;

/// The sizes of a chain core. It runs any chain that has the same ports and fits the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Shape {
    /// The width of a sample. A 1-bit sample is -1 for 0 and +1 for 1.
    pub sample_bits: u32,
    /// The width of a result.
    pub result_bits: u32,
    /// The samples that lie side by side in `in_data`.
    pub inputs: u32,
    /// The results that lie side by side in `out_data`.
    pub outputs: u32,
    /// The channels that take turns at the ports.
    pub interleave: u32,
    /// The size of the code memory: a power of two.
    pub code_words: u32,
    /// The size of the ring that holds every signal's past: a power of two.
    pub places: u32,
    /// The width of the ring.
    pub value_bits: u32,
    /// The width of the accumulator.
    pub total_bits: u32,
    /// A sample is stored times 2 to this power.
    pub sample_shift: u32,
}

impl Shape {
    /// The core that runs `chain` with the most rate for each LUT.
    pub fn for_chain(chain: &Chain, interleave: u32) -> Result<Self, CoreError> {
        let ports = Self::ports(chain, interleave)?;
        Ok(ports.most_efficient(&ports.plans(chain, None)?)?.0)
    }

    /// The smallest core that takes a sample every `spacing` cycles or, if none can, the one that comes closest.
    pub fn for_spacing(chain: &Chain, interleave: u32, spacing: u32) -> Result<Self, CoreError> {
        let ports = Self::ports(chain, interleave)?;
        let plans = ports.plans(chain, None)?;
        let mut closest = ports.most_efficient(&plans)?;
        for plan in plans.iter().flatten() {
            if plan.words().div_ceil(plan.samples as u64) > closest.1.max(spacing).into() {
                continue;
            }
            match ports.sized(plan) {
                Ok((shape, reached)) if reached <= spacing => return Ok(shape),
                Ok((shape, reached)) if reached < closest.1 => closest = (shape, reached),
                _ => {}
            }
        }
        Ok(closest.0)
    }

    /// The nearest core that runs `chain` as well as all that this one runs.
    pub fn enlarged_for(&self, chain: &Chain) -> Result<Self, CoreError> {
        self.check_ports(chain)?;
        let [plain, _] = self.plans(chain, Some(self.sample_shift))?;
        let (needed, _) = self.sized(cheapest(&plain)?)?;
        let wider = self.total_bits + needed.value_bits - self.value_bits;
        Ok(Self {
            code_words: needed.code_words.max(self.code_words),
            places: needed.places.max(self.places),
            total_bits: needed.total_bits.max(wider.min(u64::BITS)),
            ..needed
        })
    }

    /// Refuses a core that cannot be built.
    pub fn check(&self) -> Result<(), CoreError> {
        let stored_bits = self.sample_bits.max(2);
        let ranges = [
            ("bits in a sample", self.sample_bits, 1, MAX_BITS),
            ("bits in a result", self.result_bits, 2, MAX_BITS),
            ("inputs", self.inputs, 1, MAX_CHANNELS),
            ("outputs", self.outputs, 1, MAX_CHANNELS),
            ("interleaved channels", self.interleave, 1, MAX_INTERLEAVE),
            ("code words", self.code_words, MIN_WORDS, MAX_WORDS),
            ("places", self.places, MIN_PLACES, MAX_PLACES),
            ("bits in a value", self.value_bits, stored_bits, MAX_VALUE_BITS),
            ("bits below a sample", self.sample_shift, 0, self.value_bits.saturating_sub(stored_bits)),
            (
                "bits in its total",
                self.total_bits,
                self.value_bits.max(self.result_bits).saturating_add(1),
                u64::BITS,
            ),
        ];
        match ranges.into_iter().find(|&(_, value, least, most)| value < least || value > most) {
            Some((what, value, least, most)) => {
                Err(CoreError::Impossible(format!("a chain core has {least} to {most} {what}, not {value}")))
            }
            None if self.places.is_power_of_two() && self.code_words.is_power_of_two() => Ok(()),
            None => Err(CoreError::Impossible(
                "a chain core's code words and places are powers of two".to_owned(),
            )),
        }
    }

    pub(super) fn check_ports(&self, chain: &Chain) -> Result<(), CoreError> {
        self.check()?;
        let describe = |shape: &Self| {
            format!(
                "{} x {} bits in and {} x {} out",
                shape.inputs, shape.sample_bits, shape.outputs, shape.result_bits
            )
        };
        match (describe(&Self::ports(chain, self.interleave)?), describe(self)) {
            (needed, held) if needed == held => Ok(()),
            (needed, held) => {
                Err(CoreError::Impossible(format!("the filter has {needed}, and the core has {held}")))
            }
        }
    }

    /// The smallest core with the ports that `chain` needs.
    fn ports(chain: &Chain, interleave: u32) -> Result<Self, CoreError> {
        let format = chain.format();
        let Precision::Bits(result_bits) = format.precision else {
            return Err(CoreError::Impossible("a chain core always rounds: give --result-bits".to_owned()));
        };
        let value_bits = format.sample_bits.max(2);
        let shape = Self {
            sample_bits: format.sample_bits,
            result_bits,
            inputs: format.channels.try_into().unwrap_or(u32::MAX),
            outputs: chain.outputs().try_into().unwrap_or(u32::MAX),
            interleave,
            code_words: USUAL_WORDS,
            places: USUAL_PLACES,
            value_bits,
            total_bits: value_bits.max(result_bits) + 1,
            sample_shift: 0,
        };
        shape.check().map(|()| shape)
    }

    /// The ways in which this core might run a chain.
    pub(super) fn means(self) -> impl Iterator<Item = Means> {
        let choices = [(false, false), (true, false), (false, true), (true, true)].into_iter();
        choices.filter(move |&(triples_samples, _)| !triples_samples || self.can_triple_samples()).map(
            move |(triples_samples, stores_triples)| Means {
                value_bits: self.value_bits,
                sample_shift: self.sample_shift,
                triples_samples,
                stores_triples,
            },
        )
    }

    /// Plans without stored triples, then with them, from this core's width up. Each is wider than the one before
    /// and has fewer words.
    fn plans(&self, chain: &Chain, sample_shift: Option<u32>) -> Result<[Vec<Plan>; 2], CoreError> {
        let mut planner = Planner::new(chain)?;
        // Retuning a stage can widen the signal after it by a bit.
        let spare_bits = u32::from(chain.stages().len() > 1 && sample_shift.is_none());
        let narrowest = (planner.fewest_value_bits() + spare_bits).max(self.value_bits);
        Ok([false, true].map(|stores_triples| {
            let mut plans: Vec<Plan> = Vec::new();
            for value_bits in narrowest..=MAX_VALUE_BITS {
                if plans.last().is_some_and(|last| value_bits > last.means.value_bits + IDLE_BITS) {
                    break;
                }
                let shifts =
                    sample_shift.map_or(0..=value_bits - self.sample_bits.max(2), |only| only..=only);
                let means =
                    shifts.flat_map(|sample_shift| Self { value_bits, sample_shift, ..*self }.means());
                let fewest = means
                    .filter(|means| means.stores_triples == stores_triples)
                    .filter_map(|means| planner.plan(means))
                    .filter(|plan| plan.total_bits() <= u64::BITS)
                    .min_by_key(|plan| (plan.words(), plan.total_bits()));
                plans.extend(
                    fewest.filter(|plan| plans.last().is_none_or(|last| plan.words() < last.words())),
                );
            }
            plans
        }))
    }

    fn most_efficient(&self, [plain, tripled]: &[Vec<Plan>; 2]) -> Result<(Self, u32), CoreError> {
        let plain = cheapest(plain)?;
        let tripled =
            cheapest(tripled).ok().filter(|plan| plan.words() as f64 <= TRIPLES_SHARE * plain.words() as f64);
        match tripled.map(|plan| self.sized(plan)) {
            Some(Ok(sized)) if sized.0.places <= TRIPLES_PLACES => Ok(sized),
            _ => self.sized(plain),
        }
    }

    /// This core with the sizes that `plan` needs, and the spacing that it reaches.
    fn sized(&self, plan: &Plan) -> Result<(Self, u32), CoreError> {
        let draft = Draft::new(plan, self.interleave)?;
        let Means { value_bits, sample_shift, .. } = plan.means;
        let shape = Self {
            code_words: draft.code_words().next_power_of_two().max(USUAL_WORDS),
            places: draft.places()?.next_power_of_two().max(USUAL_PLACES),
            value_bits,
            // The spare bit is for a later filter with more gain.
            total_bits: (plan.total_bits().max(self.result_bits) + 1)
                .clamp(value_bits + USUAL_GROWTH, u64::BITS),
            sample_shift,
            ..*self
        };
        Ok((shape, draft.timing.spacing))
    }
}

/// The plan whose cycles times its LUTs are least.
fn cheapest(plans: &[Plan]) -> Result<&Plan, CoreError> {
    let cost = |plan: &&Plan| plan.words().saturating_mul((plan.means.value_bits + OVERHEAD_BITS).into());
    plans.iter().min_by_key(cost).ok_or_else(too_long)
}
