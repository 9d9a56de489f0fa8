//! The memory that holds the past of every signal, twice, so that a word can read any two places.

use blmac_hdl::Signal;
use blmac_model::cores::chain::Field;

use super::{Design, Sequencer};

/// Writes `value` at `write_at` in every cycle that runs, and moves `write_at`. Returns the near and far operands
/// that were named two words ago.
pub(super) fn ring<'m>(
    Design { m, shape, sequencer, .. }: Design<'_, 'm>,
    value: Signal<'m>,
) -> [Signal<'m>; 2] {
    let Sequencer { write_at, run, advance, restarting, clearing, .. } = *sequencer;
    m.comment("The ring. A pass's steps add up to -1, so each pass finds every value one place further on.");
    // It starts from 1, since the first reads are of place 0.
    let stepped = write_at + sequencer.field(Field::Step);
    write_at.when(advance, restarting.select(m.constant(1, write_at.width()), stepped));

    // -1 and +1 become -3 and +3 when their second bit is inverted.
    let far_value = sequencer.optional(Field::Triple).map_or(value, |triple| {
        value ^ triple.concat(m.constant(0, shape.sample_shift + 1)).zero_extend(value.width())
    });
    [(Field::Near, value), (Field::Far, far_value)].map(|(field, value)| {
        let name = |what: &str| format!("{}_{what}", field.name());
        let read_at = m.register(&name("at"), write_at.width()).when(run, write_at + sequencer.field(field));
        let copy = m.memory(&name("copy"), shape.value_bits, shape.places);
        copy.preload(&[]);
        copy.write(run, write_at, value);
        m.assert(&name("does_not_collide"), !(run & !clearing & read_at.equals(write_at)));
        let stored = copy.peek(&name("stored"), read_at);
        m.uninitialised_register(&name("value"), shape.value_bits).when(advance, stored)
    })
}
