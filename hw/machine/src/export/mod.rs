//! The core alone, as a module for other people's designs.

mod header;
mod ports;
mod rounding;

pub use crate::fir::{Inputs, Outputs};

use crate::fir::{self, CoreConfig, Design, Symmetries};
use blmac_hdl::{Error, Module, Netlist};
use blmac_model::cores::{Core, Program};

/// The name of the exported module, unless it is given another.
pub const MODULE: &str = Core::DEFAULT_NAME;

/// The module that `core` describes, which must have passed [`Core::check`]. It powers up holding `preload`.
pub fn netlist(core: &Core, preload: Option<&Program>) -> Result<Netlist, Error> {
    module(core, preload.map_or(&[], Program::words), &header(core, preload))
}

/// Builds the same core inside a module of the caller's.
pub fn build<'m>(m: &'m Module, core: &Core, preload: Option<&Program>, inputs: &Inputs<'m>) -> Outputs<'m> {
    rounded_core(m, core, preload.map_or(&[], Program::words), inputs)
}

/// The comment for the top of a file that holds `core`. `blmac-ctl compile --for` reads it.
pub fn header(core: &Core, preload: Option<&Program>) -> String {
    header::header(core, preload.map_or(0, |program| program.steps() as u32))
}

fn module(core: &Core, preload: &[u32], header: &str) -> Result<Netlist, Error> {
    let m = Module::new(&core.name);
    m.describe(header);
    m.set_timescale();
    ports::outputs(&m, core, &rounded_core(&m, core, preload, &ports::inputs(&m, core)));
    m.finish()
}

fn rounded_core<'m>(m: &'m Module, core: &Core, preload: &[u32], inputs: &Inputs<'m>) -> Outputs<'m> {
    let generate = |inputs| fir::generate(Design { m, core, preload, inputs, settings: None }).0;
    let Some(shift) = core.rounding_shift else { return generate(inputs) };
    let inner = Inputs { out_ready: m.wire("sum_ready", 1), ..inputs.clone() };
    rounding::rounding(m, inputs, &generate(&inner), inner.out_ready, shift)
}

/// A core of the classic style, and what stands behind it. [`Core`] describes every style.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExportConfig {
    /// The core. Its `layers` is the width of the widest coefficient.
    pub core: CoreConfig,
    /// Divide results by 2 to this power, round half to even, and saturate to the width of a sample.
    /// It is less than the core's result width. With `None`, results keep their full width.
    pub rounding_shift: Option<u32>,
}

impl Default for ExportConfig {
    /// The paper's machine, with room for every filter of its study.
    fn default() -> Self {
        let core = CoreConfig {
            lanes: 1,
            sample_bits: 8,
            taps: 127,
            decimate: 1,
            layers: 16,
            code_words: 512,
            symmetries: Symmetries::Symmetric,
            preload: Vec::new(),
        };
        Self { core, rounding_shift: None }
    }
}

impl ExportConfig {
    /// The default, for samples of another width.
    pub fn with_sample_bits(sample_bits: u32) -> Self {
        let mut config = Self::default();
        config.core.sample_bits = sample_bits;
        config
    }

    /// The width of `out_data`.
    pub fn result_bits(&self) -> u32 {
        if self.rounding_shift.is_some() { self.core.sample_bits } else { self.core.result_bits() }
    }

    /// The fewest cycles from one batch of results to the next, for an image of `words` words.
    pub fn cycles_per_batch(&self, words: u32) -> u32 {
        words + self.core.described().0.extra_cycles()
    }

    /// Builds the module.
    pub fn netlist(&self) -> Result<Netlist, Error> {
        let (mut core, preload) = self.core.described();
        core.rounding_shift = self.rounding_shift;
        module(&core, &preload, &header::header(&core, preload.len() as u32))
    }
}
