//! A memory that holds the samples of all channels side by side, so that they share a block RAM's width.

use crate::fir::design::Design;
use crate::fir::stages::{join, split};
use blmac_hdl::{Memory, Signal};

pub(super) struct SampleMemory<'m> {
    name: &'static str,
    sample_bits: u32,
    /// There are several if the channels together are wider than the HDL's 64-bit words.
    memories: Vec<Memory<'m>>,
}

impl<'m> SampleMemory<'m> {
    /// An exported core's samples start as zero. A board's start undefined, because the host primes them.
    pub fn new(design: Design<'_, 'm>, name: &'static str, sample_bits: u32, address_bits: u32) -> Self {
        let (channels, together) = (design.core.channels, u64::BITS / sample_bits);
        let memory = |first: u32| {
            let name = numbered(&format!("{name}_samples"), first / together);
            let memory =
                design.m.memory(&name, sample_bits * together.min(channels - first), 1 << address_bits);
            if design.board.is_none() {
                memory.preload(&[]);
            }
            memory
        };
        Self { name, sample_bits, memories: (0..channels).step_by(together as usize).map(memory).collect() }
    }

    pub fn write(&self, enable: Signal<'m>, address: Signal<'m>, samples: &[Signal<'m>]) {
        let words = samples.chunks((u64::BITS / self.sample_bits) as usize).map(join);
        self.memories.iter().zip(words).for_each(|(memory, word)| memory.write(enable, address, word));
    }

    /// Each channel's sample, one cycle later.
    pub fn read(&self, address: Signal<'m>, used: Signal<'m>) -> Vec<Signal<'m>> {
        self.samples(|memory, name| memory.read(name, address, used))
    }

    /// Each channel's sample, in this cycle.
    pub fn peek(&self, address: Signal<'m>) -> Vec<Signal<'m>> {
        self.samples(|memory, name| memory.peek(name, address))
    }

    fn samples(&self, read: impl Fn(Memory<'m>, &str) -> Signal<'m>) -> Vec<Signal<'m>> {
        let word = |(index, memory)| read(memory, &numbered(&format!("{}_read", self.name), index));
        (0..)
            .zip(self.memories.iter().copied())
            .map(word)
            .flat_map(|word| split(word, self.sample_bits))
            .collect()
    }
}

fn numbered(name: &str, index: u32) -> String {
    if index == 0 { name.to_owned() } else { format!("{name}{index}") }
}
