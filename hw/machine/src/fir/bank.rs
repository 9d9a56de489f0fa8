//! One memory for the samples of all channels, side by side, so that they share a block RAM's width.

use super::Design;
use blmac_hdl::{Memory, Signal};

pub(super) struct Bank<'m> {
    name: &'static str,
    sample_bits: u32,
    /// As few as the HDL's limit on a word's width allows.
    memories: Vec<Memory<'m>>,
}

impl<'m> Bank<'m> {
    /// A board's samples start undefined, and an exported core's as zero.
    pub fn new(design: Design<'_, 'm>, name: &'static str, sample_bits: u32, address_bits: u32) -> Self {
        let (channels, together) = (design.core.channels, u64::BITS / sample_bits);
        let memory = |first: u32| {
            let width = sample_bits * together.min(channels - first);
            let memory = design.m.memory(
                &numbered(&format!("{name}_samples"), first / together),
                width,
                1 << address_bits,
            );
            if design.settings.is_none() {
                memory.preload(&[]);
            }
            memory
        };
        Self { name, sample_bits, memories: (0..channels).step_by(together as usize).map(memory).collect() }
    }

    pub fn write(&self, enable: Signal<'m>, address: Signal<'m>, samples: &[Signal<'m>]) {
        for (memory, samples) in
            self.memories.iter().zip(samples.chunks((u64::BITS / self.sample_bits) as usize))
        {
            memory.write(
                enable,
                address,
                samples[1..].iter().fold(samples[0], |lower, upper| upper.concat(lower)),
            );
        }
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
        let bits = self.sample_bits;
        let words = (0..)
            .zip(&self.memories)
            .map(|(index, memory)| read(*memory, &numbered(&format!("{}_read", self.name), index)));
        words
            .flat_map(|word| {
                (0..word.width() / bits).map(move |index| word.bits(index * bits..(index + 1) * bits))
            })
            .collect()
    }
}

fn numbered(name: &str, index: u32) -> String {
    if index == 0 { name.to_owned() } else { format!("{name}{index}") }
}
