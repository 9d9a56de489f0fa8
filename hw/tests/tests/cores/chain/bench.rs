//! Clocks a chain core's netlist through its ports, and compares its results with the model's.

use blmac_hdl::{Interpreter, Module, Netlist};
use blmac_machine::chain;
use blmac_machine::fir::Inputs;
use blmac_model::chain::Chain;
use blmac_model::cores::chain::{Image, Shape};
use fastrand::Rng;

/// One transfer of `out_data`, with its channel.
pub type Transfer = (u64, Vec<i64>);

/// How the two sides behave.
#[derive(Clone, Copy)]
pub enum Pace {
    /// A sample comes at exactly this spacing and cannot wait. Every result is read at once.
    Steady(u32),
    /// Both sides stall at random.
    Stalling,
}

pub struct Bench {
    pub shape: Shape,
    pub rng: Rng,
    pub design: Interpreter,
}

/// What came out while some samples went in.
#[derive(Default)]
pub struct Seen {
    pub results: Vec<Transfer>,
    pub clipped: Vec<bool>,
    /// The cycle in which each result was read.
    pub times: Vec<u64>,
}

fn part(port: &str, index: usize, count: u32) -> String {
    if count == 1 { port.to_owned() } else { format!("{port}_{index}") }
}

/// The core alone, with no header and every port.
pub fn netlist(shape: &Shape, preload: &[u32]) -> Netlist {
    let m = Module::new("chain");
    let [reset, in_valid, out_ready, code_write] =
        ["rst", "in_valid", "out_ready", "code_write"].map(|name| m.input(name, 1, ""));
    let inputs = Inputs {
        reset,
        in_valid,
        in_data: m.inputs("in_data", shape.sample_bits, shape.inputs, ""),
        out_ready,
        code_write,
        code_address: m.input("code_address", shape.address_bits(), ""),
        code_word: m.input("code_word", shape.word_bits(), ""),
    };
    let built = chain::build(&m, shape, preload, &inputs);
    m.output("in_ready", built.ports.in_ready, "");
    m.output("out_valid", built.ports.out_valid, "");
    m.outputs("out_data", &built.ports.out_data, "");
    m.output("out_clipped", built.out_clipped, "");
    m.output("out_channel", built.out_channel.unwrap_or(m.constant(0, 1)), "");
    m.output("busy", built.ports.busy, "");
    m.finish().unwrap()
}

impl Bench {
    pub fn new(shape: Shape, preload: &[u32], seed: u64) -> Self {
        Self { shape, rng: Rng::with_seed(seed), design: netlist(&shape, preload).interpreter().unwrap() }
    }

    /// Holds `port` high for one cycle.
    pub fn pulse(&mut self, port: &str) {
        self.design.set(port, 1);
        self.design.tick();
        self.design.set(port, 0);
    }

    pub fn load(&mut self, words: &[u32]) {
        for (address, &word) in (0..).zip(words) {
            self.design.set("code_address", address);
            self.design.set("code_word", word.into());
            self.pulse("code_write");
        }
    }

    /// Returns the cycles until the core would take a sample.
    pub fn wait_until_ready(&mut self) -> u32 {
        let is_ready = |_: &u32| {
            let is_ready = self.design.get("in_ready") == 1;
            if !is_ready {
                self.design.tick();
            }
            is_ready
        };
        (0..2 * self.shape.places).find(is_ready).expect("the core never became ready")
    }

    /// Random values on the ports of both streams, for `cycles`.
    pub fn flail(&mut self, cycles: u32) {
        for _ in 0..cycles {
            let frame = self.frames(1).remove(0);
            let (is_valid, is_ready) = (self.rng.bool(), self.rng.bool());
            self.drive(&frame, is_valid, is_ready);
            self.design.tick();
        }
    }

    /// Noise, and runs of extreme values that drive the signals to their limits.
    pub fn frames(&mut self, count: usize) -> Vec<Vec<i32>> {
        let bits = self.shape.sample_bits;
        let (lowest, highest) =
            if bits == 1 { (-1, 1) } else { (i32::MIN >> (32 - bits), i32::MAX >> (32 - bits)) };
        let mut mood = 0;
        let mut sample = |rng: &mut Rng| {
            if rng.usize(..count / 4 + 1) == 0 {
                mood = rng.u8(..5);
            }
            match mood {
                0 | 1 if bits > 1 => rng.i32(lowest..=highest),
                2 => lowest,
                3 => highest,
                _ => [lowest, highest][rng.usize(..2)],
            }
        };
        (0..count).map(|_| (0..self.shape.inputs).map(|_| sample(&mut self.rng)).collect()).collect()
    }

