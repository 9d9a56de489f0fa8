//! Divides each sum by 2^shift, rounds half to even, and saturates to the width of a result.
//!
//! The shift is built in, or behind AXI comes with the image. Then a shift register does it a bit a cycle where
//! there is time, and a barrel shifter where there is not.

use blmac_hdl::{Module, Signal};
use blmac_model::cores::Core;

use super::flow::Flow;
use crate::fir::each;

/// A sum on its way to being rounded.
#[derive(Clone, Copy)]
struct Fraction<'m> {
    whole: Signal<'m>,
    /// The highest bit that was shifted out, and whether any lower one was set.
    half: Signal<'m>,
    beyond_half: Signal<'m>,
}

impl<'m> Fraction<'m> {
    /// `sum / 2^shift`, at the scale of a result.
    fn of(m: &'m Module, core: &Core, sum: Signal<'m>, shift: u32) -> Self {
        let (down, up) = (shift + core.sample_bits, core.result_bits());
        let scaled = if up > down { sum.concat(m.constant(0, up - down)) } else { sum };
        let wide = scaled.sign_extend(scaled.width().max(up));
        let dropped = Self::dropping(m, wide, down.saturating_sub(up));
        let width = wide.width().saturating_sub(down.saturating_sub(up)).max(up);
        Self { whole: dropped.whole.bits(0..width).named("whole"), ..dropped }
    }

    fn dropping(m: &'m Module, value: Signal<'m>, count: u32) -> Self {
        let (top, zero) = (value.width() - 1, m.constant(0, 1));
        Self {
            whole: value.bits(count.min(top)..top + 1).sign_extend(top + 1),
            half: if count > 0 { value.bit((count - 1).min(top)) } else { zero },
            beyond_half: if count > 1 { value.bits(0..(count - 1).min(top + 1)).any() } else { zero },
        }
    }

    fn shifted(self, m: &'m Module, count: u32) -> Self {
        let next = Self::dropping(m, self.whole, count);
        Self { beyond_half: next.beyond_half | self.half | self.beyond_half, ..next }
    }

    /// Joins each part with the same part of `other`. `join` also gets the part's name.
    fn zip(self, other: Self, join: impl Fn(&str, Signal<'m>, Signal<'m>) -> Signal<'m>) -> Self {
        Self {
            whole: join("value", self.whole, other.whole),
            half: join("half", self.half, other.half),
            beyond_half: join("beyond_half", self.beyond_half, other.beyond_half),
        }
    }

    /// Whether it fits `bits` bits, and whether to add one. The largest value saturates by not rounding up.
    fn judge(self, bits: u32) -> (Signal<'m>, Signal<'m>) {
        let Self { whole, half, beyond_half } = self;
        let upper = whole.bits(bits - 1..whole.width());
        let is_largest = !whole.msb() & whole.bits(0..bits - 1).all();
        (upper.all() | !upper.any(), half & (beyond_half | whole.bit(0)) & !is_largest)
    }
}

fn settle<'m>(sign: Signal<'m>, low: Signal<'m>, fits: Signal<'m>, round_up: Signal<'m>) -> Signal<'m> {
    let limit = sign.concat((!sign).repeat(low.width() - 1));
    fits.select(low + round_up.zero_extend(low.width()), limit)
}

/// Rounds by a built-in shift, in two stages.
pub(crate) fn fixed<'m>(
    core: &Core,
    flow: Flow<'m>,
    sums: &[Signal<'m>],
    shift: u32,
) -> (Flow<'m>, Vec<Signal<'m>>) {
    let m = flow.m;
    judge_and_settle(core, flow, &each(m, "scaled", sums, |&sum| Fraction::of(m, core, sum, shift)))
}

