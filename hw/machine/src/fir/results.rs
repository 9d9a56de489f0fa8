//! Holds a finished batch, and hands its results out one at a time.

use super::generator::{Outputs, Pace};
use super::{Design, each};
use blmac_hdl::Signal;

/// Where results wait, and what tells of their coming.
#[derive(Clone, Copy)]
pub(super) enum Delivery<'m> {
    /// In the accumulators, so the next sample waits too.
    InPlace(Batch<'m>),
    /// In registers, and a second batch in the accumulators. No sample is taken while the registers are full.
    Registered {
        /// High while a result's terms are being added. It falls for at least a cycle between results.
        summing: Signal<'m>,
    },
    /// The same, but batches are counted, so that they may be short and have several lanes.
    Queued(Batch<'m>),
}

#[derive(Clone, Copy)]
pub(super) struct Batch<'m> {
    /// High as the sample that starts it is taken.
    pub start: Signal<'m>,
    /// High in the cycle before its sums are complete.
    pub finished: Signal<'m>,
}

/// `sums` has each lane's sum for each channel. This gives the register `no_room` its value.
pub(super) fn results<'m>(
    design: Design<'_, 'm>,
    no_room: Signal<'m>,
    pace: Pace<'m>,
    sums: &[Vec<Signal<'m>>],
) -> Outputs<'m> {
    let Design { m, inputs, .. } = design;
    let (out_valid, out_data, busy) = match pace.delivery {
        Delivery::InPlace(batch) => {
            m.comment("The result waits in the accumulator.");
            let valid = m.register("unread", 1);
            let released = (inputs.reset | valid & inputs.out_ready).named("released");
            valid.when(released, 0).when(batch.finished, 1);
            no_room.when(released, 0).when(batch.start, 1);
            (valid, sums[0].clone(), no_room)
        }
        Delivery::Registered { summing } => {
            m.comment(
                "Stage 7: a finished result waits in the accumulator until the last one has been read.",
            );
            let (valid, waiting) = (no_room, m.register("waiting", 1));
            waiting.when(inputs.reset, 0).otherwise(summing | waiting & valid);
            valid.when(inputs.reset, 0).otherwise(valid & !inputs.out_ready | !valid & waiting & !summing);
            (valid, registers(design, sums, !valid, valid), pace.running | waiting | valid)
        }
        Delivery::Queued(batch) => queue(design, no_room, batch, sums),
    };
    let may_reload = pace.rewound.map_or(!busy, |rewound| rewound & !busy);
    Outputs { in_ready: pace.ready, out_valid, out_data, busy, may_reload }
}

/// Returns `out_valid`, `out_data` and `busy`.
fn queue<'m>(
    design: Design<'_, 'm>,
    full: Signal<'m>,
    batch: Batch<'m>,
    sums: &[Vec<Signal<'m>>],
) -> (Signal<'m>, Vec<Signal<'m>>, Signal<'m>) {
    let Design { m, core, inputs, .. } = design;
    m.comment("Stage 7: a finished batch waits in the accumulators until the last one has been read.");
    let unread = m.register("unread", core.lanes);
    let valid = unread.bit(0);
    let waiting = m.register("waiting", 1);
    let capture = (waiting & !valid).named("capture");
    let taken = (valid & inputs.out_ready).named("taken");
    waiting.when(inputs.reset, 0).otherwise(batch.finished | (waiting & valid));
    unread
        .when(inputs.reset, 0)
        .when(capture, (1 << core.lanes) - 1)
        .when(taken, unread.shift_in(m.constant(0, 1)));
    let data = registers(design, sums, capture, taken);

    m.comment("Two batches may be unread: one in the result registers, one in the accumulators.");
    let drained = if core.lanes == 1 { taken } else { (taken & !unread.bit(1)).named("drained") };
    let backlog = m.register("backlog", 1);
    let changes = (batch.start ^ drained).named("backlog_changes");
    backlog.when(inputs.reset, 0).when(changes, batch.start | full);
    full.when(inputs.reset, 0).when(changes, batch.start & backlog);
    (valid, data, backlog)
}

/// Each channel's next result. The last lane sees the oldest samples, so its result leaves first.
fn registers<'m>(
    design: Design<'_, 'm>,
    sums: &[Vec<Signal<'m>>],
    capture: Signal<'m>,
    taken: Signal<'m>,
) -> Vec<Signal<'m>> {
    let channels: Vec<usize> = (0..design.core.channels as usize).collect();
    each(design.m, "output", &channels, |&channel| {
        let register = |lane: usize| {
            let sum = sums[lane][channel];
            design.m.register(&format!("result{lane}"), sum.width()).when(capture, sum)
        };
        (1..sums.len()).fold(register(0), |previous, lane| register(lane).when(taken, previous))
    })
}