    fn drive(&mut self, frame: &[i32], is_valid: bool, is_ready: bool) {
        for (index, &sample) in frame.iter().enumerate() {
            let bits = if self.shape.sample_bits == 1 { u64::from(sample > 0) } else { sample as u64 };
            // Between offers the data is wrong on purpose.
            self.design.set(&part("in_data", index, self.shape.inputs), if is_valid { bits } else { !bits });
        }
        self.design.set("in_valid", is_valid.into());
        self.design.set("out_ready", is_ready.into());
    }

    fn offered(&mut self) -> Option<Transfer> {
        let (outputs, spare) = (self.shape.outputs, 64 - self.shape.result_bits);
        (self.design.get("out_valid") == 1).then(|| {
            let channel = self.design.get("out_channel");
            let value = |index| (self.design.get(&part("out_data", index, outputs)) << spare) as i64 >> spare;
            (channel, (0..outputs as usize).map(value).collect())
        })
    }

    /// Sends all the frames, and reads results until the core is no longer busy.
    pub fn stream(&mut self, frames: &[Vec<i32>], pace: Pace) -> Seen {
        let patience = 200 * u64::from(self.shape.code_words + self.shape.places);
        let (mut seen, mut sent, mut unread, mut last_sent) = (Seen::default(), 0, None, 0);
        let (mut is_valid, mut chances) = (false, [0; 2]);
        for cycle in 0.. {
            assert!(cycle < last_sent + patience, "the core hung");
            if cycle % 64 == 0 {
                chances = chances.map(|_| [20, 128, 255][self.rng.usize(..3)]);
            }
            let is_ready = matches!(pace, Pace::Steady(_)) || self.rng.u8(..) <= chances[0];
            is_valid = sent < frames.len()
                && match pace {
                    Pace::Steady(spacing) => cycle % u64::from(spacing) == 0,
                    Pace::Stalling => is_valid || self.rng.u8(..) <= chances[1],
                };
            self.drive(&frames[sent % frames.len()], is_valid, is_ready);
            if sent == frames.len() && self.design.get("busy") == 0 {
                break;
            }
            if is_valid && self.design.get("in_ready") == 1 {
                (sent, last_sent, is_valid) = (sent + 1, cycle, false);
            }
            assert!(!is_valid || matches!(pace, Pace::Stalling), "frame {sent} was held back");

            let offered = self.offered();
            assert!(unread.is_none() || unread == offered, "an unread result changed");
            unread = offered;
            if let Some(result) = unread.take_if(|_| is_ready) {
                seen.results.push(result);
                seen.clipped.push(self.design.get("out_clipped") == 1);
                seen.times.push(cycle);
            }
            self.design.tick();
        }
        seen
    }

    /// Streams `count` frames of each channel and the image's flush, from a history of zeros, and checks the results.
    pub fn check(&mut self, chain: &Chain, image: &Image, count: usize, pace: Pace) -> Seen {
        let wanted = count * self.shape.interleave as usize;
        let frames = self.frames(wanted + image.timing.flush as usize);
        let seen = self.stream(&frames, pace);
        let [least, most] = [&frames[..wanted], &frames].map(|frames| self.expected(chain, frames));
        let counted = least.len()..=most.len();
        assert!(counted.contains(&seen.results.len()), "{} results, not {counted:?}", seen.results.len());
        for (index, (result, expected)) in seen.results.iter().zip(&most).enumerate() {
            assert_eq!(result, expected, "result {index}");
        }
        seen
    }

    /// The model's results for each channel, in turn.
    pub fn expected(&self, chain: &Chain, frames: &[Vec<i32>]) -> Vec<Transfer> {
        let (channels, mut results) = (self.shape.interleave as usize, Vec::new());
        for channel in 0..channels {
            let samples: Vec<i32> =
                frames.iter().skip(channel).step_by(channels).flatten().copied().collect();
            let values = chain.run(&samples).values;
            let transfers = values.chunks(chain.outputs()).enumerate();
            results.extend(transfers.map(|(index, values)| (index, (channel as u64, values.to_vec()))));
        }
        results.sort();
        results.into_iter().map(|(_, transfer)| transfer).collect()
    }
}
