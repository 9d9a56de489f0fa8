//! The lane that every core is built from: a pre-adder, and an accumulator that shifts right between layers.
//!
//! ```text
//! near --+
//!        +--> (x3) --> term --> total --> final bits
//! far ---+                       ^  |
//!                                +--+ halved when a layer starts
//! ```

use blmac_hdl::{Module, Signal};

#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub total_bits: u32,
    /// How often the total is halved. Each time, one bit of the result becomes final.
    pub shifts: u32,
    pub sum_bits: u32,
}

/// One code word's controls, each delayed to the pipeline stage that uses it.
pub(crate) struct Controls<'m> {
    /// The pre-adder's carry in. The delay line has inverted the far sample, so this completes a subtraction.
    pub subtract_far: Option<Signal<'m>>,
    /// Multiplies the pair by three, in an extra stage after the pre-adder.
    pub triple: Option<Signal<'m>>,
    pub accumulator: Accumulator<'m>,
    /// In the accumulator's stage: starts a new total.
    pub clear: Signal<'m>,
    /// In the accumulator's stage: halves the total first, because the previous word ended a layer.
    pub shift: Signal<'m>,
}

/// The kinds of accumulator. In each, `complement` or `nothing` comes one stage before the other signals.
#[derive(Clone, Copy)]
pub(crate) enum Accumulator<'m> {
    /// Subtracts a term by inverting it and adding a carry. `clear` comes with the first term, so it costs no cycle.
    Plain { complement: Signal<'m>, carry: Signal<'m> },
    /// The same with a register in the carry chain, for a faster clock. The sum is complete a cycle later, and
    /// `clear` takes a cycle of its own.
    Split { complement: Signal<'m>, carry: Signal<'m>, low_bits: u32 },
    /// Holds the total inverted while pulses are negative, since `a - b` is `~(~a + b)`. The LUT that shifts the
    /// total also inverts it, so this is the smallest. `clear` takes a cycle of its own.
    Complemented {
        /// The word has no pulse.
        nothing: Signal<'m>,
        /// This term's sign differs from the previous term's.
        flip: Signal<'m>,
        /// The total is inverted now. With `None`, the compiler ends every layer on a positive pulse.
        is_inverted: Option<Signal<'m>>,
    },
}

/// The sum of all terms since the last `clear`.
pub(crate) fn lane<'m>(
    m: &'m Module,
    sizes: Sizes,
    controls: &Controls<'m>,
    (near, far): (Signal<'m>, Signal<'m>),
) -> Signal<'m> {
    let Controls { clear, shift, accumulator, .. } = *controls;
    let term = term(m, controls, near, far);
    let halved_on_shift = |total: Signal<'m>| shift.select(total.shift_in(total.msb()), total);

    let (total, lowest_bit) = match accumulator {
        Accumulator::Plain { carry, .. } => {
            m.comment("A new layer first halves the total, whose lowest bit is then final.");
            let (total, bits) = (m.register("total", sizes.total_bits), sizes.total_bits);
            let kept = clear.select(m.constant(0, bits), halved_on_shift(total)).named("kept");
            (total.otherwise(kept + term.sign_extend(bits) + carry.zero_extend(bits)), total.bit(0))
        }
        Accumulator::Split { carry: negate, low_bits, .. } => {
            m.comment("Accumulate in two parts, for speed. The carry between them waits a cycle in `low`'s top bit.");
            let high_bits = sizes.total_bits - low_bits;
            let (low, high) = (m.register("low", low_bits + 1), m.register("high", high_bits));
            let (low_value, carry) = (low.bits(0..low_bits), low.msb());

            m.comment("A new layer first halves the total, whose lowest bit is then final.");
            let kept_low = shift.select(low_value.shift_in(high.bit(0) ^ carry), low_value).named("kept_low");
            let kept_high = halved_on_shift(high).named("kept_high");
            let kept_carry = (carry & (high.bit(0) | !shift)).named("kept_carry");
            let [kept_low, low_term, negate] =
                [kept_low, term.bits(0..low_bits), negate].map(|part| part.zero_extend(low.width()));
            low.when(clear, 0).otherwise(kept_low + low_term + negate);
            let high_term = term.bits(low_bits..term.width()).sign_extend(high_bits);
            high.when(clear, 0).otherwise(kept_high + high_term + kept_carry.zero_extend(high_bits));
            (high.concat(low_value), low.bit(0))
        }
        Accumulator::Complemented { flip, is_inverted, .. } => {
            m.comment(
                "A new layer first halves the total, whose lowest bit is then final.\n\
                 While pulses are negative the total is held inverted, since a - b is ~(~a + b).",
            );
            let (total, bits) = (m.register("total", sizes.total_bits), sizes.total_bits);
            let kept = (halved_on_shift(total) ^ flip.repeat(bits)).named("kept");
            total.when(clear, 0).otherwise(term.sign_extend(bits) + kept);
            (total, is_inverted.map_or(total.bit(0), |is_inverted| total.bit(0) ^ is_inverted))
        }
    };

    let final_bits = m.register("final_bits", sizes.shifts);
    if !matches!(accumulator, Accumulator::Complemented { .. }) {
        // These cores also run images with fewer layers, which would leave old bits behind.
        final_bits.when(clear, 0);
    }
    final_bits.when(shift, final_bits.shift_in(lowest_bit));
    total.bits(0..sizes.sum_bits - sizes.shifts).concat(final_bits)
}

/// The register that holds what one word adds to the total.
fn term<'m>(m: &'m Module, controls: &Controls<'m>, near: Signal<'m>, far: Signal<'m>) -> Signal<'m> {
    let bits = near.width() + 1;
    let pulse = |comment: &str| {
        m.comment(comment);
        let sum = near.sign_extend(bits) + far.sign_extend(bits);
        let pair = controls.subtract_far.map_or(sum, |carry| sum + carry.zero_extend(bits));
        let Some(triple) = controls.triple else { return pair };
        let pair = pair.delayed("pair");
        let doubled = triple.select(pair, 0).concat(m.constant(0, 1));
        pair.sign_extend(bits + 2) + doubled.sign_extend(bits + 2)
    };
    match controls.accumulator {
        Accumulator::Plain { complement, .. } | Accumulator::Split { complement, .. } => {
            let pulse = pulse("Pre-add, and complement a negative pulse.");
            (pulse ^ complement.repeat(pulse.width())).delayed("term")
        }
        Accumulator::Complemented { nothing, .. } => {
            let pulse = pulse("Pre-add the two samples.");
            m.register("term", pulse.width()).when(nothing, 0).otherwise(pulse)
        }
    }
}
