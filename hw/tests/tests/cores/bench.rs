//! Clocks a core's netlist through its ports, and compares its results with convolution.

use std::collections::VecDeque;

use blmac_hdl::Interpreter;
use blmac_machine::export;
use blmac_model::cores::{Core, Program, Provision, Style};
use fastrand::Rng;

use crate::shapes::shapes;

/// No core here is quiet for this long unless it has hung.
const PATIENCE_CYCLES: u64 = 50_000;

/// The input ports during one cycle.
#[derive(Clone, Copy, Default)]
pub struct Inputs {
    pub reset: bool,
    pub offer: bool,
    pub sample: i32,
    pub take: bool,
    pub code: Option<(usize, u32)>,
}

/// A design that has run since power-up, and what it should be doing.
pub struct Bench {
    pub core: Core,
    pub rng: Rng,
    design: Interpreter,
    coefficients: Vec<i32>,
    /// Channel 0's samples, the newest first.
    history: VecDeque<i32>,
    /// The outputs that decimation skips before the next that it keeps.
    skips: u32,
    /// Each channel's part of the results that are due.
    expected: VecDeque<Vec<i64>>,
    /// The samples still to come before a history that was spoiled has passed out of the core.
    spoiled: usize,
    was_offering: bool,
    checks_assertions: bool,
}

pub fn benches(seed: u64) -> impl Iterator<Item = Bench> {
    shapes().map(move |core| Bench::new(core, seed))
}

/// Makes the second half of a filter the first times `mirror`, if there is one.
pub fn mirrored(mut coefficients: Vec<i32>, mirror: Option<i32>, largest: i32) -> Vec<i32> {
    let Some(sign) = mirror else { return coefficients };
    let taps = coefficients.len();
    for tap in 0..taps.div_ceil(2) {
        if sign < 0 {
            coefficients[tap] = if 2 * tap + 1 == taps { 0 } else { coefficients[tap].max(-largest) };
        }
        coefficients[taps - 1 - tap] = sign * coefficients[tap];
    }
    coefficients
}

/// Each channel gets other samples, which are zero where channel 0's are.
fn on_channel(sample: i32, channel: u32, bits: u32) -> i64 {
    i64::from(sample.wrapping_mul(1 + 6 * channel as i32) << (32 - bits) >> (32 - bits))
}

impl Bench {
    fn new(core: Core, seed: u64) -> Self {
        Self {
            design: export::netlist(&core, None).unwrap().interpreter().unwrap(),
            history: vec![0; core.window() as usize].into(),
            coefficients: vec![0; core.taps as usize],
            core,
            rng: Rng::with_seed(seed),
            skips: 0,
            expected: VecDeque::new(),
            spoiled: 0,
            was_offering: false,
            checks_assertions: true,
        }
    }

    pub fn taps(&self) -> usize {
        self.core.taps as usize
    }

