//! Holds a result with the shift of its image, so that the core can be reloaded behind it, and may round it.

use blmac_hdl::{Module, Signal};

/// The core's full-width results.
pub(super) struct Sums<'m, 'a> {
    pub valid: Signal<'m>,
    /// One for each channel.
    pub data: &'a [Signal<'m>],
    pub shift: Signal<'m>,
}

pub(super) struct Stage<'m> {
    /// High when it would take a sum.
    pub is_empty: Signal<'m>,
    /// High from when `data` is ready until it is taken.
    pub is_done: Signal<'m>,
    pub data: Vec<Signal<'m>>,
    /// What `data` has yet to be shifted by.
    pub shift: Signal<'m>,
}

/// With `rounded_bits`, it divides by 2^shift, rounds half to even, and saturates to that width.
pub(super) fn stage<'m>(
    m: &'m Module,
    reset: Signal<'m>,
    sums: &Sums<'m, '_>,
    rounded_bits: Option<u32>,
    taken: Signal<'m>,
) -> Stage<'m> {
    let holding = m.register("holding", 1);
    holding.when(reset | taken, 0).when(sums.valid, 1);
    let is_empty = !holding;
    let shift = m.register("shift", sums.shift.width()).when(is_empty, sums.shift);
    let values = (sums.data.iter().enumerate())
        .map(|(channel, sum)| m.register(&format!("value{channel}"), sum.width()).when(is_empty, *sum));
    let Some(bits) = rounded_bits else {
        return Stage { is_empty, is_done: holding, data: values.collect(), shift };
    };

    m.comment(
        "Shift a bit a cycle, which is less than the core takes for the next sum. Then judge, then round.",
    );
    let shifting = m.register("shifting", 1);
    shifting.when(is_empty, sums.shift.any()).when(shift.equals(1), 0);
    shift.otherwise(shift - 1);
    let then = |name: &str, flag| m.register(name, 1).when(reset | taken, 0).otherwise(flag);
    let is_done = then("is_done", then("is_judged", holding & !shifting));
    let round = |(channel, value): (usize, Signal<'m>)| {
        let name = |what: &str| format!("{what}{channel}");
        let sign = value.msb();
        value.when(shifting, value.shift_in(sign));
        let half = m.register(&name("half"), 1).when(is_empty, 0).when(shifting, value.bit(0));
        let beyond_half = m.register(&name("beyond_half"), 1);
        beyond_half.when(is_empty, 0).when(shifting, beyond_half | half);

        let upper = value.bits(bits - 1..value.width());
        let fits = (upper.all() | !upper.any()).delayed(&name("fits"));
        // The largest value saturates by not rounding up.
        let is_largest = !sign & value.bits(0..bits - 1).all();
        let round_up = (half & (beyond_half | value.bit(0)) & !is_largest).delayed(&name("round_up"));
        let limit = sign.concat((!sign).repeat(bits - 1));
        fits.select(value.bits(0..bits) + round_up.zero_extend(bits), limit).delayed(&name("rounded"))
    };
    Stage { is_empty, is_done, data: values.enumerate().map(round).collect(), shift }
}
