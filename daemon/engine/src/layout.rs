//! How a job is divided into streams, and what the boards and the check need to know of each.
//!
//! A job runs stage by stage, and a stream is then some rows of one stage. A board that holds a chain core
//! cannot run a stage alone, so for such boards the whole job is one stream of one stage.

use std::collections::HashMap;
use std::sync::Arc;

use blmac_api::{FilterInfo, Mode};
use blmac_driver::{CoreBlock, CorePlan};
use blmac_model::chain::{Chain, Stage, Stream};
use blmac_model::{Filter, PlanError, Reference, Results};

use crate::cutter::Geometry;
use crate::plan::{Machine, Outcome, Pace, Recipe, Speed, delays};
use crate::planner::{Planner, Plans};

/// No core holds a window of more samples than this.
const MOST_WHOLE_SAMPLES: usize = 1 << 20;

pub(crate) struct Layout {
    /// Each stage's input channels and streams.
    pub stages: Vec<(usize, Vec<Geometry>)>,
    /// Streams that are filtered alike share one.
    pub filters: Vec<StreamFilter>,
    /// Those of every stage, in order.
    pub streams: Vec<JobStream>,
}

pub(crate) struct JobStream {
    /// Which of the layout's filters is its own.
    pub filter: usize,
    /// Which stage it is of, if the layout has several.
    pub stage: Option<usize>,
    /// `None` if it is the whole job.
    pub rows: Option<Stream>,
    /// How late its results start.
    delay: usize,
}

/// A stream's filter in the forms that the check and the boards need.
pub(crate) struct StreamFilter {
    pub geometry: Geometry,
    /// The width of its samples.
    pub sample_bits: u32,
    model: Model,
    on_standard_boards: Arc<Plans>,
    on_cores: Arc<Plans>,
    /// A core's plan is for all the job's channels. This is the stream's part of them.
    share_of_channels: f64,
}

enum Model {
    Rows(Reference),
    /// With the instants of results that a window's history gives, which are not wanted.
    Whole(Chain, usize),
}

impl Layout {
    pub fn by_stage(
        filter: &Arc<Filter>,
        chain: &Chain,
        mode: Mode,
        planner: &Planner,
    ) -> Result<Self, PlanError> {
        let mut layout = Self { stages: Vec::new(), filters: Vec::new(), streams: Vec::new() };
        // A core can share the tasks of a job that has only one stage.
        let recipe = Recipe::Whole { filter: filter.clone(), format: chain.format(), mode };
        let on_cores = (chain.stages().len() == 1).then(|| Arc::new(Plans::new(recipe)));
        let delays = delays(filter, mode);
        for (index, stage) in chain.stages().iter().enumerate() {
            let (streams, sample_bits, mut known) = (stage.streams(), stage.stream_bits(), HashMap::new());
            layout.stages.push((stage.inputs(), streams.iter().map(Geometry::of).collect()));
            for stream in streams {
                let filter = *known.entry(Arc::as_ptr(&stream.rows)).or_insert(layout.filters.len());
                if filter == layout.filters.len() {
                    let plans = planner.plans_for(Recipe::Rows { rows: stream.rows.clone(), sample_bits });
                    layout.filters.push(StreamFilter {
                        geometry: Geometry::of(&stream),
                        sample_bits,
                        model: Model::Rows(Reference::of_rows(&stream.rows, sample_bits, false)?),
                        on_cores: on_cores.as_ref().unwrap_or(&plans).clone(),
                        on_standard_boards: plans,
                        share_of_channels: stream.outputs.len() as f64 / stage.outputs() as f64,
                    });
                }
                let delay = delays[stream.outputs.start * delays.len() / stage.outputs()];
                let stage = on_cores.is_none().then_some(index);
                layout.streams.push(JobStream { filter, stage, rows: Some(stream), delay });
            }
        }
        Ok(layout)
    }

