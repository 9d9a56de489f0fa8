//! The output register, and the flags that go with it.

use blmac_hdl::{Signal, bits_for};
use blmac_model::cores::chain::Field;

use super::arithmetic::Finished;
use super::{Design, Flags, set_flag};
use crate::fir::stages::join;

pub(super) struct Results<'m> {
    pub data: Vec<Signal<'m>>,
    pub clipped: Signal<'m>,
    pub channel: Option<Signal<'m>>,
}

/// Collects each total that a word gives. Drives `is_giving` and `has_result`.
pub(super) fn results<'m>(design: Design<'_, 'm>, finished: &Finished<'m>) -> Results<'m> {
    let Design { m, shape, inputs, sequencer } = design;
    let Flags { is_giving, has_result, .. } = sequencer.flags;
    m.comment("Results. Those of several outputs shift in from the top.");
    is_giving.when(sequencer.run, sequencer.field(Field::Give));
    let gives = (is_giving & !has_result).named("gives");
    // The flip-flops' own set gives the upper limit. With an initial value, that would cost an ECP5 two LUTs a bit.
    let low_bits = finished.value.bits(0..shape.result_bits - 1);
    let ones = m.constant((1 << low_bits.width()) - 1, low_bits.width());
    let below_sign = m.uninitialised_register("result_bits", low_bits.width());
    below_sign.when(gives, finished.is_highest.select(ones, low_bits));
    let sign = m.register("result_sign", 1).when(gives, finished.is_negative);
    let shift_register = |name: &str, newest: Signal<'m>| {
        let mut parts = vec![newest];
        for output in (0..shape.outputs - 1).rev() {
            parts.insert(0, m.register(&format!("{name}{output}"), newest.width()).when(gives, parts[0]));
        }
        parts
    };
    let data = shift_register("result", sign.concat(below_sign));
    let clipped = shift_register("clipped", m.register("result_clipped", 1).when(gives, finished.clips));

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
