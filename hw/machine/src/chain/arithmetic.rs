//! The pre-adder, the accumulator, and the choice of what a word writes.

use blmac_hdl::{Module, Signal};
use blmac_model::cores::chain::{Field, Shape};

use super::Sequencer;

/// The accumulator, with any tie rounded to even.
pub(super) fn total<'m>(
    m: &'m Module,
    shape: &Shape,
    sequencer: &Sequencer<'m>,
    [near, far]: [Signal<'m>; 2],
) -> Signal<'m> {
    let [negate, add_half, hold, halve, even] =
        [Field::Negate, Field::AddHalf, Field::Hold, Field::Halve, Field::Even]
            .map(|field| sequencer.field(field));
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

/// Drives `value` with the sample, the total, a limit or zero. Returns a flag that is high if it is a limit.
pub(super) fn choose_value<'m>(
    m: &'m Module,
    shape: &Shape,
    sequencer: &Sequencer<'m>,
    (sample, total): (Signal<'m>, Signal<'m>),
    value: Signal<'m>,
) -> Signal<'m> {
    let [take, store, give] = [Field::Take, Field::Store, Field::Give].map(|field| sequencer.field(field));
    m.comment(
        "What to write. Two flags choose among the total, the sample, ones and zeros, in one LUT a bit.",
    );
    let upper = total.bits(shape.result_bits - 1..total.width());
    let clips = (give & !upper.all() & upper.any()).named("clips");
    let is_highest = clips & !total.msb();
    let total_or_ones = ((store & !clips) | is_highest).named("total_or_ones");
    let sample_or_ones = (take | is_highest).named("sample_or_ones");

    let (bits, sign) = (value.width(), shape.result_bits - 1);
    let (sample, all) = (sample.sign_extend(bits), |flag: Signal<'m>| flag.repeat(bits));
    let chosen = sample_or_ones.select(sample | all(total_or_ones), total.bits(0..bits) & all(total_or_ones));
    value.drive(chosen ^ clips.concat(m.constant(0, sign)).zero_extend(bits));
    clips
}
