//! Decides when a classic core takes a sample, and which samples start a batch.

use crate::fir::design::Design;
use crate::fir::stages::delay_defined;
use blmac_hdl::{Signal, bits_for};

pub(super) struct Intake<'m> {
    pub ready: Signal<'m>,
    /// High in the cycle that writes a sample to the delay lines.
    pub accept: Signal<'m>,
    /// High when that sample completes a batch.
    pub start: Signal<'m>,
    /// The decimation factor minus one.
    pub skip: Signal<'m>,
}

pub(super) fn intake<'m>(design: Design<'_, 'm>, running: Signal<'m>, no_room: Signal<'m>) -> Intake<'m> {
    let Design { m, core, inputs, board, .. } = design;
    let skip = match board {
        Some(board) => board.skip.bits(0..core.slot_bits()),
        None => m.constant(u64::from(core.decimate - 1), bits_for(core.decimate)),
    };
    let is_chained = core.lanes > 1;
    let decimates = board.is_some() || core.decimate > 1;

    m.comment("Samples are taken only between batches.");
    let ready = m.wire("can_accept", 1);
    let accept = (inputs.in_valid & ready).named("accept");
    let start = m.wire("start", 1);
    if is_chained {
        m.comment(
            "Before each sample, wait until every lane has read the sample that it passes to the next lane.",
        );
        let tap_settled = delay_defined(m, "tap_settled", !running & !start & !inputs.reset);
        let address_settled = delay_defined(m, "address_settled", tap_settled & !accept);
        let data_settled = delay_defined(m, "data_settled", address_settled & !accept);
        ready.drive(data_settled & !no_room);
    } else if decimates {
        m.comment("A burst of samples could overwrite what the last pulse reads, so wait one more cycle.");
        ready.drive(!running & !running.delayed("was_running") & !no_room);
    } else {
        ready.drive(!running & !no_room);
    }

    let counted = board.map_or(accept, |board| accept & !board.priming);
    let mut conditions = Vec::new();
    let mut kept = counted;
    if decimates {
        let is_kept = decimation(design, counted, skip);
        kept = counted & is_kept;
        conditions.push(is_kept);
    }
    if is_chained {
        m.comment("A batch is due when every lane has an output to compute.");
        let filled = m.register("lanes_filled", bits_for(core.lanes));
        let is_last = filled.equals(u64::from(core.lanes - 1)).named("is_last_lane");
        filled.when(inputs.reset, 0).when(kept, is_last.select(m.constant(0, filled.width()), filled + 1));
        conditions.push(is_last);
    }
    match conditions.into_iter().reduce(|all, one| all & one) {
        None => start.drive(counted),
        // Chained lanes take samples three cycles apart, which leaves time for a register.
        Some(due) if is_chained => start.drive(counted & (due & !inputs.reset).delayed("batch_due")),
        Some(due) => start.drive(counted & due),
    }

    Intake { ready, accept, start, skip }
}

/// High while the next sample gives an output that decimation keeps. `skip` is the factor minus one.
pub(super) fn decimation<'m>(design: Design<'_, 'm>, counted: Signal<'m>, skip: Signal<'m>) -> Signal<'m> {
    design.m.comment("Count down the outputs that decimation skips.");
    let left = design.m.register("skips_left", skip.width());
    let is_kept = left.equals(0).named("is_kept");
    left.when(design.inputs.reset, 0).when(counted, is_kept.select(skip, left - 1));
    is_kept
}
