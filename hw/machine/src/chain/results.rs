//! The output register, and the flags that go with it.

use blmac_hdl::{Signal, bits_for};
use blmac_model::cores::chain::Field;

use super::{Design, Flags, set_flag};
use crate::fir::stages::join;

pub(super) struct Results<'m> {
    pub data: Vec<Signal<'m>>,
    pub clipped: Signal<'m>,
    pub channel: Option<Signal<'m>>,
}

/// Collects each `result` that a word gives, and whether it `clips`. Drives `is_giving` and `has_result`.
pub(super) fn results<'m>(design: Design<'_, 'm>, result: Signal<'m>, clips: Signal<'m>) -> Results<'m> {
    let Design { m, shape, inputs, sequencer } = design;
    let Flags { is_giving, has_result, .. } = sequencer.flags;
    m.comment("Results. Those of several outputs shift in from the top.");
    is_giving.when(sequencer.run, sequencer.field(Field::Give));
    let gives = (is_giving & !has_result).named("gives");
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
    set_flag(
        is_primed,
        !sequencer.clearing & (is_primed | (sequencer.field(Field::Prime) & !sequencer.restarting)),
    );
    let offers = sequencer.optional(Field::Offer).map_or(is_giving, |offer| is_giving & offer) & is_primed;
    let stays = has_result.select(!inputs.out_ready, offers);
    set_flag(has_result, stays & !sequencer.restart & !sequencer.clearing);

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
