//! The pre-adder, the accumulator, rounding and saturation.

use blmac_hdl::Signal;
use blmac_model::cores::chain::Field;

use super::Design;
use crate::fir::stages::join;

/// A row's total, a cycle after its last term.
pub(super) struct Finished<'m> {
    /// Zero if there is no total, or if it clips.
    pub value: Signal<'m>,
    pub is_negative: Signal<'m>,
    pub clips: Signal<'m>,
    /// It clips at the upper limit.
    pub is_highest: Signal<'m>,
}

/// Returns the total, with any tie rounded to even.
pub(super) fn accumulate<'m>(design: Design<'_, 'm>, [near, far]: [Signal<'m>; 2]) -> Signal<'m> {
    let Design { m, shape, sequencer, .. } = design;
    let [negate, add_half, even] =
        [Field::Negate, Field::AddHalf, Field::Even].map(|field| sequencer.field(field));
    let [hold, halve] = [Field::NoWhole, Field::NoHalf].map(|field| !sequencer.field(field));
    let (run, term_bits, total_bits) = (sequencer.run, shape.value_bits + 1, shape.total_bits);

    m.comment("Pre-add. A negative term is the sum's complement, and a carry into the accumulator.");
    let pair = near.sign_extend(term_bits) + far.sign_extend(term_bits) + add_half.zero_extend(term_bits);
    let term = m.register("term", term_bits).when(run, pair ^ negate.repeat(term_bits));
    let carry = m.register("carry", 1).when(run, negate);

    m.comment("Accumulate. Each layer starts by halving the total, which drops its lowest bit.");
    let total = m.register("total", total_bits);
    let kept = (total & hold.repeat(total_bits)) | (total.shift_in(total.msb()) & halve.repeat(total_bits));
    total.when(run, kept.named("kept") + term.sign_extend(total_bits) + carry.zero_extend(total_bits));

    m.comment(
        "A half was added, so if only zeros were dropped the sum was a tie, and the even result is below.",
    );
    let dropped_one = m.register("dropped_one", 1);
    dropped_one.when(run, (dropped_one & (hold | halve)) | (halve & total.bit(0)));
    total.bits(1..total_bits).concat(total.bit(0) & (dropped_one | !even)).named("rounded")
}

/// Only a result can clip. The compiler has made room for every other total.
pub(super) fn finish<'m>(
    Design { m, shape, sequencer, .. }: Design<'_, 'm>,
    total: Signal<'m>,
) -> Finished<'m> {
    m.comment("Finish: keep the total if the word stores it and it fits.");
    // Overlapping groups of four bits are compared in one LUT each.
    let differs = |lowest: u32| {
        let group = total.bits(lowest..total.width().min(lowest + 4));
        group.any() & !group.all()
    };
    let groups: Vec<Signal<'m>> =
        (shape.result_bits - 1..total.width() - 1).step_by(3).map(differs).collect();
    let overflows = (sequencer.field(Field::Give) & join(&groups).any()).named("overflows");
    let kept = total.bits(0..shape.value_bits.max(shape.result_bits));
    let stage = |name: &str, value: Signal<'m>| m.register(name, value.width()).when(sequencer.run, value);
    Finished {
        value: stage("finished", (sequencer.field(Field::Store) & !overflows).select(kept, 0)),
        is_negative: stage("is_negative", total.msb()),
        clips: stage("clips", overflows),
        is_highest: stage("is_highest", overflows & !total.msb()),
    }
}
