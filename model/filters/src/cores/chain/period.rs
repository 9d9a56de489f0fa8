//! Lists the work of one period: every row that it computes, and the values that each row reads.

use super::plan::{Level, Plan};
use super::recode::{Pulse, Sum};

/// A value, and how many passes through the image ago it was written.
#[derive(Clone, Copy, Debug)]
pub(super) struct Read {
    pub value: usize,
    pub passes_ago: i64,
}

/// The words that compute one value.
pub(super) struct Task {
    pub value: usize,
    pub sums: Vec<Sum<Read>>,
    pub rounds: bool,
}

impl Task {
    /// Each read, and the word that makes it.
    pub fn reads(&self) -> impl Iterator<Item = (i64, Read)> {
        let words = (0..).zip(&self.sums);
        words.flat_map(|(word, sum)| sum.operands.into_iter().flatten().map(move |read| (word, read)))
    }
}

/// One pass through an image. Its values are numbered from the samples to the results, in the order of each.
pub(super) struct Period {
    /// The samples in a frame, which is what one transfer of `in_data` brings.
    pub inputs: usize,
    /// The results in one transfer of `out_data`.
    pub outputs: usize,
    pub frames: usize,
    pub values: usize,
    /// The tasks of each level, in order. The last level gives results.
    pub queues: Vec<Vec<Task>>,
    /// For each transfer of results, the frame that completes it.
    pub completed_by: Vec<usize>,
}

impl Period {
    /// A pass serves all of the `interleave` channels, each with words of its own, or else the next of them,
    /// whose past is then that many times as long ago.
    pub fn new(plan: &Plan, interleave: usize) -> Self {
        let copies = plan.copies(interleave);
        let mut firsts = vec![0];
        for (count, width) in plan.extents() {
            firsts.push(firsts[firsts.len() - 1] + count * copies * width);
        }
        let extents: Vec<(usize, usize)> = plan.extents().collect();
        let read = |level: usize, index: i64, copy: usize, part: usize| {
            let (count, width) = extents[level];
            let frame = index.rem_euclid(count as i64) as usize * copies + copy;
            let passes_ago = -index.div_euclid(count as i64) * (interleave / copies) as i64;
            Read { value: firsts[level] + frame * width + part, passes_ago }
        };

        let tasks = |(level, first): (&Level, &usize)| {
            let (_, width) = extents[level.source];
            let mut tasks = Vec::new();
            for (index, copy) in
                (0..level.pace.count).flat_map(|index| (0..copies).map(move |copy| (index, copy)))
            {
                let operand = |pulse: Pulse| {
                    let source = level.triples.filter(|_| !pulse.is_single).unwrap_or(level.source);
                    let age = (pulse.tap / width) as i64;
                    read(source, level.pace.newest(index) as i64 - age, copy, pulse.tap % width)
                };
                for row in level.rows_for(index) {
                    let sums =
                        row.sums().into_iter().map(|Sum { operands, is_negative, halves, adds_half }| Sum {
                            operands: operands.map(|pulse| pulse.map(operand)),
                            is_negative,
                            halves,
                            adds_half,
                        });
                    tasks.push(Task {
                        value: first + tasks.len(),
                        sums: sums.collect(),
                        rounds: row.rounds(),
                    });
                }
            }
            tasks
        };
        let (results, outputs) = extents[extents.len() - 1];
        Self {
            inputs: plan.inputs,
            outputs,
            frames: plan.samples * copies,
            values: firsts[firsts.len() - 1],
            queues: plan.levels.iter().zip(&firsts[1..]).map(tasks).collect(),
            completed_by: (0..results * copies)
                .map(|result| plan.newest_sample(result / copies) * copies + result % copies)
                .collect(),
        }
    }

    /// The values that are taken and not computed.
    pub fn samples(&self) -> usize {
        self.frames * self.inputs
    }

    pub fn tasks(&self) -> impl Iterator<Item = &Task> {
        self.queues.iter().flatten()
    }

    /// The tasks that give results, a transfer at a time.
    pub fn results(&self) -> impl Iterator<Item = &[Task]> {
        self.queues[self.queues.len() - 1].chunks(self.outputs)
    }
}
