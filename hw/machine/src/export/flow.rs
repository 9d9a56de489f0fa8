//! Pipeline stages and FIFOs with back-pressure, from which the wrappers round a core are built.

use blmac_hdl::{Module, Signal, bits_for};

use crate::fir::stages::join;

/// The handshake at one point of a pipeline. An item passes on an edge with `valid` and `ready` high.
#[derive(Clone, Copy)]
pub(crate) struct Flow<'m> {
    pub m: &'m Module,
    pub reset: Signal<'m>,
    pub valid: Signal<'m>,
    /// A wire, for whatever comes next to drive.
    pub ready: Signal<'m>,
    /// High while a stage or FIFO before this point holds an item. `None` if there is neither.
    pub holds: Option<Signal<'m>>,
}

impl<'m> Flow<'m> {
    /// The start of a pipeline.
    pub fn new(m: &'m Module, reset: Signal<'m>, valid: Signal<'m>, ready: Signal<'m>) -> Self {
        Self { m, reset, valid, ready, holds: None }
    }

    /// `signal`, or whether the pipeline holds an item.
    pub fn holds_or(self, signal: Signal<'m>) -> Signal<'m> {
        self.holds.map_or(signal, |holds| holds | signal)
    }

    /// Adds a register stage, which passes an item each cycle. [`carry`](Self::carry) gives it its data.
    pub fn stage(self, name: &str) -> Self {
        let full = self.m.register(&format!("has_{name}"), 1);
        let ready = self.m.wire(&format!("{name}_ready"), 1);
        self.ready.drive(!full | ready);
        full.when(self.reset, 0).when(self.ready & self.valid, 1).when(ready, 0);
        Self { valid: full, ready, holds: Some(self.holds_or(full)), ..self }
    }

    /// `value` in the stage that follows this point. A flag that is undefined, as an open port is, becomes 0.
    pub fn carry(self, name: &str, value: Signal<'m>) -> Signal<'m> {
        let register = self.m.register(name, value.width());
        match value.width() {
            1 => register.when(self.ready & value, 1).when(self.ready, 0),
            _ => register.when(self.ready, value),
        }
    }

    /// Adds a stage that carries `fields` as they are.
    pub fn hold(self, name: &str, fields: &[Signal<'m>]) -> (Self, Vec<Signal<'m>>) {
        let held =
            fields.iter().enumerate().map(|(index, &field)| self.carry(&format!("{name}{index}"), field));
        (self.stage(name), held.collect())
    }

    /// Adds a FIFO whose depth is a power of two, from 2. An item can leave two cycles after it came.
    pub fn fifo(self, depth: u32, fields: &[Signal<'m>]) -> (Self, Vec<Signal<'m>>) {
        let Self { m, reset, .. } = self;
        m.comment("Each pointer has a bit more than an address, which tells a full FIFO from an empty one.");
        let address_bits = bits_for(depth);
        let [tail, head] = ["tail", "head"].map(|name| m.register(name, address_bits + 1));
        let full = (tail ^ head).equals(u64::from(depth)).named("full");
        self.ready.drive(!full);
        let push = (self.valid & !full).named("push");
        tail.when(reset, 0).when(push, tail + 1);

        m.comment("The memory reads the item that will be first in the next cycle.");
        let (valid, ready) = (m.register("valid", 1), m.wire("ready", 1));
        let pop = (valid & ready).named("pop");
        let next_head = pop.select(head + 1, head).named("next_head");
        head.when(reset, 0).when(pop, next_head);
        let has_next = (!next_head.equals(tail)).named("has_next");
        valid.when(reset, 0).when(has_next, 1).otherwise(0);

        let mut first = Vec::new();
        for (index, group) in in_words(fields).into_iter().enumerate() {
            let word = join(&group);
            let memory = m.memory(&format!("items{index}"), word.width(), depth);
            memory.preload(&[]);
            memory.write(push, tail.bits(0..address_bits), word);
            let read = memory.read(&format!("first{index}"), next_head.bits(0..address_bits), has_next);
            first.extend(group.iter().scan(0, |end, field| {
                *end += field.width();
                Some(read.bits(*end - field.width()..*end))
            }));
        }
        (Self { valid, ready, holds: Some(self.holds_or(!tail.equals(head))), ..self }, first)
    }
}

/// Groups `fields` in order, so that no group is wider than a signal can be.
fn in_words<'m>(fields: &[Signal<'m>]) -> Vec<Vec<Signal<'m>>> {
    let mut groups: Vec<Vec<Signal<'m>>> = Vec::new();
    for &field in fields {
        match groups.last_mut() {
            Some(group)
                if group.iter().chain([&field]).map(|held| held.width()).sum::<u32>() <= u64::BITS =>
            {
                group.push(field);
            }
            _ => groups.push(vec![field]),
        }
    }
    groups
}
