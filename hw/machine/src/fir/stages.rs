//! Helpers for building pipelines.

use blmac_hdl::{Module, Signal};
use blmac_model::cores::fetch_feedback;

/// Carries `value` from pipeline stage `from` to stage `to`. Each register's name ends in its stage.
pub(crate) fn delay<'m>(name: &str, value: Signal<'m>, from: u32, to: u32) -> Signal<'m> {
    (from + 1..=to).fold(value, |value, stage| value.delayed(&format!("{name}{stage}")))
}

/// Like [`delay`], for a flag that `reset` clears in every stage.
pub(crate) fn delay_until_reset<'m>(
    m: &'m Module,
    reset: Signal<'m>,
    name: &str,
    flag: Signal<'m>,
    (from, to): (u32, u32),
) -> Signal<'m> {
    let stage = |flag, stage| m.register(&format!("{name}{stage}"), 1).when(reset, 0).otherwise(flag);
    (from + 1..=to).fold(flag, stage)
}

/// `flag` a cycle later, or low if `flag` was undefined, as inputs can be at a simulation's first clock edge.
pub(crate) fn delay_defined<'m>(m: &'m Module, name: &str, flag: Signal<'m>) -> Signal<'m> {
    m.register(name, 1).when(flag, 1).otherwise(0)
}

/// Builds something for each item, in numbered sub-modules if there are several.
pub(crate) fn each<I, T>(m: &Module, name: &str, items: &[I], mut build: impl FnMut(&I) -> T) -> Vec<T> {
    if let [only] = items {
        return vec![build(only)];
    }
    (0..).zip(items).map(|(index, item)| m.submodule(&format!("{name}{index}"), || build(item))).collect()
}

/// Concatenates one or more signals, with the first in the lowest bits.
pub(crate) fn join<'m>(parts: &[Signal<'m>]) -> Signal<'m> {
    parts[1..].iter().fold(parts[0], |lower, upper| upper.concat(lower))
}

/// The inverse of [`join`], for parts of `bits` bits.
pub(crate) fn split(whole: Signal<'_>, bits: u32) -> impl Iterator<Item = Signal<'_>> {
    (0..whole.width() / bits).map(move |index| whole.bits(index * bits..(index + 1) * bits))
}

/// `left + right + 1`, written so that synthesis uses one carry chain.
pub(crate) fn add_with_carry<'m>(m: &'m Module, left: Signal<'m>, right: Signal<'m>) -> Signal<'m> {
    left + right + m.constant(1, 1).zero_extend(left.width())
}

/// The code address after `pointer`, by the LFSR that [`fetch_feedback`] describes.
pub(crate) fn next_address(pointer: Signal<'_>) -> Signal<'_> {
    let bits = pointer.width();
    let fed_back = (0..bits).filter(|bit| fetch_feedback(bits) >> bit & 1 == 1).map(|bit| pointer.bit(bit));
    pointer.bits(0..bits - 1).concat(!fed_back.reduce(|all, bit| all ^ bit).unwrap_or(pointer))
}
