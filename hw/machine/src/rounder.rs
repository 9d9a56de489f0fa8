//! Rounds half to even, saturates, and splits each result into bytes.
//!
//! It shifts one bit a cycle. Sending a byte takes at least 40 cycles, so a barrel shifter would be no faster.

use crate::Stream;
use crate::registers::Settings;
use blmac_hdl::{Module, Signal};

pub(crate) struct Rounder<'m> {
    /// High when it is empty and can take a result.
    pub ready: Signal<'m>,
    /// Each result's bytes, least significant first.
    pub bytes: Stream<'m>,
}

pub(crate) fn rounder<'m>(
    m: &'m Module,
    reset: Signal<'m>,
    settings: &Settings<'m>,
    results: Stream<'m>,
    byte_ready: Signal<'m>,
) -> Rounder<'m> {
    m.comment("Each byte of a result is shifted down, judged, rounded, then offered.");
    let [holding, shifting, judging, rounding, offering] =
        ["holding", "shifting", "judging", "rounding", "offering"].map(|name| m.register(name, 1));
    let load = (!holding & results.valid).named("load");
    let taken = (offering & byte_ready).named("taken");
    let shifts_left = m.register("shifts_left", settings.drop_bits.width());
    let is_aligned = m.register("is_aligned", 1);
    is_aligned
        .when(!holding, settings.drop_bits.equals(0))
        .when(offering, 0)
        .otherwise(shifts_left.equals(1));
    let shift = (shifting & !is_aligned).named("shift");
    let bytes_left = m.register("bytes_left", settings.result_bytes.width());
    let is_last = bytes_left.equals(1).delayed("is_last");
    let is_first = m.register("is_first", 1).when(!holding, 1).when(taken, 0);
    holding.when(reset | (taken & is_last), 0).when(load, 1);
    shifting.when(reset, 0).otherwise(load | shift | (taken & !is_last));
    judging.when(reset, 0).otherwise(shifting & is_aligned);
    rounding.when(reset, 0).otherwise(judging);
    offering.when(reset, 0).otherwise(rounding | (offering & !byte_ready));
    shifts_left.when(!holding, settings.drop_bits).when(offering, 8).otherwise(shifts_left - 1);
    bytes_left.when(!holding, settings.result_bytes).when(taken, bytes_left - 1);

    m.comment("Of the dropped bits, keep the last and whether any other was set.");
    // Wide enough for the two-byte checks below.
    let value = m.register("value", results.data.width().max(17));
    let sign = value.msb();
    value.when(!holding, results.data.sign_extend(value.width())).when(shift, value.shift_in(sign));
    let half = m.register("half", 1).when(!holding, 0).when(shift, value.bit(0));
    let beyond_half = m.register("beyond_half", 1);
    beyond_half.when(!holding, 0).when(shift, beyond_half | half);

    m.comment("Results of one or two bytes saturate. The largest value saturates by not rounding up.");
    let (one_byte, two_bytes) = (settings.result_bytes.equals(1), settings.result_bytes.equals(2));
    let (one_byte, two_bytes) = (one_byte.delayed("one_byte"), two_bytes.delayed("two_bytes"));
    let is_uniform = |bits: Signal<'m>| bits.all() | !bits.any();
    let fits_two = is_uniform(value.bits(15..value.width())).delayed("fits_two");
    let middle_fits = is_uniform(value.bits(7..16)).delayed("middle_fits");
    let is_largest = !sign & value.bits(0..7).all() & (one_byte | (two_bytes & value.bits(7..15).all()));
    let is_largest = is_largest.delayed("is_largest");
    let decide = (judging & is_first).named("decide");
    let saturated = m.register("saturated", 1);
    saturated.when(decide, (two_bytes & !fits_two) | (one_byte & !(fits_two & middle_fits)));
    let carry = m.register("carry", 1);
    let rounded = (value.bits(0..8).zero_extend(9) + carry.zero_extend(9)).named("rounded");
    carry.when(decide, half & (beyond_half | value.bit(0)) & !is_largest).when(taken, rounded.msb());
    let limit = (!sign ^ is_last).concat((!sign).repeat(7));
    let byte = saturated.select(limit, rounded.bits(0..8)).delayed("byte");

    Rounder { ready: !holding, bytes: Stream { valid: offering, data: byte } }
}
