//! One lane: a pre-adder and a right-shifting accumulator.

use super::Shape;
use blmac_hdl::{Module, Signal};

/// Each control is valid in the stage that uses it.
pub(super) struct Controls<'m> {
    /// With the samples: the far one is a complement, which needs one added.
    pub subtract_far: Signal<'m>,
    /// A stage later, on a board that has triples: the pair counts three times.
    pub triple: Option<Signal<'m>>,
    /// The stage before the term's: the pulse is negative.
    pub complement: Signal<'m>,
    /// With the term: the same, and whether it is the first of a later layer.
    pub negate: Signal<'m>,
    pub shift: Signal<'m>,
    /// Empties the accumulator.
    pub clear: Signal<'m>,
}

/// The stages from a pulse's samples to its term.
pub(super) fn latency(shape: Shape) -> u32 {
    1 + u32::from(shape.triples)
}

/// The row's result, from two cycles after its last term.
pub(super) fn lane<'m>(
    m: &'m Module,
    shape: Shape,
    controls: &Controls<'m>,
    near: Signal<'m>,
    far: Signal<'m>,
) -> Signal<'m> {
    m.comment("Pre-add, and complement a negative pulse.");
    let pair_bits = shape.sample_bits + 1;
    let mut pulse = near.sign_extend(pair_bits)
        + far.sign_extend(pair_bits)
        + controls.subtract_far.zero_extend(pair_bits);
    if let Some(triple) = controls.triple {
        let pair = pulse.delayed("pair");
        let doubled = triple.select(pair, 0).concat(m.constant(0, 1));
        pulse = pair.sign_extend(pair_bits + 2) + doubled.sign_extend(pair_bits + 2);
    }
    let term = (pulse ^ controls.complement.repeat(pulse.width())).delayed("term");

    // A layer takes each sample at most once, and the halved layers before it add less than as much again.
    let total_bits = term.width() + shape.position_bits;
    // The low part is the shorter, because getting its carry out takes as long as several bits do.
    let low_bits = (total_bits / 3).min(shape.sample_bits);
    let high_bits = total_bits - low_bits;
    m.comment("Accumulate in two parts, for speed. The carry between them waits a cycle in `low`'s top bit.");
    let (low, high) = (m.register("low", low_bits + 1), m.register("high", high_bits));
    let (low_value, carry) = (low.bits(0..low_bits), low.msb());

    m.comment("A new layer first halves the total, whose lowest bit is then final.");
    let Controls { shift, clear, negate, .. } = *controls;
    let kept_low = shift.select(low_value.shift_in(high.bit(0) ^ carry), low_value).named("kept_low");
    let kept_high = shift.select(high.shift_in(high.msb()), high).named("kept_high");
    let kept_carry = (carry & (high.bit(0) | !shift)).named("kept_carry");
    let [kept_low, low_term, negate] =
        [kept_low, term.bits(0..low_bits), negate].map(|part| part.zero_extend(low.width()));
    low.when(clear, 0).otherwise(kept_low + low_term + negate);
    let high_term = term.bits(low_bits..term.width()).sign_extend(high_bits);
    high.when(clear, 0).otherwise(kept_high + high_term + kept_carry.zero_extend(high_bits));
    let final_bits = m.register("final_bits", shape.layers - 1);
    final_bits.when(clear, 0).when(shift, final_bits.shift_in(low.bit(0)));

    high.concat(low_value).concat(final_bits)
}
