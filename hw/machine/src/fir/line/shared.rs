//! A board's delay line, which all lanes share. It is stored twice, once for each sample of a pulse.
//!
//! Lanes read neighbouring positions. Position `p` is in bank `p` modulo the lanes, so each bank gives one
//! sample a cycle, and a rotator hands them to the right lanes.

use crate::fir::design::Shape;
use crate::fir::stages::{delay, join, split};
use blmac_hdl::{Module, Signal};

/// The widest signal. Samples are rotated in groups of this size, which a simulator can move in one operation.
const GROUP_BITS: u32 = 64;

pub(crate) struct Writes<'m> {
    /// High to store `sample` at `position` in that copy. Never while a word is `running`, or for three cycles after.
    pub near: Signal<'m>,
    pub far: Signal<'m>,
    pub position: Signal<'m>,
    pub sample: Signal<'m>,
}

/// The first lane's window. It must be steady from one cycle before the first word reaches stage 1.
#[derive(Clone, Copy)]
pub(crate) struct Window<'m> {
    /// One past the position of tap 0.
    pub end: Signal<'m>,
    pub taps: Signal<'m>,
}

pub(crate) struct Reads<'m> {
    /// Stage 0: there is a word.
    pub running: Signal<'m>,
    /// Stage 1: its tap.
    pub tap: Signal<'m>,
    /// The stage before [`latency`]: which samples to leave out, and whether the far one is subtracted.
    pub drop_near: Signal<'m>,
    pub drop_far: Signal<'m>,
    pub complement_far: Signal<'m>,
}

/// The stage in which a word's samples reach the lanes.
pub(crate) fn latency(shape: Shape) -> u32 {
    address_stage(shape) + 1 + rotator_stages(shape).len() as u32
}

fn address_stage(shape: Shape) -> u32 {
    if shape.lanes == 1 { 2 } else { 3 }
}

/// Which bits of the rotation amount each stage applies. The first stage does least, as block RAM outputs are slow.
fn rotator_stages(shape: Shape) -> Vec<Vec<u32>> {
    let bits: Vec<u32> = (0..shape.lanes.ilog2()).rev().collect();
    let (first, rest) = bits.split_at(bits.len().min(usize::from(!shape.is_fast)));
    [first].into_iter().chain(rest.chunks(2)).map(<[u32]>::to_vec).collect()
}

/// Each lane's near samples, then each lane's far ones.
pub(crate) fn line<'m>(
    m: &'m Module,
    shape: Shape,
    writes: &Writes<'m>,
    window: Window<'m>,
    reads: &Reads<'m>,
) -> [Vec<Signal<'m>>; 2] {
    m.comment("Stage 2: the tap's sample counts from the window's newest, and its mirror from the oldest.");
    let near_position = (window.end + !reads.tap).delayed("near_position");
    let far_position =
        ((window.end - window.taps).delayed("window_start") + reads.tap).delayed("far_position");
    let reading = delay("reading", reads.running, 0, address_stage(shape));

    let copy = |name: &str, write, position, drop, complement| {
        m.submodule(name, || {
            let banks = banks(m, shape, (write, writes), position, reading);
            rotated(m, shape, &banks, position, drop, complement)
        })
    };
    [
        copy("near", writes.near, near_position, reads.drop_near, None),
        copy("far", writes.far, far_position, reads.drop_far, Some(reads.complement_far)),
    ]
}

/// The samples from `position` on, in the order of their banks.
fn banks<'m>(
    m: &'m Module,
    shape: Shape,
    (write, writes): (Signal<'m>, &Writes<'m>),
    position: Signal<'m>,
    reading: Signal<'m>,
) -> Vec<Signal<'m>> {
    let bank_bits = shape.lanes.ilog2();
    let row_of = |position: Signal<'m>| position.bits(bank_bits..shape.position_bits);
    let bank = |index: u32, write: Signal<'m>, address: Signal<'m>| {
        let memory = m.memory(&format!("bank{index}"), shape.sample_bits, 1 << address.width());
        memory.write(write, row_of(writes.position), writes.sample);
        memory.read(&format!("read{index}"), address, reading)
    };
    if shape.lanes == 1 {
        return vec![bank(0, write, position)];
    }

    m.comment("Stage 3: banks before the first lane's are read one address further on.");
    let address = row_of(position).delayed("address");
    let next_address = (row_of(position) + 1).delayed("next_address");
    let masks: Vec<_> = (0..shape.lanes).map(|first| m.constant((1 << first) - 1, shape.lanes - 1)).collect();
    let wrapped = position.bits(0..bank_bits).pick(&masks).delayed("wrapped");
    let written_bank = writes.position.bits(0..bank_bits);
    let banks = (0..shape.lanes).map(|index| {
        let address =
            if index < wrapped.width() { wrapped.bit(index).select(next_address, address) } else { address };
        bank(index, write & written_bank.equals(u64::from(index)), address)
    });
    banks.collect()
}

/// The `banks`' samples in the order of the lanes: zero if dropped, and complemented if asked.
fn rotated<'m>(
    m: &'m Module,
    shape: Shape,
    banks: &[Signal<'m>],
    position: Signal<'m>,
    drop: Signal<'m>,
    complement: Option<Signal<'m>>,
) -> Vec<Signal<'m>> {
    m.comment("Rotate the first lane's bank into first place.");
    let mut groups: Vec<_> = banks.chunks((GROUP_BITS / shape.sample_bits) as usize).map(join).collect();
    let stages = rotator_stages(shape);
    let mut rotation = (shape.lanes > 1).then(|| position.bits(0..shape.lanes.ilog2()).delayed("first_bank"));
    for (stage, bits) in (1..).zip(&stages) {
        // The highest bits are applied first, so each stage needs fewer bits than the one before.
        let needed = bits.first().map_or(shape.lanes.ilog2(), |highest| highest + 1);
        rotation = rotation.map(|rotation| rotation.bits(0..needed).delayed(&format!("rotation{stage}")));
        for (&bit, rotation) in bits.iter().zip(rotation.iter().cycle()) {
            let turned = turned(&groups, shape.sample_bits << bit);
            groups = turned
                .iter()
                .zip(&groups)
                .map(|(&turned, &kept)| rotation.bit(bit).select(turned, kept))
                .collect();
        }
        for (index, group) in groups.iter_mut().enumerate() {
            let register = m.register(&format!("stage{stage}_group{index}"), group.width());
            if stage == stages.len() {
                register.when(drop, 0);
                *group = complement.map_or(*group, |complement| *group ^ complement.repeat(group.width()));
            }
            *group = register.otherwise(*group);
        }
    }
    groups.into_iter().flat_map(|group| split(group, shape.sample_bits)).collect()
}

/// Rotates `groups`, taken as one long word, right by `bits`.
fn turned<'m>(groups: &[Signal<'m>], bits: u32) -> Vec<Signal<'m>> {
    let width = groups[0].width();
    let (whole, part) = ((bits / width) as usize, bits % width);
    let at = |index: usize| groups[(index + whole) % groups.len()];
    let group = |index| if part == 0 { at(index) } else { at(index).shift_in(at(index + 1).bits(0..part)) };
    (0..groups.len()).map(group).collect()
}
