//! What exists only for programs that were written for earlier releases.
#![allow(deprecated)]

use blmac_hdl::{Error, Netlist};

use super::native;
use super::preload::Preload;
use crate::compat::{CoreConfig, Symmetries};

/// A core of the classic style, and what stands behind it. [`Core`] describes every style.
#[deprecated(note = "use `blmac_model::cores::Core` and `export::netlist`")]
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
        let (core, words) = self.core.described();
        native::module(&core.with_rounding_shift(self.rounding_shift), &Preload::of_words(&words))
    }
}
