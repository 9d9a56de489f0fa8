//! The pre-adder and the right-shifting accumulator, one for each lane and channel.

use super::Design;
use super::generator::Pair;
use blmac_hdl::Signal;

/// A word's controls. Each comes in the cycle that uses it: with the samples, the operands or the term.
pub(super) struct Steps<'m> {
    /// With the samples: which to leave out.
    pub drop_near: Option<Signal<'m>>,
    pub drop_far: Signal<'m>,
    /// With the samples, then the operands: the far sample is subtracted, as its complement plus one.
    pub subtract_far: Option<(Signal<'m>, Signal<'m>)>,
    pub negation: Negation<'m>,
    /// Starts a new total.
    pub clear: Signal<'m>,
    /// With the term: the word before this one ended a layer.
    pub shift: Signal<'m>,
    /// How often that happens in an image.
    pub shifts: u32,
}

/// How a negative pulse is subtracted.
#[derive(Clone, Copy)]
pub(super) enum Negation<'m> {
    /// As the term's complement plus one. `clear` comes with the first term, so batches need no gap.
    OfTerm {
        /// With the operands.
        complement: Signal<'m>,
        /// With the term.
        carry: Signal<'m>,
    },
    /// `a - b` is `~(~a + b)`, so the total is held complemented while pulses are negative. That shares the LUT
    /// which shifts it, and so is free on every family. `clear` takes a cycle of its own, before the first term.
    OfTotal {
        /// With the operands: there is no pulse.
        nothing: Signal<'m>,
        /// With the term: its sign is not the last term's.
        flip: Signal<'m>,
        /// The total is complemented now. With `None`, it never is at the end of a layer.
        complemented: Option<Signal<'m>>,
    },
}

/// The filter's output, from the cycle after the last term until the next `clear`.
pub(super) fn sum<'m>(design: Design<'_, 'm>, steps: &Steps<'m>, samples: Pair<'m>) -> Signal<'m> {
    let Design { m, core, .. } = design;
    let pair = pre_add(design, steps, samples);
    let term = m.register("term", pair.width());

    // A layer takes each sample at most once, and the halved layers before it add less than as much again.
    let total_bits = core.sum_bits() - core.layers + (core.largest_digit + 1).ilog2();
    let (total, final_bits) = (m.register("total", total_bits), m.register("final_bits", steps.shifts));
    let shifted = steps.shift.select(total.shift_in(total.msb()), total);
    let wide_term = term.sign_extend(total_bits);
    match steps.negation {
        Negation::OfTerm { complement, carry } => {
            term.otherwise(pair ^ complement.repeat(pair.width()));
            m.comment("A new layer first halves the total, whose lowest bit is then final.");
            let kept = steps.clear.select(m.constant(0, total_bits), shifted).named("kept");
            total.otherwise(kept + wide_term + carry.zero_extend(total_bits));
            final_bits.when(steps.clear, 0).when(steps.shift, final_bits.shift_in(total.bit(0)));
        }
        Negation::OfTotal { nothing, flip, complemented } => {
            term.when(nothing, 0).otherwise(pair);
            m.comment(
                "A new layer first halves the total, whose lowest bit is then final.\n\
                 While pulses are negative the total is held complemented, as a - b is ~(~a + b).",
            );
            let kept = (shifted ^ flip.repeat(total_bits)).named("kept");
            total.when(steps.clear, 0).otherwise(wide_term + kept);
            let lowest = complemented.map_or(total.bit(0), |complemented| total.bit(0) ^ complemented);
            final_bits.when(steps.shift, final_bits.shift_in(lowest));
        }
    }
    total.bits(0..core.sum_bits() - steps.shifts).concat(final_bits)
}

fn pre_add<'m>(design: Design<'_, 'm>, steps: &Steps<'m>, (near_read, far_read): Pair<'m>) -> Signal<'m> {
    let (m, bits) = (design.m, near_read.width());
    m.comment("The operands: leave out a sample that the pulse does not take.");
    let far_read = steps.subtract_far.map_or(far_read, |(complement, _)| far_read ^ complement.repeat(bits));
    let near = m.register("near", bits);
    if let Some(drop_near) = steps.drop_near {
        near.when(drop_near, 0);
    }
    near.otherwise(near_read);
    let far = m.register("far", bits).when(steps.drop_far, 0).otherwise(far_read);

    m.comment("Pre-add them to a term, and accumulate that.");
    let pair = near.sign_extend(bits + 1) + far.sign_extend(bits + 1);
    steps.subtract_far.map_or(pair, |(_, carry)| pair + carry.zero_extend(bits + 1))
}
