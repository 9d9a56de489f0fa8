//! Carries `tlast` from samples to results, at any change of rate.
//!
//! A sample that has results starts a group, and the samples that decimation skips after it belong to that
//! group. The group's last result is marked if any of its samples was.

use blmac_hdl::{Module, Signal, bits_for};
use blmac_model::cores::{Core, Style};

use super::map::period;
use crate::export::flow::Flow;

/// The longest queue that is a shift register.
const SHORT_QUEUE: u32 = 63;

/// What passes the core's ports in this cycle.
#[derive(Clone, Copy)]
pub(super) struct Traffic<'m> {
    pub reset: Signal<'m>,
    pub takes_sample: Signal<'m>,
    pub is_marked: Signal<'m>,
    pub gives_result: Signal<'m>,
}

pub(super) struct Marks<'m> {
    /// Low while no further sample's mark could be kept.
    pub has_room: Signal<'m>,
    /// High when the next result's mark is known.
    pub is_known: Signal<'m>,
    pub is_last: Signal<'m>,
}

/// High while the next sample is the first of a batch, and of a period of decimation.
pub(super) fn at_period_start<'m>(m: &'m Module, core: &Core, traffic: Traffic<'m>) -> Signal<'m> {
    let period = period(core);
    beat(m, "period", traffic.reset, traffic.takes_sample, period - 1, 1, period)
}

pub(super) fn marks<'m>(m: &'m Module, core: &Core, traffic: Traffic<'m>) -> Marks<'m> {
    let Traffic { reset, takes_sample, is_marked, gives_result } = traffic;
    let (up, down) = (core.interpolate, core.decimate);
    let ends_samples = beat(m, "samples", reset, takes_sample, up - 1, up, down);
    let ends_results = beat(m, "results", reset, gives_result, 0, down, up);

    m.comment("A group's mark is known at its last sample, or at a marked one. Then it joins a queue.");
    let push = if up < down {
        let is_queued = m.register("is_queued", 1);
        is_queued.when(reset, 0).when(takes_sample, !ends_samples & (is_queued | is_marked));
        takes_sample & !is_queued & (ends_samples | is_marked)
    } else {
        takes_sample
    };
    let pop = gives_result & ends_results;
    let groups = groups_in_flight(core);
    if groups > SHORT_QUEUE {
        let pushed = Flow::new(m, reset, push, m.wire("queue_has_room", 1));
        let (first, mark) = m.submodule("queue", || pushed.fifo(groups.next_power_of_two(), &[is_marked]));
        first.ready.drive(pop);
        return Marks { has_room: pushed.ready, is_known: first.valid, is_last: mark[0] & ends_results };
    }
    let count = m.register("count", bits_for(groups + 1));
    let queue = m.register("queue", (1 << count.width()) - 1);
    queue.when(push, queue.bits(0..queue.width() - 1).concat(is_marked));
    let step = pop.repeat(count.width()) | 1;
    count.when(reset, 0).when(push ^ pop, count + step);
    let by_count: Vec<Signal<'m>> =
        (0..=queue.width()).map(|count| queue.bit(count.saturating_sub(1))).collect();
    Marks { has_room: !count.all(), is_known: count.any(), is_last: count.pick(&by_count) & ends_results }
}

/// The most groups between a sample and its result. A shorter queue would make samples wait.
fn groups_in_flight(core: &Core) -> u32 {
    let in_core = match core.style {
        // A chain gives a result up to two passes after its sample.
        Style::Chain => 4 * core.interpolate.min(core.decimate) + 2,
        _ if core.has_ring() => 3 * core.lanes,
        _ => 2 * core.lanes,
    };
    in_core + core.result_stages() + u32::from(core.sample_spacing.is_some())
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
