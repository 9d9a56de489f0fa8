//! Divides a window of samples among a core's channels, in runs that each start from a reset.

use std::ops::Range;
use std::sync::Arc;

use blmac_model::Filter;
use blmac_model::chain::{Chain, Stream};
use blmac_model::cores::Core;

use super::fit::Image;
use super::{HeldCore, Refusal};

/// A start bit, eight data bits and a stop bit, and a few per cent for framing.
const WIRE_BITS_PER_BYTE: f64 = 10.3;

/// Some channels of a job's results, and the image that makes them from some channels of its samples.
#[derive(Clone, Debug)]
pub(super) struct Route {
    pub image: Arc<Image>,
    pub inputs: Range<usize>,
    pub outputs: Range<usize>,
}

/// How one job runs on one core. An *instant* is one sample, or one result, of every channel.
#[derive(Clone, Debug)]
pub struct CorePlan {
    core: Arc<Core>,
    /// The checksums of the preloaded images of the core that it was made for.
    preloaded: Vec<u32>,
    routes: Vec<Route>,
    /// The channels of the samples, and of the results.
    channels: (usize, usize),
    sample_bits: u32,
    /// L and M.
    rate: (usize, usize),
    /// A run may start only at a multiple of this many instants, or its stages would keep other phases.
    alignment: usize,
}

/// Samples for a core, and the results that are wanted of them. See [`Board::submit_core`](crate::Board::submit_core).
#[derive(Clone, Debug)]
pub struct CoreBlock {
    pub(crate) plan: CorePlan,
    samples: Vec<i32>,
    /// The first instant that is not silence, if the core takes 1-bit samples.
    first_sound: Option<usize>,
    /// Which output of the full convolution is the first result.
    position: usize,
    /// The instants of results.
    length: usize,
    /// The channels of results that are wanted, and how many values in all.
    kept: Range<usize>,
    pub(crate) values: usize,
}

/// Consecutive results of one route, which one channel of the core computes in one run.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    pub inputs: Range<usize>,
    pub outputs: Range<usize>,
    /// The instants that it has yet to give.
    pub missing: Range<usize>,
}

impl CorePlan {
    pub(super) fn new(held: &HeldCore, filter: &Filter, chain: &Chain, routes: Vec<Route>) -> Self {
        let rate = (filter.interpolate() as usize, filter.decimate() as usize);
        let alignment = if chain.stages().len() > 1 && rate.0 > 1 { routes[0].image.period.0 } else { 1 };
        let format = chain.format();
        Self {
            core: held.core.clone(),
            preloaded: held.images.clone(),
            routes,
            channels: (format.channels, chain.outputs()),
            sample_bits: format.sample_bits,
            rate,
            alignment,
        }
    }

    pub(super) fn first_image(&self) -> &Image {
        &self.routes[0].image
    }

    pub(crate) fn is_for(&self, held: &HeldCore) -> bool {
        self.core == held.core && self.preloaded == held.images
    }

    pub(crate) fn core(&self) -> &Core {
        &self.core
    }

    /// The instants of samples, and of results, after which the filter's phases repeat.
    pub fn period(&self) -> (usize, usize) {
        self.first_image().period
    }

    /// The instants of samples that a result depends on, before its newest.
    pub fn history(&self) -> usize {
        self.first_image().history
    }

    /// Fails unless the core can give results that start `delay` late and go on beyond the last sample.
    pub fn check_mode(&self, delay: usize) -> Result<(), Refusal> {
        let (up, down) = self.rate;
        let has_phase = (0..down).any(|start| (delay + start * up).is_multiple_of(down));
        // A 1-bit sample cannot be the zero that follows the input.
        let is_possible = self.core.sample_bits > 1 && has_phase && (self.alignment == 1 || delay == 0);
        if is_possible { Ok(()) } else { Err(Refusal::Mode) }
    }

    /// A block whose answer is those `instants` of [`Chain::run`]'s results for `samples`.
    pub fn block(&self, samples: &[i32], instants: Range<usize>) -> CoreBlock {
        self.block_at(samples, instants.start * self.rate.1, instants.len() * self.channels.1)
    }

    /// A block whose answer is the first `results` of `stream`'s rows over `window`. The stream is of a chain
    /// of one stage, which starts `delay` late.
    pub fn block_of_stream(
        &self,
        stream: &Stream,
        delay: usize,
        window: &[i32],
        results: usize,
    ) -> CoreBlock {
        let (rows, (inputs, outputs)) = (&stream.rows, self.channels);
        // The window's first step is the stream's, so the stream starts at this instant of the window.
        let width = stream.inputs.len();
        let lead = (rows.taps() / width - 1) as isize - (rows.first_newest() / width) as isize;
        let position = (delay as isize + lead * self.rate.0 as isize) as usize;

        let mut samples = vec![0; window.len() / width * inputs];
        for (all, own) in samples.chunks_mut(inputs).zip(window.chunks(width)) {
            stream.inputs.iter().zip(own).for_each(|(&input, &sample)| all[input] = sample);
        }
        let is_needed = |route: &&Route| {
            route.outputs.start < stream.outputs.end && stream.outputs.start < route.outputs.end
        };
        let plan = Self { routes: self.routes.iter().filter(is_needed).cloned().collect(), ..self.clone() };
        let block = plan.block_at(&samples, position, results.div_ceil(stream.outputs.len()) * outputs);
        CoreBlock { kept: stream.outputs.clone(), values: results, ..block }
    }

