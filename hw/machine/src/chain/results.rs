//! The output register, and the flags that go with it.

use blmac_hdl::{Module, Signal, bits_for};
use blmac_model::cores::chain::{Field, Shape};

use super::Sequencer;
use crate::fir::Inputs;
use crate::fir::stages::join;

pub(super) struct Results<'m> {
    pub data: Vec<Signal<'m>>,
    pub clipped: Signal<'m>,
    pub channel: Option<Signal<'m>>,
}

/// Collects each `result` that a word gives, and whether it `clips`. Drives `has_result`.
pub(super) fn results<'m>(
    m: &'m Module,
    shape: &Shape,
    inputs: &Inputs<'m>,
    sequencer: &Sequencer<'m>,
    has_result: Signal<'m>,
    (result, clips): (Signal<'m>, Signal<'m>),
) -> Results<'m> {
    m.comment("Results. Those of several outputs shift in from the top.");
    let gives = (sequencer.run & sequencer.field(Field::Give)).named("gives");
    let shift_register = |name: &str, mut newer: Signal<'m>| {
        let mut parts: Vec<Signal<'m>> = Vec::new();
        for output in (0..shape.outputs).rev() {
            newer = m.register(&format!("{name}{output}"), newer.width()).when(gives, newer);
            parts.insert(0, newer);
        }
        parts
    };
    let (data, clipped) = (shift_register("result", result), shift_register("clipped", clips));

    let is_primed = m.register("is_primed", 1);
    is_primed.when(sequencer.restarting, 0).otherwise(is_primed | sequencer.field(Field::Prime));
    let offers = sequencer.optional(Field::Offer).map_or(gives, |offer| gives & offer) & is_primed;
    has_result.when(sequencer.restart, 0).when(offers, 1).when(inputs.out_ready, 0);

    let channel = (shape.interleave > 1).then(|| {
        let channel = m.register("channel", bits_for(shape.interleave));
        let moves = has_result & inputs.out_ready;
        let mut starts_again = sequencer.restarting;
        if !shape.interleave.is_power_of_two() {
            starts_again = starts_again | (moves & channel.equals(u64::from(shape.interleave - 1)));
        }
        channel.when(starts_again, 0).when(moves, channel + 1)
    });
    Results { data, clipped: join(&clipped).any(), channel }
}
