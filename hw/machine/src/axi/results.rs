//! Holds each result with its image's shift, or rounds it by that, so that the core can be reloaded behind it.

use blmac_hdl::Signal;
use blmac_model::cores::Core;

use crate::export::datapath::Tags;
use crate::export::flow::Flow;
use crate::export::rounding;

pub(super) struct Results<'m> {
    pub flow: Flow<'m>,
    pub data: Vec<Signal<'m>>,
    /// `tuser`, and what it means.
    pub user: Option<(Signal<'m>, &'static str)>,
    pub channel: Option<Signal<'m>>,
}

pub(super) fn stage<'m>(
    core: &Core,
    sums: Flow<'m>,
    data: &[Signal<'m>],
    tags: Tags<'m>,
    shift: Signal<'m>,
) -> Results<'m> {
    let user = match tags.clipped {
        Some(clipped) => (clipped, "High with a result that was saturated."),
        None if !core.rounds() => (shift, "The shift of the image that made this result."),
        None => {
            let round = if core.rounds_serially() { rounding::serial } else { rounding::barrel };
            let (flow, data) = round(core, sums, data, shift);
            return Results { flow, data, user: None, channel: None };
        }
    };
    let fields = [data, &[user.0], tags.channel.as_slice()].concat();
    let (flow, mut data) = match core.result_fifo() {
        0 => sums.hold("value", &fields),
        depth => sums.fifo(depth, &fields),
    };
    let channel = tags.channel.and_then(|_| data.pop());
    Results { flow, user: data.pop().map(|held| (held, user.1)), channel, data }
}
