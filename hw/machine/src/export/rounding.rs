//! Rounds half to even by a built-in shift, and saturates to the width of a sample.

use crate::fir::{Inputs, Outputs, each};
use blmac_hdl::{Module, Signal};

/// Puts two stages behind a core's full-width `sums`, and drives `sum_ready`, which that core has as `out_ready`.
pub(super) fn rounding<'m>(
    m: &'m Module,
    inputs: &Inputs<'m>,
    sums: &Outputs<'m>,
    sum_ready: Signal<'m>,
    shift: u32,
) -> Outputs<'m> {
    m.comment("Two more stages. Each fills only when empty, so out_ready reaches no further than the last.");
    let [has_rounded, has_saturated] = ["has_rounded", "has_saturated"].map(|name| m.register(name, 1));
    let round = (sums.out_valid & !has_rounded).named("round");
    let saturate = (has_rounded & !has_saturated).named("saturate");
    has_rounded.when(inputs.reset | saturate, 0).when(round, 1);
    has_saturated.when(inputs.reset | (has_saturated & inputs.out_ready), 0).when(saturate, 1);
    sum_ready.drive(!has_rounded);

    let result_bits = inputs.in_data[0].width();
    let out_data = each(m, "rounding", &sums.out_data, |&sum| {
        m.comment("Round up past a half, and at exactly a half if that makes the result even.");
        let whole = sum.bits(shift..sum.width()).named("whole");
        let round_up = match shift {
            0 => m.constant(0, 1),
            1 => sum.bit(0) & whole.bit(0),
            _ => sum.bit(shift - 1) & (whole.bit(0) | sum.bits(0..shift - 1).any()),
        };
        let round_up = round_up.named("round_up");
        // One more bit for the carry. A 64-bit `whole` has no fraction, and so no carry.
        let width = (whole.width() + 1).max(result_bits + 1).min(u64::BITS);
        let rounded = m.register("rounded", width);
        rounded.when(round, whole.sign_extend(width) + round_up.zero_extend(width));

        m.comment("Saturate.");
        let upper = rounded.bits(result_bits - 1..width);
        let fits = (upper.all() | upper.equals(0)).named("fits");
        let limit = rounded.msb().concat((!rounded.msb()).repeat(result_bits - 1));
        m.register("saturated", result_bits).when(saturate, fits.select(rounded.bits(0..result_bits), limit))
    });

    let holding = has_rounded | has_saturated;
    let (busy, may_reload) = (sums.busy | holding, sums.may_reload & !holding);
    Outputs { in_ready: sums.in_ready, out_valid: has_saturated, out_data, busy, may_reload }
}