/// Rounds by the `shift` that comes with each sum, in four stages.
pub(crate) fn barrel<'m>(
    core: &Core,
    mut flow: Flow<'m>,
    sums: &[Signal<'m>],
    mut shift: Signal<'m>,
) -> (Flow<'m>, Vec<Signal<'m>>) {
    let m = flow.m;
    let mut fractions = each(m, "scaled", sums, |&sum| Fraction::of(m, core, sum, 0));
    m.comment(
        "A barrel shifter: the shift's three high bits in one stage, and its three low bits in the next.",
    );
    for (name, bits) in [("coarse", [5, 4, 3]), ("fine", [2, 1, 0])] {
        let by_bit = |kept: Fraction<'m>, bit: u32| {
            let moved = kept.shifted(m, 1 << bit);
            moved.zip(kept, |part, moved, kept| {
                shift.bit(bit).select(moved, kept).named(&format!("{part}_by_{}", 1 << bit))
            })
        };
        fractions = each(m, name, &fractions, |&fraction| {
            let shifted = bits.into_iter().fold(fraction, by_bit);
            shifted.zip(shifted, |part, value, _| flow.carry(&format!("{name}_{part}"), value))
        });
        if bits[2] > 0 {
            shift = flow.carry("fine_shift", shift.bits(0..bits[2]));
        }
        flow = flow.stage(name);
    }
    judge_and_settle(core, flow, &fractions)
}

fn judge_and_settle<'m>(
    core: &Core,
    flow: Flow<'m>,
    fractions: &[Fraction<'m>],
) -> (Flow<'m>, Vec<Signal<'m>>) {
    let (m, bits) = (flow.m, core.result_bits());
    m.comment("One stage decides whether to saturate or to round up, and the next does it.");
    let judged = flow.stage("judged");
    let results = each(m, "rounding", fractions, |fraction| {
        let (fits, round_up) = fraction.judge(bits);
        let [sign, low, fits, round_up] = [
            ("sign", fraction.whole.msb()),
            ("low_bits", fraction.whole.bits(0..bits)),
            ("fits", fits),
            ("round_up", round_up),
        ]
        .map(|(name, value)| flow.carry(name, value));
        judged.carry("rounded", settle(sign, low, fits, round_up))
    });
    (judged.stage("rounded"), results)
}

/// Rounds by the `shift` that comes with each sum, one sum at a time, in shift + 4 cycles.
pub(crate) fn serial<'m>(
    core: &Core,
    flow: Flow<'m>,
    sums: &[Signal<'m>],
    shift: Signal<'m>,
) -> (Flow<'m>, Vec<Signal<'m>>) {
    let (Flow { m, reset, .. }, bits) = (flow, core.result_bits());
    m.comment("Shift a bit a cycle. Then decide whether to saturate or to round up, and then do it.");
    let [holding, shifting] = ["holding", "shifting"].map(|name| m.register(name, 1));
    let (valid, ready) = (m.register("is_done", 1), m.wire("ready", 1));
    let released = (reset | valid & ready).named("released");
    flow.ready.drive(!holding);
    holding.when(released, 0).when(flow.valid, 1);
    let shifts_left = m.register("shifts_left", shift.width());
    shifts_left.when(!holding, shift).otherwise(shifts_left - 1);
    shifting.when(!holding, shift.any()).when(shifts_left.equals(1), 0);
    let is_judged = m.register("is_judged", 1).when(released, 0).otherwise(holding & !shifting);
    valid.when(released, 0).otherwise(is_judged);

    let results = each(m, "channel", sums, |&sum| {
        let first = Fraction::of(m, core, sum, 0);
        let held = first.zip(first, |part, value, _| m.register(part, value.width()).when(!holding, value));
        held.zip(held.shifted(m, 1), |_, register, next| register.when(shifting, next));
        let (fits, round_up) = held.judge(bits);
        let low = held.whole.bits(0..bits);
        settle(held.whole.msb(), low, fits.delayed("fits"), round_up.delayed("round_up")).delayed("rounded")
    });
    (Flow { valid, ready, holds: Some(holding), ..flow }, results)
}
