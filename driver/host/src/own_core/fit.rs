//! Compiles a filter for a core, so that its results are exactly the model's.

use std::ops::Range;
use std::sync::Arc;

use blmac_model::Filter;
use blmac_model::chain::{Chain, Format, Precision, Sum};
use blmac_model::cores::chain::Shape;
use blmac_model::cores::{AXI_SHIFTS, Core, CoreError, Interface};
use blmac_protocol::frame::CRC;
use blmac_protocol::own_core::PortWrite;

use super::plan::{CorePlan, Route};
use super::{HeldCore, Refusal};

/// The AXI registers that load and choose a filter.
const BEGIN: u32 = 0x08;
const WORD: u32 = 0x0c;
const APPLY: u32 = 0x10;
const BANK: u32 = 0x68;

/// A code image, and how to drive the core that runs it.
#[derive(Debug, PartialEq)]
pub(crate) struct Image {
    /// The port writes that put it in the first place of the bank.
    pub load: Arc<[u8]>,
    /// The place in which the core powers up with it, and the port writes that choose that place.
    pub preloaded: Option<(u8, Arc<[u8]>)>,
    /// The instants of samples that one pass takes, and the instants of results that it gives.
    pub period: (usize, usize),
    pub cycles: usize,
    /// The instants that a result depends on, before its newest.
    pub history: usize,
    /// The instants that must follow the last pass, to bring its results out.
    pub flush: usize,
    /// How much later padding makes the results, at the rate that the taps run at.
    pub delay: usize,
    /// Samples are multiplied by 2 to this power.
    pub sample_shift: u32,
    /// What is left for the host: to divide results by 2 to this power, and to saturate them.
    pub result_shift: i32,
    pub result_bits: u32,
}

impl Image {
    pub fn checksum(&self) -> u32 {
        checksum(&self.load)
    }

    /// The job's result, from the core's.
    pub fn finish(&self, result: i64) -> i64 {
        let result = i128::from(result);
        let scaled = match self.result_shift.min(100) {
            shift @ 1.. => (result + (1 << (shift - 1)) - 1 + (result >> shift & 1)) >> shift,
            shift => result << (-shift).min(63),
        };
        let limit = 1 << (self.result_bits - 1);
        scaled.clamp(-limit, limit - 1) as i64
    }
}

fn checksum(bytes: &[u8]) -> u32 {
    crc::Crc::<u32>::new(&CRC).checksum(bytes)
}

impl HeldCore {
    /// Plans `filter` on this core, if its results can equal those of [`Chain::run`] bit for bit.
    pub fn plan(&self, filter: &Filter, format: Format) -> Result<CorePlan, Refusal> {
        let chain = Chain::new(filter, format)?;
        let routes = match &self.core.chain {
            Some(shape) => self.route_chain(shape, filter, &chain)?,
            None => self.route_sums(&chain)?,
        };
        Ok(CorePlan::new(self, filter, &chain, routes))
    }

    /// A chain core runs all the stages at once, for as many channels as one of its filters takes.
    fn route_chain(&self, shape: &Shape, filter: &Filter, job: &Chain) -> Result<Vec<Route>, Refusal> {
        let (own, format) = (self.format(), job.format());
        if format.sample_bits != own.sample_bits {
            return Err(Refusal::SampleBits { job: format.sample_bits, core: own.sample_bits });
        }
        if format.precision != own.precision {
            return Err(Refusal::ResultBits { core: shape.result_bits });
        }
        let chain = Chain::new(filter, own)?;
        // The most channels that divide both, which the filter must treat apart from the others.
        let divides =
            |count: &usize| format.channels.is_multiple_of(*count) && own.channels.is_multiple_of(*count);
        let inputs = (1..=own.channels).rfind(divides).unwrap_or(1);
        let outputs =
            Chain::new(filter, Format::new(inputs, own.sample_bits).with_precision(own.precision))?.outputs();
        if [job, &chain].iter().any(|whole| whole.outputs() * inputs != whole.format().channels * outputs) {
            return Err(Refusal::Channels { job: format.channels, core: own.channels });
        }

        let fitted = self.core.fit_exactly(filter)?;
        let timing = self.core.timing(&fitted);
        let instants = |transfers: u32| transfers.div_ceil(self.core.interleave) as usize;
        let image = Arc::new(Image {
            period: (instants(timing.samples), instants(timing.results)),
            cycles: timing.cycles as usize,
            history: filter.taps().div_ceil(filter.interpolate() as usize),
            flush: instants(fitted.flush),
            ..self.image(fitted.program.words(), 0, shape.result_bits)
        });
        let part = |group: usize, size: usize| -> Range<usize> { group * size..(group + 1) * size };
        let route = |group| Route {
            image: image.clone(),
            inputs: part(group, inputs),
            outputs: part(group, outputs),
        };
        Ok((0..format.channels / inputs).map(route).collect())
    }

