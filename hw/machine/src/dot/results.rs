//! Hands a row's results out one at a time, the first lane's first.

use super::Inputs;
use crate::Stream;
use blmac_hdl::{Module, Signal};

pub(super) struct Results<'m> {
    pub stream: Stream<'m>,
    /// High in the last cycle that needs the lanes' sums.
    pub captured: Signal<'m>,
}

pub(super) fn results<'m>(
    m: &'m Module,
    inputs: &Inputs<'m>,
    sums: &[Signal<'m>],
    finished: Signal<'m>,
    is_narrow: Signal<'m>,
) -> Results<'m> {
    let waiting = m.register("waiting", 1);
    if let [only] = *sums {
        m.comment("A lone result waits in its accumulator.");
        let captured = (waiting & inputs.result_ready).named("captured");
        waiting.when(inputs.reset | captured, 0).when(finished.delayed("finished"), 1);
        return Results { stream: Stream { valid: waiting, data: only }, captured };
    }

    m.comment("A finished row waits in the accumulators until the one before has been read.");
    let unread = m.register("unread", sums.len() as u32);
    let valid = unread.bit(0);
    let captured = (waiting & !valid).delayed("captured");
    waiting.when(inputs.reset, 0).otherwise(finished | (waiting & valid));
    let advance = (valid & inputs.result_ready).delayed("advance");
    let wanted = is_narrow.select(m.constant(1, unread.width()), (1 << sums.len()) - 1);
    unread.when(inputs.reset, 0).when(captured, wanted).when(advance, unread.shift_in(m.constant(0, 1)));

    let mut next = None;
    for (index, sum) in sums.iter().enumerate().rev() {
        let result = m.register(&format!("result{index}"), sum.width()).when(captured, *sum);
        if let Some(next) = next {
            result.when(advance, next);
        }
        next = Some(result);
    }
    Results { stream: Stream { valid, data: next.unwrap_or(valid) }, captured }
}
