//! A job's samples on their way through its stages. Each stage has a cutter before the boards and an outbox
//! after them, and the checked results of one are the samples of the next.

use std::ops::Range;
use std::sync::Arc;

use blmac_api::{FilterInfo, Mode, StageInfo, Summary};

use crate::cutter::{Cutter, Extent, Geometry};
use crate::outbox::Outbox;
use crate::task::Checked;

/// Part of one stream that is ready for a board.
pub(crate) struct Cut {
    /// Streams are numbered through all the stages.
    pub stream: usize,
    /// The results that the stream has before these.
    pub position: u64,
    pub results: usize,
    pub window: Arc<Vec<i32>>,
}

pub(crate) struct Stage {
    pub cutter: Cutter,
    pub outbox: Outbox,
    pub geometry: Vec<Geometry>,
    info: StageInfo,
    streams: Range<usize>,
    /// The most that any board has needed for one of its tasks.
    passes: usize,
    cycles_per_result: usize,
}

impl Stage {
    /// Takes the next `steps` of every stream.
    pub fn cut(&mut self, steps: usize) -> impl Iterator<Item = Cut> {
        let (instants, windows) = self.cutter.cut(steps);
        let first = self.outbox.expect(instants);
        let cut = move |((stream, window), Geometry { outputs, .. }): ((_, _), &Geometry)| Cut {
            stream,
            position: first * *outputs as u64,
            results: instants * outputs,
            window,
        };
        self.streams.clone().zip(windows).zip(&self.geometry).map(cut)
    }

    fn is_done(&self) -> bool {
        self.cutter.ended() && self.cutter.ready() == 0 && self.outbox.cuts() == 0
    }
}

pub(crate) struct Flow {
    pub stages: Vec<Stage>,
    filter: FilterInfo,
    mode: Mode,
}

impl Flow {
    /// `stages` has each stage's input channels and streams. One stage may stand for a whole chain.
    pub fn new(filter: FilterInfo, mode: Mode, stages: Vec<(usize, Vec<Geometry>)>) -> Self {
        let mut first = 0;
        let stage = |((channels, geometry), info): ((usize, Vec<Geometry>), StageInfo)| {
            let streams = first..first + geometry.len();
            first = streams.end;
            Stage {
                cutter: Cutter::new(channels, &geometry),
                outbox: Outbox::new(geometry.iter().map(|stream| stream.outputs).collect()),
                geometry,
                info,
                streams,
                passes: 0,
                cycles_per_result: 0,
            }
        };
        Self { stages: stages.into_iter().zip(filter.all_stages()).map(stage).collect(), filter, mode }
    }

    pub fn first(&self) -> &Stage {
        &self.stages[0]
    }

    pub fn last(&mut self) -> &mut Stage {
        self.stages.last_mut().expect("a job has a stage")
    }

    pub fn is_done(&self) -> bool {
        self.stages.iter().all(Stage::is_done)
    }

    pub fn push(&mut self, samples: &[i32]) {
        self.push_to(0, samples);
    }

    pub fn finish(&mut self) {
        self.stages[0].cutter.finish();
    }

    fn push_to(&mut self, index: usize, samples: &[i32]) {
        let is_inner = index + 1 < self.stages.len();
        let Stage { cutter, info, .. } = &mut self.stages[index];
        cutter.push(samples);
        if is_inner {
            // The last stage removes the delay, and so needs the whole tail of those before it.
            let mode = if self.mode == Mode::Causal { Mode::Causal } else { Mode::Full };
            cutter.set_extent(Extent {
                instants: info.output_length(cutter.length(), mode),
                ..Extent::default()
            });
        }
        let length = self.first().cutter.length();
        let is_plain = self.filter.stages.is_empty() && self.filter.interpolate.is_none();
        let extent = Extent {
            instants: self.filter.output_length(length, self.mode),
            may_centre_on_input: self.mode == Mode::Same && is_plain && length < self.filter.taps as u64,
        };
        self.last().cutter.set_extent(extent);
    }

    /// Hands the results of the stage before `index` on to it, until it has `steps` ready.
    pub fn fill(&mut self, index: usize, steps: usize, summary: &mut Summary) {
        let Some(before) = index.checked_sub(1) else { return };
        while self.stages[before].outbox.can_deliver() && self.stages[index].cutter.ready() < steps {
            let results = self.stages[before].outbox.deliver(|spent| spent.credit_board(summary));
            self.push_to(index, &results.into_iter().map(|result| result as i32).collect::<Vec<_>>());
        }
        if self.stages[before].is_done() && !self.stages[index].cutter.ended() {
            self.stages[index].cutter.finish();
        }
    }

    /// The job's next results, which the last outbox must have promised.
    pub fn deliver(&mut self, summary: &mut Summary) -> Vec<i64> {
        let results = self.last().outbox.deliver(|spent| spent.credit_results(summary));
        summary.samples_checked += results.len() as u64;
        results
    }

    pub fn take_results(&mut self, checked: Checked, summary: &mut Summary) {
        let Some(stage) = self.stages.iter_mut().find(|stage| stage.streams.contains(&checked.stream)) else {
            return;
        };
        stage.passes = stage.passes.max(checked.passes);
        stage.cycles_per_result = stage.cycles_per_result.max(checked.cycles_per_result);
        stage.outbox.fill(checked.stream - stage.streams.start, checked);

        // Cycles for each instant of a stage's results, from the first stage to the last.
        let mut cycles = 0.0;
        for Stage { info, outbox, cycles_per_result, .. } in &self.stages {
            cycles *= f64::from(info.decimate) / f64::from(info.interpolate.unwrap_or(1));
            cycles += (cycles_per_result * outbox.channels()) as f64;
        }
        summary.cycles_per_sample = (cycles / self.last().outbox.channels() as f64).ceil() as usize;
        summary.passes = self.stages.iter().map(|stage| stage.passes).sum();
    }
}

#[cfg(test)]
mod tests;
