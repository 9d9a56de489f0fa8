//! What a chain costs: on one classic lane, and on a board.

use super::{Chain, Stage};
use crate::block::Capabilities;
use crate::image::Footprint;
use crate::plan::{Cost, PlanError, Rate, RowPass, RowPlan};

/// The code of all the rows of a stage or a chain, and its time on one classic lane.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Work {
    /// Rows, over all streams.
    pub rows: usize,
    /// Non-zero signed digits; a mirrored pair of taps counts once.
    pub pulses: usize,
    /// The layers of the tallest row.
    pub layers: u32,
    /// One for each pulse and one for each empty layer.
    pub words: usize,
    /// Cycles for each sample that goes in, on any channel.
    pub cycles_per_input: f64,
    /// Cycles for each result that comes out, rounded up.
    pub cycles_per_result: usize,
}

impl Stage {
    /// Its code and its time, by itself.
    pub fn work(&self) -> Work {
        let (mut work, mut cycles) = (Work { layers: 1, ..Work::default() }, 0);
        for stream in self.streams() {
            work.rows += stream.rows.rows().len();
            for row in stream.rows.rows().iter().filter(|row| !row.coefficients.is_empty()) {
                let footprint = Footprint::of(&row.coefficients);
                work.pulses += footprint.pulses;
                work.layers = work.layers.max(footprint.layers);
                work.words += footprint.words;
                cycles += footprint.cycles_per_sample();
            }
        }
        let cycles_per_input = cycles as f64 / work.rows as f64 * self.results_per_input();
        Work { cycles_per_input, cycles_per_result: cycles.div_ceil(work.rows), ..work }
    }

    fn results_per_input(&self) -> f64 {
        (self.outputs() * self.interpolate() as usize) as f64
            / (self.inputs() * self.decimate() as usize) as f64
    }
}

/// How every stage of a chain runs on one kind of board.
#[derive(Clone, Debug)]
pub struct ChainPlan {
    /// Each stream's stage, its samples for each of the chain's, and its plan.
    streams: Vec<(usize, f64, RowPlan)>,
    cycles_per_result: usize,
}

impl Chain {
    /// Each stage, with the samples that it takes for each one that the chain takes.
    fn loads(&self) -> impl Iterator<Item = (f64, &Stage)> {
        let mut samples = 1.0;
        self.stages.iter().map(move |stage| {
            let own = samples;
            samples *= stage.results_per_input();
            (own, stage)
        })
    }

    /// The code and the time of all its stages together.
    pub fn work(&self) -> Work {
        let total = self.loads().fold(Work::default(), |total, (samples, stage)| {
            let own = stage.work();
            Work {
                rows: total.rows + own.rows,
                pulses: total.pulses + own.pulses,
                layers: total.layers.max(own.layers),
                words: total.words + own.words,
                cycles_per_input: total.cycles_per_input + samples * own.cycles_per_input,
                cycles_per_result: 0,
            }
        });
        Work { cycles_per_result: self.per_result(total.cycles_per_input), ..total }
    }

    fn per_result(&self, cycles_per_input: f64) -> usize {
        let results: f64 = self.stages.iter().map(Stage::results_per_input).product();
        // A whole number must not be rounded up for the sake of an error in its last place.
        (cycles_per_input / results * (1.0 - 1e-12)).ceil() as usize
    }

    /// Plans every stream of every stage for `board`.
    pub fn plan(&self, board: Capabilities) -> Result<ChainPlan, PlanError> {
        let (mut streams, mut cycles) = (Vec::new(), 0.0);
        for (index, (samples, stage)) in self.loads().enumerate() {
            for stream in stage.streams() {
                let share = samples * stream.inputs.len() as f64 / stage.inputs() as f64;
                let plan = RowPlan::new(&stream.rows, stage.stream_bits(), false, board)?;
                cycles += share * (plan.cycles_per_result() * stream.rows.rows().len()) as f64
                    / stream.rows.stride() as f64;
                streams.push((index, share, plan));
            }
        }
        Ok(ChainPlan { streams, cycles_per_result: self.per_result(cycles) })
    }
}

impl ChainPlan {
    /// Every pass, with its stage and its cost for each sample that the chain takes.
    pub fn passes(&self) -> impl Iterator<Item = (usize, &RowPass, Cost)> {
        self.streams.iter().flat_map(|(stage, share, plan)| {
            plan.passes().iter().map(move |pass| (*stage, pass, pass.cost().times(*share)))
        })
    }

    /// What all passes together cost for each sample that the chain takes.
    pub fn cost(&self) -> Cost {
        self.passes().map(|(.., cost)| cost).sum()
    }

    /// The cycles that one lane spends on one result, over all stages and passes.
    pub fn cycles_per_result(&self) -> usize {
        self.cycles_per_result
    }

    /// Estimates the rate on a long stream, from the cost alone.
    pub fn rate(&self, clock_hz: u32, baud: u32) -> Rate {
        Rate::of(self.passes().map(|(.., cost)| cost), clock_hz, baud)
    }
}
