//! Clocks the netlists of exported cores and baselines, which build.rs turns into Rust.

mod contenders;
pub mod paper_test;

use anyhow::{Context, Result, bail, ensure};
use blmac_model::CodeImage;

pub use contenders::Contender;

/// No simulated design is quiet for this long unless it has hung.
const PATIENCE_CYCLES: u64 = 20_000;

/// The input ports during one cycle.
#[derive(Clone, Copy, Debug, Default)]
pub struct Inputs {
    /// `rst`.
    pub reset: bool,
    /// `in_valid`.
    pub offer: bool,
    /// `in_data`.
    pub sample: i32,
    /// `out_ready`.
    pub take: bool,
    /// An address and a word for the code port.
    pub code: Option<(usize, u16)>,
}

/// The output ports during one cycle.
#[derive(Clone, Copy, Debug)]
pub struct Outputs {
    /// `in_ready`.
    pub ready: bool,
    /// `out_data`, if `out_valid` is high.
    pub result: Option<i64>,
    /// `busy`.
    pub busy: bool,
}

/// What came out of a stream of samples.
#[derive(Clone, Debug, Default)]
pub struct Run {
    /// The results, in order.
    pub results: Vec<i64>,
    /// The cycle in which each was taken.
    pub cycles: Vec<u64>,
}

/// A netlist with the exported core's ports.
pub trait Simulator {
    /// Runs one cycle, and returns the outputs from before its clock edge.
    fn cycle(&mut self, inputs: Inputs) -> Outputs;

    /// The first of the netlist's own assertions that did not hold.
    fn failed(&self) -> Option<&'static str>;

    /// Writes `words` through the code port.
    fn load(&mut self, words: &[u16]) {
        for code in words.iter().copied().enumerate() {
            self.cycle(Inputs { code: Some(code), ..Inputs::default() });
        }
    }

    /// Streams `samples` through until the design is idle. Each cycle, `stalls` says whether the sender and
    /// the receiver hold back. A broken handshake, a failed assertion and a hang are errors.
    fn stream(&mut self, samples: &[i32], stalls: &mut dyn FnMut() -> (bool, bool)) -> Result<Run> {
        let (mut run, mut sent, mut held) = (Run::default(), 0, None);
        let (mut cycle, mut last_sent) = (0, 0);
        loop {
            let (sender_stalls, receiver_stalls) = stalls();
            let sample = samples.get(sent).copied();
            let offer = sample.is_some() && !sender_stalls;
            // With no offer the data is wrong, so that a design which takes it anyway is caught.
            let data = if offer { sample.unwrap_or(0) } else { !sample.unwrap_or(0) };
            let outputs =
                self.cycle(Inputs { offer, sample: data, take: !receiver_stalls, ..Inputs::default() });

            ensure!(held.is_none() || held == outputs.result, "a result changed before it was taken");
            held = outputs.result.filter(|_| receiver_stalls);
            if let Some(result) = outputs.result.filter(|_| !receiver_stalls) {
                run.results.push(result);
                run.cycles.push(cycle);
            }
            if offer && outputs.ready {
                (sent, last_sent) = (sent + 1, cycle);
            } else if sample.is_none() && !outputs.busy {
                break;
            }
            ensure!(cycle - last_sent < PATIENCE_CYCLES, "the design hung after {sent} samples");
            cycle += 1;
        }
        match self.failed() {
            Some(assertion) => bail!("the netlist's assertion {assertion} failed"),
            None => Ok(run),
        }
    }
}

/// Implements [`Simulator`] for a struct that build.rs wrote.
#[doc(hidden)]
#[macro_export]
macro_rules! simulator {
    ($design:ty, $result_bits:literal) => {
        impl $crate::simulation::Simulator for $design {
            fn cycle(&mut self, inputs: $crate::simulation::Inputs) -> $crate::simulation::Outputs {
                let spare = u64::BITS - $result_bits;
                let outputs = $crate::simulation::Outputs {
                    ready: self.in_ready() == 1,
                    result: (self.out_valid() == 1).then(|| (self.out_data() << spare) as i64 >> spare),
                    busy: self.busy() == 1,
                };
                let (address, word) = inputs.code.unwrap_or((0, 0));
                (self.rst, self.out_ready) = (inputs.reset as u64, inputs.take as u64);
                (self.in_valid, self.in_data) = (inputs.offer as u64, inputs.sample as u64);
                self.code_write = inputs.code.is_some() as u64;
                (self.code_address, self.code_word) = (address as u64, word as u64);
                self.tick();
                outputs
            }

            fn failed(&self) -> Option<&'static str> {
                self.failed
            }
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/contenders.rs"));

impl Contender {
    /// The design, just powered up.
    pub fn simulator(self) -> Result<Box<dyn Simulator>> {
        let index = Self::all().position(|known| known == self);
        Ok(SIMULATORS[index.with_context(|| format!("{self:?} has no simulator"))?]())
    }

    /// What to write through the code port for a symmetric filter.
    pub fn words(self, coefficients: &[i32]) -> Result<Vec<u16>> {
        Ok(match self.multiplier {
            None => CodeImage::compile(coefficients)?.padded_to(self.core().core.layers)?.words().to_vec(),
            Some(_) => coefficients[..coefficients.len().div_ceil(2)].iter().map(|&h| h as u16).collect(),
        })
    }
}