    pub fn mirrors(&self) -> &'static [Option<i32>] {
        match self.core.provision {
            Provision::Symmetric => &[Some(1)],
            Provision::LinearPhase => &[Some(1), Some(-1)],
            Provision::Any => &[Some(1), Some(-1), None],
        }
    }

    pub fn largest_coefficient(&self) -> i32 {
        (1 << (self.core.layers - 1)) - 1
    }

    pub fn lowest_sample(&self) -> i32 {
        i32::MIN >> (32 - self.core.sample_bits)
    }

    pub fn noise(&mut self, count: usize) -> Vec<i32> {
        let lowest = self.lowest_sample();
        (0..count).map(|_| self.rng.i32(lowest..=!lowest)).collect()
    }

    /// Coefficients of every magnitude, so that some layers are crowded and some are empty.
    pub fn random_filter(&mut self, mirror: Option<i32>) -> Vec<i32> {
        let (largest, layers) = (self.largest_coefficient(), self.core.layers);
        let coefficients =
            (0..self.taps()).map(|_| self.rng.i32(!largest..=largest) >> self.rng.u32(..layers));
        mirrored(coefficients.collect(), mirror, largest)
    }

    /// Writes the image with no reset, and with gaps between some of its words.
    pub fn load(&mut self, coefficients: Vec<i32>) -> Program {
        let program = self.core.compile(&coefficients).unwrap();
        let mut addresses = program.addresses().to_vec();
        addresses.sort_unstable();
        for address in addresses.into_iter().map(|address| address as usize) {
            self.cycle(Inputs { code: Some((address, program.words()[address])), ..Inputs::default() });
            if self.rng.u8(..8) == 0 {
                self.cycle(Inputs::default());
            }
        }
        self.coefficients = coefficients;
        program
    }

    /// Stops comparing results until new samples have filled the delay line.
    pub fn spoil_history(&mut self) {
        self.spoiled = self.history.len();
    }

    /// A wrong image may read a word as it is written, and the netlist remembers that for good.
    pub fn forgive_collisions(&mut self) {
        self.checks_assertions = false;
    }

    pub fn is_busy(&mut self) -> bool {
        self.design.get("busy") == 1
    }

    /// Runs one cycle, and checks any result on offer. Returns whether a sample moved, and whether a result did.
    pub fn cycle(&mut self, inputs: Inputs) -> (bool, bool) {
        let [is_ready, is_offering] = ["in_ready", "out_valid"].map(|port| self.design.get(port) == 1);
        assert!(is_offering || !self.was_offering, "a result was withdrawn: {}", self.context());
        self.was_offering = is_offering && !inputs.take && !inputs.reset;
        if is_offering {
            self.check_result(inputs.take);
        }
        let is_taken = is_ready && inputs.offer && (!inputs.reset || self.core.style == Style::Classic);
        if is_taken {
            self.expect_results_of(inputs.sample);
        }
        if inputs.reset {
            self.skips = 0;
            self.expected.clear();
        }
        self.clock(inputs);
        if let Some(assertion) = self.design.failed().filter(|_| self.checks_assertions) {
            panic!("{assertion} failed: {}", self.context());
        }
        (is_taken, is_offering && inputs.take)
    }

    /// Runs one cycle, and checks nothing.
    pub fn clock(&mut self, inputs: Inputs) {
        let (address, word) = inputs.code.unwrap_or((0, 0));
        let flags = [("rst", inputs.reset), ("in_valid", inputs.offer), ("out_ready", inputs.take)];
        for (port, flag) in flags.into_iter().chain([("code_write", inputs.code.is_some())]) {
            self.design.set(port, flag.into());
        }
        self.design.set("code_address", address as u64);
        self.design.set("code_word", word.into());
        for channel in 0..self.core.channels {
            let sample = on_channel(inputs.sample, channel, self.core.sample_bits);
            self.design.set(&self.part("in_data", channel), sample as u64);
        }
        self.design.tick();
    }

    /// Streams `samples`, filled out to a whole period, until the core is idle. Returns each result's cycle.
    /// Each side keeps stalling, or keeps going, for `spell` cycles on average; 0 is no stalls.
    pub fn stream(&mut self, mut samples: Vec<i32>, spell: u32) -> Vec<u64> {
        let period = self.core.period().0 as usize;
        samples.extend(self.noise(samples.len().next_multiple_of(period) - samples.len()));
        let (mut cycles, mut sent, mut last_sent, mut stalled) = (Vec::new(), 0, 0, [false; 2]);
        for cycle in 0.. {
            if sent == samples.len() && !self.is_busy() {
                break;
            }
            stalled = stalled
                .map(|was| if spell > 0 && self.rng.u32(..spell) == 0 { self.rng.bool() } else { was });
            let (offer, sample) = (sent < samples.len() && !stalled[0], samples[sent % samples.len()]);
            // With no offer the data is wrong, so that a design which takes it anyway is caught.
            let sample = if offer { sample } else { !sample };
            let (took, gave) = self.cycle(Inputs { offer, sample, take: !stalled[1], ..Inputs::default() });
            if took {
                (sent, last_sent) = (sent + 1, cycle);
            }
            cycles.extend(gave.then_some(cycle));
            assert!(cycle - last_sent < PATIENCE_CYCLES, "it hung after {sent} samples: {}", self.context());
        }
        assert!(self.expected.is_empty(), "busy fell with results missing: {}", self.context());
        cycles
    }

    pub fn stream_noise(&mut self, periods: usize, spell: u32) -> Vec<u64> {
        let samples = self.noise(periods * self.core.period().0 as usize);
        self.stream(samples, spell)
    }

    fn check_result(&mut self, is_taken: bool) {
        let spare = u64::BITS - self.core.result_bits();
        let ports: Vec<String> =
            (0..self.core.channels).map(|channel| self.part("out_data", channel)).collect();
        let results: Vec<i64> =
            ports.iter().map(|port| (self.design.get(port) << spare) as i64 >> spare).collect();
        let expected =
            self.expected.front().unwrap_or_else(|| panic!("a result too many: {}", self.context()));
        assert!(
            expected.is_empty() || *expected == results,
            "{results:?}, not {expected:?}: {}",
            self.context()
        );
        if is_taken {
            self.expected.pop_front();
        }
    }

    fn expect_results_of(&mut self, sample: i32) {
        self.history.pop_back();
        self.history.push_front(sample);
        self.spoiled = self.spoiled.saturating_sub(1);
        for phase in 0..self.core.interpolate as usize {
            if self.skips == 0 {
                let known_channels = if self.spoiled == 0 { self.core.channels } else { 0 };
                self.expected
                    .push_back((0..known_channels).map(|channel| self.output(phase, channel)).collect());
            }
            self.skips = self.skips.checked_sub(1).unwrap_or(self.core.decimate - 1);
        }
    }

    fn output(&self, phase: usize, channel: u32) -> i64 {
        let row = self.coefficients.iter().skip(phase).step_by(self.core.interpolate as usize);
        let bits = self.core.sample_bits;
        let sum: i64 =
            row.zip(&self.history).map(|(&h, &x)| i64::from(h) * on_channel(x, channel, bits)).sum();
        let Some(shift) = self.core.rounding_shift else { return sum };
        let rounded = (sum as f64 / f64::from(1 << shift)).round_ties_even() as i64;
        rounded.clamp(self.lowest_sample().into(), (!self.lowest_sample()).into())
    }

    fn part(&self, port: &str, channel: u32) -> String {
        if self.core.channels == 1 { port.to_owned() } else { format!("{port}_{channel}") }
    }

    fn context(&self) -> String {
        format!("`{}` with {:?}", self.core.command(), self.coefficients)
    }
}