    /// Any other core runs one list of taps, so each output takes a turn.
    fn route_sums(&self, chain: &Chain) -> Result<Vec<Route>, Refusal> {
        let core = &self.core;
        let [stage] = chain.stages() else { return Err(Refusal::NeedsChain("a chain of stages")) };
        let (rate, own_rate) = ((stage.interpolate(), stage.decimate()), (core.interpolate, core.decimate));
        if core.sample_bits == 1 {
            return Err(Refusal::NoSilence);
        } else if rate != own_rate {
            return Err(Refusal::Rate { filter: rate, core: own_rate });
        } else if stage.input_bits() > core.sample_bits {
            return Err(Refusal::SampleBits { job: stage.input_bits(), core: core.sample_bits });
        } else if core.rounds()
            && (stage.output_bits() > core.result_bits() || chain.format().precision == Precision::Fine)
        {
            return Err(Refusal::ResultBits { core: core.result_bits() });
        }

        let mut routes: Vec<Route> = Vec::new();
        let mut last = None;
        for (output, sum) in stage.sums().enumerate() {
            let (input, taps) = only_path(&sum)?;
            let filter = Some((taps.clone(), sum.shift()));
            let image = match routes.last() {
                Some(before) if last == filter => before.image.clone(),
                _ => self.compile(&taps, sum.shift(), stage.stream_bits(), stage.output_bits())?.into(),
            };
            routes.push(Route { image, inputs: input..input + 1, outputs: output..output + 1 });
            last = filter;
        }
        Ok(routes)
    }

    /// An image that leads to `sum(taps * samples) / 2^shift`, rounded once.
    fn compile(
        &self,
        taps: &[i32],
        shift: i32,
        sample_bits: u32,
        result_bits: u32,
    ) -> Result<Image, Refusal> {
        let core = &*self.core;
        let shared_shift = core.preloaded_shift.filter(|_| core.interface == Interface::Axi && core.bank > 1);
        let fixed_shift = core.rounding_shift.map(|shift| shift as i32).or(shared_shift);
        let spare_zeros = taps.iter().fold(0, |all, tap| all | tap).trailing_zeros() as i32;

        // `scale` is the power of two by which the core's sums must exceed the job's.
        let (scale, own_shift, result_shift) = if core.rounds() {
            let widening = core.result_bits() as i32 - core.sample_bits as i32;
            let own_shift = fixed_shift.unwrap_or((shift + widening).clamp(0, *AXI_SHIFTS.end()));
            (own_shift - widening - shift, own_shift, 0)
        } else {
            let scale = if core.layers_for(taps) > core.layers { -spare_zeros } else { 0 };
            (scale, fixed_shift.unwrap_or(0), shift + scale)
        };
        // Narrow samples take what they can of it, which leaves the coefficients as they are.
        let sample_shift = scale.clamp(0, (core.sample_bits - sample_bits) as i32);
        let scaled = match scale - sample_shift {
            up if up < -spare_zeros => return Err(Refusal::TooFine { excess: (-spare_zeros - up) as u32 }),
            up @ ..0 => taps.iter().map(|tap| tap >> (-up).min(31)).collect(),
            up => widened(core, taps, up as u32)?,
        };

        let (padded, delay) = core.padded(&scaled)?;
        let program = core.compile(&padded)?;
        Ok(Image {
            cycles: program.cycles() as usize,
            delay,
            sample_shift: sample_shift as u32,
            result_shift,
            ..self.image(program.words(), own_shift as u32, result_bits)
        })
    }

    fn image(&self, words: &[u32], shift: u32, result_bits: u32) -> Image {
        let core = &*self.core;
        let is_axi = core.interface == Interface::Axi;
        let encode = |writes: Vec<(u32, u32)>, rewrites| -> Arc<[u8]> {
            writes
                .into_iter()
                .flat_map(|(address, data)| PortWrite { address, data, rewrites }.encode())
                .collect()
        };
        let choose = |place| Vec::from_iter((is_axi && core.bank > 1).then_some((BANK, place)));
        let load = if is_axi {
            let words = words.iter().map(|&word| (WORD, word));
            choose(0).into_iter().chain([(BEGIN, 0)]).chain(words).chain([(APPLY, shift)]).collect()
        } else {
            (0..).zip(words.iter().copied()).collect()
        };
        let load = encode(load, true);
        let place = self.images.iter().position(|&image| image == checksum(&load));
        let (samples, results) = core.period();
        Image {
            load,
            preloaded: place.map(|place| (place as u8, encode(choose(place as u32), false))),
            period: (samples as usize, results as usize),
            cycles: 0,
            history: (core.window() as usize).saturating_sub(1),
            flush: 0,
            delay: 0,
            sample_shift: 0,
            result_shift: 0,
            result_bits,
        }
    }
}

fn only_path(sum: &Sum) -> Result<(usize, Vec<i32>), Refusal> {
    let mut paths = sum.paths();
    match (paths.next(), paths.next()) {
        (Some(path), None) => Ok(path),
        _ => Err(Refusal::NeedsChain("a filter that mixes channels, as complex taps and matrices do")),
    }
}

fn widened(core: &Core, taps: &[i32], bits: u32) -> Result<Vec<i32>, CoreError> {
    let too_wide = || CoreError::TooWide { needed: core.layers_for(taps) + bits, room: core.layers };
    let widen = |&tap: &i32| i32::try_from(i64::from(tap) << bits.min(32)).map_err(|_| too_wide());
    taps.iter().map(widen).collect()
}