    fn block_at(&self, samples: &[i32], position: usize, values: usize) -> CoreBlock {
        let first_sound = samples.iter().position(|&sample| sample != 0).unwrap_or(0) / self.channels.0;
        CoreBlock {
            plan: self.clone(),
            samples: samples.to_vec(),
            first_sound: (self.core.sample_bits == 1).then_some(first_sound),
            position,
            length: values / self.channels.1,
            kept: 0..self.channels.1,
            values,
        }
    }

    /// How many routes the core can run at once.
    pub(crate) fn slots(&self) -> usize {
        (self.core.channels * self.core.interleave) as usize / self.routes[0].inputs.len()
    }

    /// The cycles that the core spends on one result of one channel.
    pub fn cycles_per_result(&self) -> usize {
        let image = self.first_image();
        image.cycles.div_ceil(image.period.1 * self.core.interleave as usize)
    }

    /// An estimate of the time for this many instants of results, on a board that holds the image already.
    pub fn seconds(&self, instants: usize, clock_hz: u32, baud: u32) -> f64 {
        let (image, core) = (self.first_image(), &self.core);
        let passes = (instants * self.routes.len()) as f64 / (image.period.1 * self.slots()) as f64;
        let bits_in = image.period.0 * self.routes[0].inputs.len() * core.sample_bits as usize;
        let bits_out =
            image.period.1 * self.routes[0].outputs.len() * core.result_bits().next_multiple_of(8) as usize;
        let wire = wire_seconds(self.slots() * bits_in.max(bits_out), baud) / 8.0;
        passes * wire.max(image.cycles as f64 / f64::from(clock_hz))
    }

    /// An estimate of the time that any block takes besides, to replay its history.
    pub fn setup_seconds(&self, baud: u32) -> f64 {
        let results = (self.history() + self.period().0) * self.rate.0 / self.rate.1;
        wire_seconds(256, baud) + self.seconds(results, u32::MAX, baud)
    }
}

fn wire_seconds(bytes: usize, baud: u32) -> f64 {
    bytes as f64 * WIRE_BITS_PER_BYTE / f64::from(baud)
}

impl CoreBlock {
    /// The runs that give its results: an image, and a piece for each of the core's first slots. A core with
    /// more channels than the job takes several stretches of time at once, so that all of it is used.
    pub(crate) fn runs(&self) -> Vec<(Arc<Image>, Vec<Piece>)> {
        let (mut runs, slots) = (Vec::new(), self.plan.slots());
        for alike in self.plan.routes.chunk_by(|a, b| Arc::ptr_eq(&a.image, &b.image)) {
            let share = self.length.div_ceil((slots / alike.len()).max(1)).max(1);
            let pieces = (0..self.length).step_by(share).flat_map(|start| {
                let missing = start..self.length.min(start + share);
                alike.iter().map(move |Route { inputs, outputs, .. }| Piece {
                    inputs: inputs.clone(),
                    outputs: outputs.clone(),
                    missing: missing.clone(),
                })
            });
            let pieces: Vec<Piece> = pieces.collect();
            runs.extend(pieces.chunks(slots).map(|pieces| (alike[0].image.clone(), pieces.to_vec())));
        }
        runs
    }

    /// Where a run must start to give the result at `instant`: the first instant to feed it, and how many
    /// results then come before that one.
    pub(crate) fn start_for(&self, image: &Image, instant: usize) -> (isize, usize) {
        let (up, down) = (self.plan.rate.0 as isize, self.plan.rate.1 as isize);
        let position = (self.position + image.delay) as isize + instant as isize * down;
        let latest = position / up - image.history as isize;
        let keeps_phase =
            |start: &isize| (position - start * up) % down == 0 && start % self.plan.alignment as isize == 0;
        let reach = down * self.plan.alignment as isize;
        let start = (latest - reach..=latest).rfind(keeps_phase).unwrap_or(latest);
        // One bit cannot say zero, but a reset leaves a chain core's history silent.
        let start = self.first_sound.map_or(start, |first| start.max(first as isize));
        (start, ((position - start * up) / down).max(0) as usize)
    }

    /// Outside the block, samples are zero.
    pub(crate) fn sample(&self, instant: isize, channel: usize) -> i32 {
        let index = usize::try_from(instant).map(|instant| instant * self.plan.channels.0 + channel);
        index.ok().and_then(|index| self.samples.get(index)).copied().unwrap_or(0)
    }

    /// Where a result goes in the answer, if it is wanted.
    pub(crate) fn place(&self, instant: usize, channel: usize) -> Option<usize> {
        let place = || instant * self.kept.len() + channel - self.kept.start;
        self.kept.contains(&channel).then(place).filter(|&place| place < self.values)
    }

    pub(crate) fn has_wide_sample(&self) -> bool {
        let limit = 1_i64 << (self.plan.sample_bits - 1);
        let fits = |&sample: &i32| (-limit..limit.max(2)).contains(&sample.into());
        !self.samples.iter().all(fits)
    }
}
