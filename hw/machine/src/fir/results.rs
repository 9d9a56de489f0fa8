//! Holds finished sums, and hands them out one at a time.

use super::design::{Design, Outputs};
use super::stages::each;
use crate::Stream;
use blmac_hdl::{Module, Signal};

/// What the fetch tells the output stage.
#[derive(Clone, Copy)]
pub(crate) struct Pace<'m> {
    /// High when the core can take a sample.
    pub ready: Signal<'m>,
    /// High in each cycle that fetches a word.
    pub running: Signal<'m>,
    pub delivery: Delivery<'m>,
    /// For a core whose image spans several samples: high when the next word is the image's first.
    pub rewound: Option<Signal<'m>>,
    /// For a ring core: high while a batch has all its samples, and has yet to start.
    pub due: Option<Signal<'m>>,
}

/// Where results wait for `out_ready`.
#[derive(Clone, Copy)]
pub(crate) enum Delivery<'m> {
    /// In the accumulator, so the next sample must wait too.
    InPlace(Batch<'m>),
    /// In an output register, with a second result in the accumulator. No work starts while the register is full.
    Registered {
        /// High while a result's terms are being added. It falls for at least a cycle between results.
        summing: Signal<'m>,
    },
    /// The same with a count of the unread batches, which allows short images and several lanes.
    Queued(Batch<'m>),
}

/// A batch is one result from each lane.
#[derive(Clone, Copy)]
pub(crate) struct Batch<'m> {
    /// High in the cycle that starts it.
    pub start: Signal<'m>,
    /// High in the cycle before its sums are complete.
    pub finished: Signal<'m>,
}

/// `sums` has each lane's sum for each channel. This also drives the register `no_room`, which holds up the fetch.
pub(super) fn deliver<'m>(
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
                "Stage 7: a finished result waits in the accumulator until the previous one has been read.",
            );
            let (mut valid, waiting) = (no_room, m.register("waiting", 1));
            if design.core.sample_spacing.is_some() {
                // A result that is read at once must not hold up a sample, so only a stalled one counts.
                valid = m.register("unread", 1);
                no_room.when(inputs.reset, 0).otherwise(valid & !inputs.out_ready);
            }
            waiting.when(inputs.reset, 0).otherwise(summing | waiting & valid);
            valid.when(inputs.reset, 0).otherwise(valid & !inputs.out_ready | !valid & waiting & !summing);
            (valid, registers(design, sums, !valid, valid), pace.running | waiting | valid)
        }
        Delivery::Queued(batch) => queue(design, no_room, batch, sums),
    };
    let busy = pace.due.map_or(busy, |due| busy | due);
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
    m.comment("Stage 7: a finished batch waits in the accumulators until the previous one has been read.");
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

/// Each channel's next result. The last lane has the oldest window, so its result leaves first.
fn registers<'m>(
    design: Design<'_, 'm>,
    sums: &[Vec<Signal<'m>>],
    capture: Signal<'m>,
    taken: Signal<'m>,
) -> Vec<Signal<'m>> {
    let channels: Vec<usize> = (0..design.core.channels as usize).collect();
    each(design.m, "output", &channels, |&channel| {
        let sums: Vec<_> = sums.iter().rev().map(|lane| lane[channel]).collect();
        shift_register(design.m, &sums, capture, taken)
    })
}

/// Loads all of `sums` on `capture`, and offers the first. Each `advance` offers the next one.
fn shift_register<'m>(
    m: &'m Module,
    sums: &[Signal<'m>],
    capture: Signal<'m>,
    advance: Signal<'m>,
) -> Signal<'m> {
    let register =
        |index: usize| m.register(&format!("result{index}"), sums[index].width()).when(capture, sums[index]);
    let last = sums.len() - 1;
    (0..last).rev().fold(register(last), |next, index| register(index).when(advance, next))
}

/// A board's results, and a signal that is high in the last cycle that needs the lanes' `sums`.
///
/// `finished` comes two cycles before the sums are complete. While `is_narrow`, only the first lane has a result.
/// The controls are registered for a faster clock, so `ready` must be low for a cycle after each result.
pub(crate) fn deliver_row<'m>(
    m: &'m Module,
    reset: Signal<'m>,
    ready: Signal<'m>,
    sums: &[Signal<'m>],
    finished: Signal<'m>,
    is_narrow: Signal<'m>,
) -> (Stream<'m>, Signal<'m>) {
    let waiting = m.register("waiting", 1);
    if let [only] = *sums {
        m.comment("A lone result waits in its accumulator.");
        let captured = (waiting & ready).named("captured");
        waiting.when(reset | captured, 0).when(finished.delayed("finished"), 1);
        return (Stream { valid: waiting, data: only }, captured);
    }

    m.comment("A finished row waits in the accumulators until the one before has been read.");
    let unread = m.register("unread", sums.len() as u32);
    let valid = unread.bit(0);
    let captured = (waiting & !valid).delayed("captured");
    waiting.when(reset, 0).otherwise(finished | (waiting & valid));
    let advance = (valid & ready).delayed("advance");
    let wanted = is_narrow.select(m.constant(1, unread.width()), (1 << sums.len()) - 1);
    unread.when(reset, 0).when(captured, wanted).when(advance, unread.shift_in(m.constant(0, 1)));
    (Stream { valid, data: shift_register(m, sums, captured, advance) }, captured)
}
