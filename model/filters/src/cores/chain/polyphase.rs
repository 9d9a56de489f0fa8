//! A chain's stages as rows of taps, and how many results of each a period has.

use super::{MAX_PLACES, MAX_WORDS, too_long};
use crate::chain::{Chain, Stage, Sum};
use crate::cores::CoreError;

/// One output of a stage.
pub(super) struct Output {
    /// The rows of results 0, 1 and so on, until they repeat. Each has a tap for every input, and then the same
    /// again for each older sample.
    pub rows: Vec<Vec<i64>>,
    pub shift: i32,
}

/// How a signal's values follow from those of its source.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    pub interpolate: usize,
    pub decimate: usize,
    /// The values of each channel in a period.
    pub count: usize,
}

impl Pace {
    /// The newest value of the source that value `index` reads.
    pub fn newest(self, index: usize) -> usize {
        index * self.decimate / self.interpolate
    }
}

pub(super) struct Polyphase {
    pub pace: Pace,
    pub outputs: Vec<Output>,
    pub output_bits: u32,
}

/// The samples of each channel in a period, and the stages. What could never fit a core is refused here, before
/// any time is spent on it.
pub(super) fn split(chain: &Chain) -> Result<(usize, Vec<Polyphase>), CoreError> {
    let mut counts = vec![1];
    for stage in chain.stages() {
        let (phases, decimate) =
            (counts[counts.len() - 1] * stage.interpolate() as usize, stage.decimate() as usize);
        let longer = decimate / gcd(phases, decimate);
        counts.iter_mut().for_each(|count| *count *= longer);
        counts.push(phases * longer / decimate);
        if counts.iter().sum::<usize>() >= MAX_WORDS as usize {
            return Err(too_long());
        }
    }

    let mut taps = 0;
    let mut stages = Vec::new();
    for (stage, &count) in chain.stages().iter().zip(&counts[1..]) {
        let pace =
            Pace { interpolate: stage.interpolate() as usize, decimate: stage.decimate() as usize, count };
        let mut outputs = Vec::new();
        for sum in stage.sums() {
            if sum.taps().div_ceil(pace.interpolate) * stage.inputs() > MAX_PLACES as usize {
                return Err(CoreError::Impossible(format!(
                    "a stage needs more past samples than the {MAX_PLACES} that a chain core can hold"
                )));
            }
            let rows = rows(stage, &sum, pace);
            taps += count / rows.len() * rows.iter().flatten().filter(|&&tap| tap != 0).count();
            if taps > 2 * MAX_WORDS as usize {
                return Err(too_long());
            }
            outputs.push(Output { rows, shift: sum.shift() });
        }
        stages.push(Polyphase { pace, outputs, output_bits: stage.output_bits() });
    }
    Ok((counts[0], stages))
}

fn rows(stage: &Stage, sum: &Sum, Pace { interpolate, decimate, .. }: Pace) -> Vec<Vec<i64>> {
    let paths: Vec<(usize, Vec<i32>)> = sum.paths().collect();
    let row = |index: usize| {
        let mut row = vec![0; sum.taps().div_ceil(interpolate) * stage.inputs()];
        for (input, taps) in &paths {
            let phase = taps.iter().skip(index * decimate % interpolate).step_by(interpolate);
            phase.enumerate().for_each(|(age, &tap)| row[age * stage.inputs() + input] = tap.into());
        }
        row
    };
    (0..interpolate / gcd(interpolate, decimate)).map(row).collect()
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}
