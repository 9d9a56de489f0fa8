//! The FIRs that the benchmarks compare, and their simulators.

use anyhow::Result;
use blmac_hdl::{Interpreter, Netlist};
use blmac_machine::baseline::Rival;
use blmac_machine::export;
use blmac_model::cores::{Core, CoreError};

use super::{Inputs, MAX_CHANNELS, Outputs, Simulator, compiled, signed};

/// An FIR with the exported core's ports.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Contender {
    /// One of ours.
    Core(Core),
    /// A multiplier, or distributed arithmetic.
    Rival(Rival),
}

/// A filter, as one contender takes it.
#[derive(Clone, Debug)]
pub struct Load {
    /// What to write through the code port, or `None` if the filter does not fit.
    pub words: Option<Vec<u32>>,
    /// The words that the filter needs.
    pub needed: usize,
    /// The cycles for a sample that a core's compiler promises.
    pub cycles: Option<u64>,
}

impl Contender {
    /// The taps, the width of a sample, and the channels.
    pub fn shape(&self) -> (usize, u32, usize) {
        match self {
            Self::Core(core) => (core.taps as usize, core.sample_bits, core.channels as usize),
            Self::Rival(rival) => (rival.taps as usize, rival.sample_bits, rival.channels as usize),
        }
    }

    /// The design.
    pub fn netlist(&self) -> Result<Netlist> {
        Ok(match self {
            Self::Core(core) => export::netlist(core, None)?,
            Self::Rival(rival) => rival.netlist()?,
        })
    }

    /// Compiles a symmetric filter.
    pub fn compile(&self, filter: &[i32]) -> Result<Load> {
        let core = match self {
            Self::Core(core) => core,
            Self::Rival(rival) => {
                let words = rival.words(filter);
                return Ok(Load { needed: words.len(), words: Some(words), cycles: None });
            }
        };
        match core.compile(filter) {
            Ok(program) => Ok(Load {
                words: Some(program.words().to_vec()),
                needed: program.steps(),
                cycles: Some(program.cycles().into()),
            }),
            Err(CoreError::TooLong { needed, .. }) => {
                Ok(Load { words: None, needed: needed as usize, cycles: None })
            }
            Err(error) => Err(error.into()),
        }
    }

    /// The design, just powered up: compiled if build.rs knows it, and otherwise interpreted.
    pub fn simulator(&self) -> Result<Box<dyn Simulator>> {
        if let Some(index) = compiled::cores().position(|core| *self == Self::Core(core)) {
            return Ok(SIMULATORS[index]());
        }
        let channels = self.shape().2;
        let parts = |port: &str| -> Vec<String> {
            let name = |channel| if channels == 1 { port.to_owned() } else { format!("{port}_{channel}") };
            (0..channels).map(name).collect()
        };
        let result_bits = match self {
            Self::Core(core) => core.result_bits(),
            Self::Rival(rival) => rival.result_bits(),
        };
        let design = self.netlist()?.interpreter()?;
        Ok(Box::new(Interpreted {
            design,
            in_data: parts("in_data"),
            out_data: parts("out_data"),
            result_bits,
        }))
    }
}

struct Interpreted {
    design: Interpreter,
    in_data: Vec<String>,
    out_data: Vec<String>,
    result_bits: u32,
}

impl Simulator for Interpreted {
    fn cycle(&mut self, inputs: Inputs) -> Outputs {
        let design = &mut self.design;
        let (address, word) = inputs.code.unwrap_or((0, 0));
        for (port, value) in [
            ("rst", inputs.reset.into()),
            ("in_valid", inputs.offer.into()),
            ("out_ready", inputs.take.into()),
            ("code_write", inputs.code.is_some().into()),
            ("code_address", address as u64),
            ("code_word", word.into()),
        ] {
            design.set(port, value);
        }
        self.in_data.iter().zip(inputs.samples).for_each(|(port, sample)| design.set(port, sample as u64));
        let mut results = [0; MAX_CHANNELS];
        for (result, port) in results.iter_mut().zip(&self.out_data) {
            *result = signed(design.get(port), self.result_bits);
        }
        let [ready, valid, busy] = ["in_ready", "out_valid", "busy"].map(|port| design.get(port) == 1);
        design.tick();
        Outputs { ready, results: valid.then_some(results), busy }
    }

    fn failed(&self) -> Option<&str> {
        self.design.failed()
    }
}

/// Implements [`Simulator`] for a struct that build.rs wrote, given each channel's ports.
macro_rules! simulator {
    ($design:ty, $result_bits:literal, $($channel:literal $in_data:ident $out_data:ident),+) => {
        impl Simulator for $design {
            fn cycle(&mut self, inputs: Inputs) -> Outputs {
                let results = (self.out_valid() == 1).then(|| {
                    let mut results = [0; MAX_CHANNELS];
                    $(results[$channel] = signed(self.$out_data(), $result_bits);)+
                    results
                });
                let outputs = Outputs { ready: self.in_ready() == 1, results, busy: self.busy() == 1 };
                let (address, word) = inputs.code.unwrap_or((0, 0));
                (self.rst, self.out_ready) = (inputs.reset as u64, inputs.take as u64);
                self.in_valid = inputs.offer as u64;
                $(self.$in_data = inputs.samples[$channel] as u64;)+
                self.code_write = inputs.code.is_some() as u64;
                (self.code_address, self.code_word) = (address as u64, word as u64);
                self.tick();
                outputs
            }

            fn failed(&self) -> Option<&str> {
                self.failed
            }
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/simulators.rs"));
