//! Memories, shaped so that synthesis maps them to block RAM or to LUTs.

use crate::netlist::{Item, Op, Ram, Write, mask};
use crate::{Module, Signal, bits_for};

/// A memory with one write port and clocked reads.
///
/// Reading a word in the cycle that writes it gives undefined data, since defining it would cost
/// bypass logic. Each read therefore says when its data matters, and asserts that it does not collide then.
#[derive(Clone, Copy, Debug)]
pub struct Memory<'m> {
    module: &'m Module,
    index: usize,
}

impl Module {
    /// A memory of `depth` words, undefined until written or [preloaded](Memory::preload).
    pub fn memory(&self, name: &str, width: u32, depth: u32) -> Memory<'_> {
        let ram = Ram { name: self.qualify(name), width, depth, contents: None, write: None };
        let mut netlist = self.netlist();
        let index = netlist.memories.len();
        netlist.memories.push(ram);
        netlist.items.push(Item::Memory(index));
        Memory { module: self, index }
    }
}

impl<'m> Memory<'m> {
    /// Powers up holding `words`, followed by zeros.
    #[track_caller]
    pub fn preload(self, words: &[u64]) {
        let (width, depth) = self.shape();
        if words.len() > depth as usize || words.iter().any(|word| *word > mask(width)) {
            self.module.width_error(format!("the contents do not fit {depth} words of {width} bits"));
        }
        self.module.netlist().memories[self.index].contents = Some(words.to_vec());
    }

    /// Connects the write port. Call it before [`read`](Self::read), which checks against it.
    #[track_caller]
    pub fn write(self, enable: Signal<'m>, address: Signal<'m>, data: Signal<'m>) {
        let (width, depth) = self.shape();
        self.module.expect_width(enable.width(), 1);
        self.module.expect_width(address.width(), bits_for(depth));
        self.module.expect_width(data.width(), width);
        let mut netlist = self.module.netlist();
        let already_read = netlist
            .nodes
            .iter()
            .any(|node| matches!(node.op, Op::Read { memory, .. } if memory == self.index));
        let write = Write { enable: enable.id, address: address.id, data: data.id };
        if netlist.memories[self.index].write.replace(write).is_some() || already_read {
            self.module.driver_error("a memory has one write port, connected before its reads");
        }
    }

    /// The word at `address`, one cycle later. `used` is high with each address whose data matters.
    #[track_caller]
    pub fn read(self, name: &str, address: Signal<'m>, used: Signal<'m>) -> Signal<'m> {
        let (width, depth) = self.shape();
        self.module.expect_width(address.width(), bits_for(depth));
        let write = self.module.netlist().memories[self.index].write;
        if let Some(write) = write {
            let signal = |id| Signal { module: self.module, id };
            let collides = signal(write.enable) & signal(write.address).equals(address);
            self.module.assert(&format!("{name}_does_not_collide"), !(used & collides));
        }
        self.module.declare(name, Op::Read { memory: self.index, address: address.id }, width)
    }

    /// The word at `address` in this cycle, from before any write. Only a memory in LUTs can do this.
    #[track_caller]
    pub fn peek(self, name: &str, address: Signal<'m>) -> Signal<'m> {
        let (width, depth) = self.shape();
        self.module.expect_width(address.width(), bits_for(depth));
        self.module.declare(name, Op::Peek { memory: self.index, address: address.id }, width)
    }

    fn shape(self) -> (u32, u32) {
        let ram = &self.module.netlist().memories[self.index];
        (ram.width, ram.depth)
    }
}
