//! Fetches words, decides when the core stalls, and clears its history after a reset.

use blmac_hdl::{Module, Signal, bits_for};
use blmac_model::cores::chain::{Field, Shape};

use crate::fir::Inputs;
use crate::fir::stages::join;

pub(super) struct Sequencer<'m> {
    fields: Vec<(Field, Signal<'m>)>,
    /// High in a cycle that runs the word.
    pub run: Signal<'m>,
    /// High when the memories are read: with `run`, and with `restarting`.
    pub advance: Signal<'m>,
    /// High when the core must start again.
    pub restart: Signal<'m>,
    /// High in the cycle after that and at power-up, when the word means nothing.
    pub restarting: Signal<'m>,
    /// High from `restarting` until the ring is all zeros.
    pub clearing: Signal<'m>,
    /// High when the input register must stay empty.
    pub drops_samples: Signal<'m>,
}

impl<'m> Sequencer<'m> {
    pub fn build(
        m: &'m Module,
        shape: &Shape,
        preload: &[u32],
        inputs: &Inputs<'m>,
        [has_sample, has_result]: [Signal<'m>; 2],
        write_at: Signal<'m>,
    ) -> Self {
        m.comment(
            "A reset or a new image restarts the core, which then repeats word 0 to write zeros all round the ring.\n\
             A core that has taken no sample has nothing to clear, so a reset at power-up holds no sample back.",
        );
        let [has_history, clearing] = ["has_history", "clearing"].map(|name| m.register(name, 1));
        let drops_samples = (inputs.reset | clearing).named("drops_samples");
        has_history.when(drops_samples, 0).when(inputs.in_valid, 1);
        let restart = (inputs.code_write | (inputs.reset & has_history)).named("restart");
        let restarting = m.register_from("restarting", 1, 1).when(restart, 1).otherwise(0);
        let [run, advance] = ["run", "advance"].map(|name| m.wire(name, 1));
        clearing.when(restart, 1).when(!restarting & !write_at.any(), 0);

        m.comment("Fetch.");
        let counter = m.register("counter", bits_for(shape.code_words));
        let word = fetch(m, shape, preload, inputs, counter, advance);
        let fields =
            shape.fields().map(|(field, bits)| (field, word.bits(bits).named(field.name()))).collect();
        let sequencer = Self { fields, run, advance, restart, restarting, clearing, drops_samples };
        counter.when(restart | clearing, 0);
        counter.when(
            advance,
            (sequencer.field(Field::Rewind) & !restarting)
                .select(m.constant(1, counter.width()), counter + 1),
        );

        m.comment("Every stage stalls while the word waits for a sample, or for the last result to be read.");
        let waits =
            (sequencer.field(Field::Take) & !has_sample) | (sequencer.field(Field::Give) & has_result);
        let waits = waits.named("waits");
        run.drive(!waits & !restarting);
        advance.drive(!waits | restarting);
        sequencer
    }

    /// A field of the word, if this core's words have it.
    pub fn optional(&self, field: Field) -> Option<Signal<'m>> {
        self.fields.iter().find(|(held, _)| *held == field).map(|(_, bits)| *bits)
    }

    /// A field that every word has.
    pub fn field(&self, field: Field) -> Signal<'m> {
        self.optional(field).expect("every chain core has the field")
    }
}

/// The word at `counter`, a cycle after `advance`. A wide word has two memories, and two addresses at the port.
fn fetch<'m>(
    m: &'m Module,
    shape: &Shape,
    preload: &[u32],
    inputs: &Inputs<'m>,
    counter: Signal<'m>,
    advance: Signal<'m>,
) -> Signal<'m> {
    let widths = shape.word_parts();
    let (address, is_wide) = (inputs.code_address, widths.len() > 1);
    let part = |(index, &bits): (usize, &u32)| {
        let code = m.memory(&format!("code{index}"), bits, shape.code_words);
        code.preload(
            &preload.iter().skip(index).step_by(widths.len()).map(|&part| part.into()).collect::<Vec<_>>(),
        );
        let write =
            if is_wide { inputs.code_write & address.bit(0).equals(index as u64) } else { inputs.code_write };
        code.write(write, address.bits(u32::from(is_wide)..address.width()), inputs.code_word.bits(0..bits));
        let stored = code.peek(&format!("stored_word{index}"), counter);
        m.uninitialised_register(&format!("word{index}"), bits).when(advance, stored)
    };
    join(&widths.iter().enumerate().map(part).collect::<Vec<_>>())
}
