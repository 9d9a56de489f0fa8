//! Carries `tlast` from samples to results, at any change of rate.
//!
//! A sample that has results starts a group, and the samples that decimation skips after it belong to that
//! group. The group's last result is marked if any of its samples was.

use blmac_hdl::{Module, Signal, bits_for};
use blmac_model::cores::Core;

pub(super) struct Marks<'m> {
    /// Low while no further sample's mark could be kept.
    pub has_room: Signal<'m>,
    /// High when the next result's mark is known.
    pub is_known: Signal<'m>,
    pub is_last: Signal<'m>,
}

/// High while the next sample is the first of a batch, and of a period of decimation.
pub(super) fn at_period_start<'m>(
    m: &'m Module,
    core: &Core,
    reset: Signal<'m>,
    accept: Signal<'m>,
) -> Signal<'m> {
    let period = core.lanes * core.decimate;
    beat(m, "period", reset, accept, period - 1, 1, period)
}

pub(super) fn marks<'m>(
    m: &'m Module,
    core: &Core,
    reset: Signal<'m>,
    accept: Signal<'m>,
    is_last: Signal<'m>,
    taken: Signal<'m>,
) -> Marks<'m> {
    let (up, down) = (core.interpolate, core.decimate);
    let ends_samples = beat(m, "samples", reset, accept, up - 1, up, down);
    let ends_results = beat(m, "results", reset, taken, 0, down, up);

    m.comment("A group's mark is known at its last sample, or at a marked one. Then it joins a queue.");
    let push = if up < down {
        let is_queued = m.register("is_queued", 1);
        is_queued.when(reset, 0).when(accept, !ends_samples & (is_queued | is_last));
        accept & !is_queued & (ends_samples | is_last)
    } else {
        accept
    };
    let pop = taken & ends_results;
    // The core holds two batches and the wrapper one result. A shorter queue only makes samples wait.
    let count = m.register("count", bits_for(2 * core.lanes + 2).min(6));
    let queue = m.register("queue", (1 << count.width()) - 1);
    queue.when(push, queue.bits(0..queue.width() - 1).concat(is_last));
    let step = pop.repeat(count.width()) | 1;
    count.when(reset, 0).when(push ^ pop, count + step);
    let by_count: Vec<Signal<'m>> =
        (0..=queue.width()).map(|count| queue.bit(count.saturating_sub(1))).collect();
    Marks { has_room: !count.all(), is_known: count.any(), is_last: count.pick(&by_count) & ends_results }
}

/// A phase that starts at `first` and gains `step` at each `advance`. High while the next would reach `modulus`.
fn beat<'m>(
    m: &'m Module,
    name: &str,
    reset: Signal<'m>,
    advance: Signal<'m>,
    first: u32,
    step: u32,
    modulus: u32,
) -> Signal<'m> {
    if step >= modulus {
        return m.constant(1, 1);
    }
    // The phase is held less `modulus - step`, so that its sign is the answer and no comparison is needed.
    let width = bits_for(modulus) + 1;
    let wrapped = |value: i64| value.rem_euclid(1 << width) as u64;
    let (first, step, modulus) = (i64::from(first), i64::from(step), i64::from(modulus));
    let initial = wrapped(first + step - modulus);
    let phase = m.register_from(&format!("{name}_phase"), width, initial);
    let gain = phase.msb().select(m.constant(wrapped(step), width), wrapped(step - modulus));
    !phase.when(reset, initial).when(advance, phase + gain).msb()
}