    /// A step is one period of the chain, and its window reaches back whole periods, so every window looks
    /// like the start of a stream. `None` if the window is too long for any core.
    pub fn whole(filter: &Arc<Filter>, chain: Chain, mode: Mode, planner: &Planner) -> Option<Self> {
        let (format, info) = (chain.format(), FilterInfo::of(filter));
        let most = MOST_WHOLE_SAMPLES / format.channels;
        let (period, instants) =
            (1..=most).find_map(|period| Some((period, whole_results(&chain, period)?)))?;
        let reach = info.taps.div_ceil(info.interpolate.unwrap_or(1) as usize).div_ceil(period);
        if (reach + 1) * period > most {
            return None;
        }
        let stride = period * format.channels;
        let geometry = Geometry {
            inputs: (0..format.channels).collect(),
            outputs: chain.outputs(),
            taps: (reach + 1) * stride,
            stride,
            first_newest: stride - 1,
            instants,
        };
        let plans = planner.plans_for(Recipe::Whole { filter: filter.clone(), format, mode });
        Some(Self {
            stages: vec![(format.channels, vec![geometry.clone()])],
            filters: vec![StreamFilter {
                geometry,
                sample_bits: format.sample_bits,
                model: Model::Whole(chain, reach * instants),
                on_standard_boards: plans.clone(),
                on_cores: plans,
                share_of_channels: 1.0,
            }],
            streams: vec![JobStream { filter: 0, stage: None, rows: None, delay: 0 }],
        })
    }

    /// The block that makes a core give the first `results` of a stream's window.
    pub fn core_block(&self, plan: &CorePlan, stream: usize, window: &[i32], results: usize) -> CoreBlock {
        let JobStream { filter, rows, delay, .. } = &self.streams[stream];
        let StreamFilter { model, geometry, .. } = &self.filters[*filter];
        match (rows, model) {
            (Some(rows), _) => plan.block_of_stream(rows, *delay, window, results),
            (None, &Model::Whole(_, unwanted)) => {
                plan.block(window, unwanted..unwanted + results / geometry.outputs)
            }
            (None, Model::Rows(_)) => unreachable!("a stream with no rows is a whole job"),
        }
    }
}

/// The instants of results for so many of samples, if every stage gives a whole number.
fn whole_results(chain: &Chain, instants: usize) -> Option<usize> {
    let through = |instants: usize, stage: &Stage| {
        let (stuffed, down) =
            (instants.checked_mul(stage.interpolate() as usize)?, stage.decimate() as usize);
        stuffed.is_multiple_of(down).then_some(stuffed / down)
    };
    chain.stages().iter().try_fold(instants, through)
}

impl StreamFilter {
    pub fn results_per_step(&self) -> usize {
        self.geometry.instants * self.geometry.outputs
    }

    pub fn plans(&self, machine: &Machine) -> &Arc<Plans> {
        match machine {
            Machine::Standard(_) => &self.on_standard_boards,
            Machine::Core(_) => &self.on_cores,
        }
    }

    /// `None` until the machine has been planned for.
    pub fn plan(&self, machine: &Machine) -> Option<Outcome> {
        self.plans(machine).get(machine)
    }

    /// `None` unless the board has a plan.
    pub fn pace(&self, board: &Speed) -> Option<Pace> {
        let pace = self.plans(&board.machine).pace(board)?;
        Some(match board.machine {
            Machine::Standard(_) => pace,
            Machine::Core(_) => {
                Pace { step: pace.step * self.geometry.instants as f64 * self.share_of_channels, ..pace }
            }
        })
    }

    /// What the first `results` of a window must be.
    pub fn expected(&self, window: &[i32], results: usize) -> Results {
        let (chain, unwanted) = match &self.model {
            Model::Rows(reference) => return reference.run_up_to(window, results),
            Model::Whole(chain, unwanted) => (chain, unwanted * self.geometry.outputs),
        };
        let Geometry { taps, stride, ref inputs, .. } = self.geometry;
        // Neither the history nor the padding after a job's last sample may count as clipping.
        let (history, new) = (taps - stride, (results * stride).div_ceil(self.results_per_step()));
        let mut expected = chain.run(&window[..history + new.next_multiple_of(inputs.len())]);
        expected.clipped -= chain.run(&window[..history]).clipped;
        expected.values = expected.values[unwanted..][..results].to_vec();
        expected
    }
}
