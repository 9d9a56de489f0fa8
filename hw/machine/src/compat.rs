//! What only programs written for earlier releases use. Each item is also exported under its released path.
#![allow(deprecated)]

use crate::Stream;
use crate::baseline::{Fabric, Method, Multiplier, Rival};
use crate::fir::assemble;
use crate::fir::design::{BoardSettings, Code, Design, Inputs};
use blmac_hdl::{Error, Module, Netlist, Signal, bits_for};
use blmac_model::cores::{self, Provision, Style};

/// The code images that a core can run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[deprecated = "describe a core with `blmac_model::cores::Core`"]
pub enum Symmetries {
    /// Types I and II. The pre-adder only adds.
    Symmetric,
    /// Types I to IV. The pre-adder also subtracts.
    LinearPhase,
    /// Any filter. Runs span all the taps.
    Any,
}

/// The sizes of a core.
#[derive(Clone, Debug, PartialEq, Eq)]
#[deprecated = "describe a core with `blmac_model::cores::Core`"]
pub struct CoreConfig {
    /// The results in a batch.
    pub lanes: u32,
    /// The width of a sample.
    pub sample_bits: u32,
    /// The filter's taps, or the most that [`Settings`] will ask for.
    pub taps: u32,
    /// Keep outputs 0, `decimate`, and so on, unless [`Settings`] say otherwise.
    pub decimate: u32,
    /// The most layers in an image, at least 2. One with fewer gives results doubled for each that it lacks.
    pub layers: u32,
    /// The size of the code memory.
    pub code_words: u32,
    /// The code images to provide for.
    pub symmetries: Symmetries,
    /// The words that the code memory powers up with, or none to leave it undefined. Leave one word spare.
    pub preload: Vec<u16>,
}

impl CoreConfig {
    /// The low bits of a code word that this core stores.
    pub fn code_bits(&self) -> u32 {
        self.described().0.code_bits()
    }

    /// The width of a code address.
    pub fn code_address_bits(&self) -> u32 {
        bits_for(self.code_words)
    }

    /// The width of a result, which is never rounded and never overflows.
    pub fn result_bits(&self) -> u32 {
        self.described().0.sum_bits()
    }

    /// The same core as the model describes it, and its preloaded words.
    pub(crate) fn described(&self) -> (cores::Core, Vec<u32>) {
        let mut core = cores::Core::new(Style::Classic)
            .with_lanes(self.lanes)
            .with_sample_bits(self.sample_bits)
            .with_taps(self.taps)
            .with_rate_change(1, self.decimate)
            .with_layers(self.layers)
            .with_code_words(self.code_words);
        core.provision = match self.symmetries {
            Symmetries::Symmetric => Provision::Symmetric,
            Symmetries::LinearPhase => Provision::LinearPhase,
            Symmetries::Any => Provision::Any,
        };
        (core, self.preload.iter().map(|&word| word.into()).collect())
    }
}

/// What a board sets for each block. Change `taps` and `skip` only during `reset`.
#[derive(Clone, Copy, Debug)]
#[deprecated = "use `export::build`"]
pub struct Settings<'m> {
    /// The image's taps.
    pub taps: Signal<'m>,
    /// The decimation, less one.
    pub skip: Signal<'m>,
    /// While high, samples enter the delay lines and count towards no batch.
    pub priming: Signal<'m>,
}

/// A core's inputs.
#[derive(Clone, Copy, Debug)]
#[deprecated = "use `export::build`"]
pub struct CoreInputs<'m> {
    /// Drops results in flight and makes the next sample the first of a batch. The memories keep their contents.
    pub reset: Signal<'m>,
    /// Signed samples.
    pub samples: Stream<'m>,
    /// High to take a result.
    pub result_ready: Signal<'m>,
    /// High to store `code_word` at `code_address`. Only while the core is idle and takes no sample.
    pub code_write: Signal<'m>,
    /// Where `code_word` goes.
    pub code_address: Signal<'m>,
    /// The low [`CoreConfig::code_bits`] of a code word.
    pub code_word: Signal<'m>,
    /// With `None`, the configured taps and decimation are built in, and history starts at zero.
    pub settings: Option<Settings<'m>>,
}

/// A core's outputs. None depends on an input within a cycle.
#[derive(Clone, Copy, Debug)]
#[deprecated = "use `export::build`"]
pub struct Core<'m> {
    /// High when the core would take a sample.
    pub sample_ready: Signal<'m>,
    /// Signed full-width results, in order.
    pub results: Stream<'m>,
    /// High in each cycle that runs a code word.
    pub running: Signal<'m>,
    /// High when every result that was started has been taken.
    pub idle: Signal<'m>,
}

/// Builds a core of the classic style in `m`.
#[deprecated = "use `export::build`"]
pub fn core<'m>(m: &'m Module, config: &CoreConfig, inputs: &CoreInputs<'m>) -> Core<'m> {
    let ports = Inputs {
        reset: inputs.reset,
        in_valid: inputs.samples.valid,
        in_data: vec![inputs.samples.data],
        out_ready: inputs.result_ready,
        code_write: inputs.code_write,
        code_address: inputs.code_address,
        code_word: inputs.code_word,
    };
    let (core, preload) = config.described();
    let board = inputs.settings.map(|Settings { taps, skip, priming }| BoardSettings { taps, skip, priming });
    let code = Code { images: &[&preload], bank: None };
    let (outputs, running) = assemble(Design { m, core: &core, code, inputs: &ports, board });
    let results = Stream { valid: outputs.out_valid, data: outputs.out_data[0] };
    Core { sample_ready: outputs.in_ready, results, running, idle: !outputs.busy }
}

/// The sizes of a baseline with one multiplier.
///
/// Word `k` of its code memory is coefficient `k`, up to the centre. It takes a cycle for each of them and
/// one for the sample, unless they are fewer than its pipeline's stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[deprecated = "use `baseline::Rival`"]
pub struct BaselineConfig {
    /// The filter's taps: odd, and at least 3.
    pub taps: u32,
    /// The width of a sample.
    pub sample_bits: u32,
    /// How it multiplies.
    pub multiplier: Multiplier,
}

impl BaselineConfig {
    /// The coefficients that it stores.
    pub fn words(&self) -> u32 {
        self.rival().coefficients()
    }

    /// The width of a result.
    pub fn result_bits(&self) -> u32 {
        self.rival().result_bits()
    }

    /// Builds the module.
    pub fn netlist(&self) -> Result<Netlist, Error> {
        self.rival().netlist()
    }

    fn rival(&self) -> Rival {
        let Self { taps, sample_bits, multiplier } = *self;
        Rival {
            taps,
            sample_bits,
            coefficient_bits: 16,
            channels: 1,
            method: Method::Multiply(multiplier),
            fabric: Fabric::Any,
        }
    }
}
