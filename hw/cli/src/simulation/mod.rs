//! Clocks the netlists of exported cores and of their rivals.

pub mod accumulators;
mod compiled;
mod contenders;
pub mod paper_test;

use anyhow::{Result, bail, ensure};

pub(crate) use compiled::exported;
pub use contenders::Contender;

/// The most channels that a simulator has.
pub const MAX_CHANNELS: usize = 2;

/// No simulated design is quiet for this long unless it has hung.
const PATIENCE_CYCLES: u64 = 20_000;

/// A sample for each channel.
pub type Samples = [i32; MAX_CHANNELS];

/// A result for each channel; zero for one that the design lacks.
pub type Results = [i64; MAX_CHANNELS];

/// The input ports during one cycle.
#[derive(Clone, Copy, Debug, Default)]
pub struct Inputs {
    /// `rst`.
    pub reset: bool,
    /// `in_valid`.
    pub offer: bool,
    /// `in_data`.
    pub samples: Samples,
    /// `out_ready`.
    pub take: bool,
    /// An address and a word for the code port.
    pub code: Option<(usize, u32)>,
}

/// The output ports during one cycle.
#[derive(Clone, Copy, Debug)]
pub struct Outputs {
    /// `in_ready`.
    pub ready: bool,
    /// `out_data`, if `out_valid` is high.
    pub results: Option<Results>,
    /// `busy`.
    pub busy: bool,
}

/// What came out of a stream of samples.
#[derive(Clone, Debug, Default)]
pub struct Run {
    /// The results, in order.
    pub results: Vec<Results>,
    /// The cycle in which each was taken.
    pub cycles: Vec<u64>,
}

/// A netlist with the exported core's ports.
pub trait Simulator {
    /// Runs one cycle, and returns the outputs from before its clock edge.
    fn cycle(&mut self, inputs: Inputs) -> Outputs;

    /// The first of the netlist's own assertions that did not hold.
    fn failed(&self) -> Option<&str>;

    /// Writes `words` through the code port.
    fn load(&mut self, words: &[u32]) {
        for code in words.iter().copied().enumerate() {
            self.cycle(Inputs { code: Some(code), ..Inputs::default() });
        }
    }

    /// Streams `samples` through until the design is idle. Each cycle, `stalls` says whether the sender and
    /// the receiver hold back. A broken handshake, a failed assertion and a hang are errors.
    fn stream(&mut self, samples: &[Samples], stalls: &mut dyn FnMut() -> (bool, bool)) -> Result<Run> {
        let (mut run, mut sent, mut held) = (Run::default(), 0, None);
        let (mut cycle, mut last_sent) = (0, 0);
        loop {
            let (sender_stalls, receiver_stalls) = stalls();
            let offer = sent < samples.len() && !sender_stalls;
            // With no offer the data is wrong, so that a design which takes it anyway is caught.
            let data = if offer { samples[sent] } else { [!(cycle as i32); MAX_CHANNELS] };
            let outputs =
                self.cycle(Inputs { reset: false, offer, samples: data, take: !receiver_stalls, code: None });

            ensure!(held.is_none() || held == outputs.results, "a result changed before it was taken");
            held = outputs.results.filter(|_| receiver_stalls);
            if let Some(results) = outputs.results.filter(|_| !receiver_stalls) {
                run.results.push(results);
                run.cycles.push(cycle);
            }
            if offer && outputs.ready {
                (sent, last_sent) = (sent + 1, cycle);
            } else if sent == samples.len() && !outputs.busy {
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

/// The two's complement number in the low `bits` of a port.
fn signed(port: u64, bits: u32) -> i64 {
    (port << (u64::BITS - bits)) as i64 >> (u64::BITS - bits)
}
