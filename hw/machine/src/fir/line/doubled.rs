//! A circular buffer that is stored twice, once for each read port. Its length can change at run time.

use super::memory::SampleMemory;
use super::operands::Pair;
use crate::fir::design::Design;
use crate::fir::stages::add_with_carry;
use blmac_hdl::{Module, Signal};

/// The addresses that all lanes share.
pub(crate) struct Slots<'m> {
    accept: Signal<'m>,
    /// Where the next sample goes. Older samples follow it at rising addresses.
    free: Signal<'m>,
    /// Stage 3: the addresses of a pulse's two samples, and whether there is a pulse.
    addresses: Pair<'m>,
    reading: Signal<'m>,
}

/// `accept` writes a sample. `tap` is in stage 2, and `reading` in stage 3.
pub(crate) fn slots<'m>(
    design: Design<'_, 'm>,
    accept: Signal<'m>,
    tap: Signal<'m>,
    reading: Signal<'m>,
) -> Slots<'m> {
    let Design { m, core, board, .. } = design;
    let free = m.register("free_slot", core.slot_bits());
    free.when(accept, free - 1);
    let taps = match board {
        Some(board) => board.taps.bits(0..free.width()),
        None => m.constant(core.taps.into(), free.width()),
    };
    Slots { accept, free, addresses: addresses(m, free, taps, tap), reading }
}

/// The slots of a pulse's two samples, one cycle after `tap`. `free` must be steady a cycle before `tap`.
pub(super) fn addresses<'m>(m: &'m Module, free: Signal<'m>, taps: Signal<'m>, tap: Signal<'m>) -> Pair<'m> {
    m.comment(
        "Stage 2: the near sample is `tap` places from the newest, and the far one as many from the oldest.",
    );
    let tap = tap.zero_extend(free.width());
    let near = add_with_carry(m, free, tap).named("next_near_slot").delayed("near_slot");
    // a - b is ~(~a + b). Inverting an adder's output takes no LUT, whereas inverting its input does.
    let oldest_slot_inverted = (!(free + taps)).delayed("oldest_slot_inverted");
    (near, (!(oldest_slot_inverted + tap)).delayed("far_slot"))
}

/// One lane's pair for each channel, in stage 4. Between batches, the near sample is the next lane's input.
pub(crate) fn delay_line<'m>(
    design: Design<'_, 'm>,
    slots: &Slots<'m>,
    incoming: &[Signal<'m>],
) -> Vec<Pair<'m>> {
    design.m.comment("Stage 3: read both samples. The delay line is stored twice, once for each read port.");
    let [near, far] = [("near", slots.addresses.0), ("far", slots.addresses.1)].map(|(name, slot)| {
        let memory = SampleMemory::new(design, name, design.core.stored_bits(), slot.width());
        memory.write(slots.accept, slots.free, incoming);
        memory.read(slot, slots.reading)
    });
    near.into_iter().zip(far).collect()
}
