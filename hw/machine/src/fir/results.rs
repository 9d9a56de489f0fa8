//! Holds a finished batch, hands its results out one at a time, and counts the batches that are unread.

use super::generator::{Outputs, Pace};
use super::{Design, each};
use blmac_hdl::Signal;
use blmac_model::cores::Style;

/// The batches that were promised and are unread. One can wait in the accumulators, and one in result registers.
#[derive(Clone, Copy)]
pub(super) struct Backlog<'m> {
    /// High when there is no room for another.
    pub full: Signal<'m>,
    /// A compact core has no result registers, and so no use for this.
    any: Option<Signal<'m>>,
}

impl<'m> Backlog<'m> {
    pub fn new(design: Design<'_, 'm>) -> Self {
        let any = (design.core.style != Style::Compact).then(|| design.m.register("backlog", 1));
        Self { full: design.m.register("backlog_full", 1), any }
    }
}

/// `sums` has each lane's sum for each channel.
pub(super) fn results<'m>(
    design: Design<'_, 'm>,
    backlog: Backlog<'m>,
    pace: Pace<'m>,
    sums: &[Vec<Signal<'m>>],
) -> Outputs<'m> {
    let Design { m, core, inputs, .. } = design;
    let (out_valid, out_data, owing) = match backlog.any {
        None => {
            m.comment("The result waits in the accumulator.");
            let valid = m.register("unread", 1);
            let released = (inputs.reset | valid & inputs.out_ready).named("released");
            valid.when(released, 0).when(pace.finished, 1);
            backlog.full.when(released, 0).when(pace.promised, 1);
            (valid, sums[0].clone(), backlog.full)
        }
        Some(any) => {
            let (valid, data, drained) = registers(design, sums, pace.finished);
            m.comment("Two batches may be unread: one in the result registers, one in the accumulators.");
            let changes = (pace.promised ^ drained).named("backlog_changes");
            any.when(inputs.reset, 0).when(changes, pace.promised | backlog.full);
            backlog.full.when(inputs.reset, 0).when(changes, pace.promised & any);
            (valid, data, any)
        }
    };
    // A fast core also runs words for a sample that gives no result.
    let busy = if core.style == Style::Fast && core.decimate > 1 { owing | pace.running } else { owing };
    let may_reload = pace.rewound.map_or(!busy, |rewound| rewound & !busy);
    Outputs { in_ready: pace.ready, out_valid, out_data, busy, may_reload }
}

/// Returns `out_valid`, `out_data`, and a signal that is high as a batch's last result is taken.
fn registers<'m>(
    design: Design<'_, 'm>,
    sums: &[Vec<Signal<'m>>],
    finished: Signal<'m>,
) -> (Signal<'m>, Vec<Signal<'m>>, Signal<'m>) {
    let Design { m, core, inputs, .. } = design;
    m.comment("Stage 7: a finished batch waits in the accumulators until the last one has been read.");
    let unread = m.register("unread", core.lanes);
    let valid = unread.bit(0);
    let waiting = m.register("waiting", 1);
    let capture = (waiting & !valid).named("capture");
    let taken = (valid & inputs.out_ready).named("taken");
    waiting.when(inputs.reset, 0).otherwise(finished | (waiting & valid));
    unread
        .when(inputs.reset, 0)
        .when(capture, (1 << core.lanes) - 1)
        .when(taken, unread.shift_in(m.constant(0, 1)));

    // The last lane sees the oldest samples, so its result leaves first.
    let channels: Vec<usize> = (0..core.channels as usize).collect();
    let data = each(m, "output", &channels, |&channel| {
        let mut previous = None;
        for (index, sum) in sums.iter().map(|lane| lane[channel]).enumerate() {
            let result = m.register(&format!("result{index}"), sum.width()).when(capture, sum);
            if let Some(previous) = previous {
                result.when(taken, previous);
            }
            previous = Some(result);
        }
        previous.unwrap_or(valid)
    });
    let drained = if core.lanes == 1 { taken } else { (taken & !unread.bit(1)).named("drained") };
    (valid, data, drained)
}
