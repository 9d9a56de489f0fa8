//! A delay line that is held twice, once for each read port. Its length can change at run time.

use super::Design;
use super::bank::Bank;
use super::generator::Pair;
use blmac_hdl::{Module, Signal, bits_for};
use blmac_model::cores::Core;

/// The addresses that all lanes share.
pub(super) struct Slots<'m> {
    accept: Signal<'m>,
    /// Where the next sample goes. Older samples follow at rising addresses.
    free: Signal<'m>,
    /// Stage 3: the addresses of a pulse's two samples, and whether there is a pulse.
    near: Signal<'m>,
    far: Signal<'m>,
    reading: Signal<'m>,
}

/// A delay line has a spare slot, so that a sample can enter while the last one's batch still reads.
pub(super) fn slot_bits(core: &Core) -> u32 {
    bits_for(core.taps.max(core.decimate) + 1)
}

/// `tap` is in stage 2, and `reading` in stage 3.
pub(super) fn slots<'m>(
    design: Design<'_, 'm>,
    accept: Signal<'m>,
    tap: Signal<'m>,
    reading: Signal<'m>,
) -> Slots<'m> {
    let Design { m, core, settings, .. } = design;
    m.comment("Stage 2: the tap's sample counts from the newest, and its mirror from the oldest.");
    let slot_bits = slot_bits(core);
    let free = m.register("free_slot", slot_bits);
    free.when(accept, free - 1);
    let taps = match settings {
        Some(settings) => settings.taps.bits(0..slot_bits),
        None => m.constant(core.taps.into(), slot_bits),
    };
    let tap = tap.zero_extend(slot_bits);
    let near = add_with_carry(m, free, tap, "next_near_slot").delayed("near_slot");
    // a - b is ~(~a + b), and inverting an adder's output is free where inverting its input is not.
    let oldest_slot_inverted = (!(free + taps)).delayed("oldest_slot_inverted");
    let far = (!(oldest_slot_inverted + tap)).delayed("far_slot");
    Slots { accept, free, near, far, reading }
}

/// Each channel's pair, in stage 4. Between batches, the near sample is the one that the next lane takes.
pub(super) fn delay_line<'m>(
    design: Design<'_, 'm>,
    slots: &Slots<'m>,
    incoming: &[Signal<'m>],
) -> Vec<Pair<'m>> {
    design.m.comment("Stage 3: read both samples. The delay line is held twice, once for each read port.");
    let [near, far] = [("near", slots.near), ("far", slots.far)].map(|(name, slot)| {
        let bank = Bank::new(design, name, design.core.sample_bits, slot_bits(design.core));
        bank.write(slots.accept, slots.free, incoming);
        bank.read(slot, slots.reading)
    });
    near.into_iter().zip(far).collect()
}

/// `left + right + 1` in one carry chain.
pub(super) fn add_with_carry<'m>(
    m: &'m Module,
    left: Signal<'m>,
    right: Signal<'m>,
    name: &str,
) -> Signal<'m> {
    (left + right + m.constant(1, 1).zero_extend(left.width())).named(name)
}
