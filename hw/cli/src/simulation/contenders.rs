//! The designs that the benchmarks compare, all of 127 taps and 16-bit coefficients.

use blmac_hdl::{Error, Netlist};
use blmac_machine::baseline::{BaselineConfig, Multiplier};
use blmac_machine::export::ExportConfig;

/// The default exported core, or a baseline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Contender {
    /// The width of a sample.
    pub sample_bits: u32,
    /// The baseline's multiplier, or `None` for the core.
    pub multiplier: Option<Multiplier>,
}

impl Contender {
    /// The paper's machine.
    pub const PAPER: Self = Self { sample_bits: 8, multiplier: None };

    /// Those that have a simulator.
    pub fn all() -> impl Iterator<Item = Self> {
        let common = [None, Some(Multiplier::Rows), Some(Multiplier::Operator)];
        [8, 16]
            .into_iter()
            .flat_map(move |sample_bits| common.map(|multiplier| Self { sample_bits, multiplier }))
            .chain([Self { sample_bits: 16, multiplier: Some(Multiplier::SplitOperator) }])
    }

    /// The design.
    pub fn netlist(self) -> Result<Netlist, Error> {
        self.baseline().map_or_else(|| self.core().netlist(), |baseline| baseline.netlist())
    }

    /// The width of `out_data`.
    pub fn result_bits(self) -> u32 {
        self.baseline().map_or_else(|| self.core().result_bits(), |baseline| baseline.result_bits())
    }

    /// The size of the code memory.
    pub fn code_words(self) -> u32 {
        self.baseline().map_or_else(|| self.core().core.code_words, |baseline| baseline.words())
    }

    /// The core of this sample width.
    pub fn core(self) -> ExportConfig {
        ExportConfig::with_sample_bits(self.sample_bits)
    }

    fn baseline(self) -> Option<BaselineConfig> {
        let (taps, sample_bits) = (self.core().core.taps, self.sample_bits);
        self.multiplier.map(|multiplier| BaselineConfig { taps, sample_bits, multiplier })
    }
}
