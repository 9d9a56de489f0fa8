//! Fetches words, decides when the core stalls, and clears its history after a reset.

use blmac_hdl::{Module, Signal, bits_for};
use blmac_model::cores::chain::{Field, Shape};

use super::set_flag;
use crate::fir::Inputs;
use crate::fir::stages::{delay_defined, join, next_address};

/// The registers that the sequencer reads and other stages drive.
#[derive(Clone, Copy)]
pub(super) struct Flags<'m> {
    pub has_sample: Signal<'m>,
    /// The finished total is a result.
    pub is_giving: Signal<'m>,
    pub has_result: Signal<'m>,
}

pub(super) struct Sequencer<'m> {
    fields: Vec<(Field, Signal<'m>)>,
    pub flags: Flags<'m>,
    /// The place that the word writes.
    pub write_at: Signal<'m>,
    /// High in a cycle that runs the word.
    pub run: Signal<'m>,
    /// High when the memories are read: with `run`, and with `restarting`.
    pub advance: Signal<'m>,
    /// High when the core must start again.
    pub restart: Signal<'m>,
    /// High while the word means nothing: for two cycles after `restart`, and for one at power-up.
    pub restarting: Signal<'m>,
    /// High from the cycle after `restart` until the ring is all zeros.
    pub clearing: Signal<'m>,
}

impl<'m> Sequencer<'m> {
    pub fn build(m: &'m Module, shape: &Shape, preload: &[u32], inputs: &Inputs<'m>) -> Self {
        m.comment(
            "A reset or a new image restarts the core, which then repeats word 0 to write zeros all round the ring.\n\
             A core that has taken no sample has nothing to clear, so a reset at power-up holds no sample back.",
        );
        let [has_history, clearing] = ["has_history", "clearing"].map(|name| m.register(name, 1));
        let restart = (inputs.code_write | (inputs.reset & has_history)).named("restart");
        // It is held inverted, since an iCE40's flip-flops all start at zero.
        let is_started = m.register("is_started", 1);
        let [run, advance] = ["run", "advance"].map(|name| m.wire(name, 1));
        is_started.when(restart | delay_defined(m, "restarted", restart), 0).when(advance, 1);
        let write_at = m.register("write_at", shape.places.ilog2());
        set_flag(has_history, !clearing & (has_history | (inputs.in_valid & !inputs.reset)));
        set_flag(clearing, restart | (clearing & (!is_started | write_at.any())));

        m.comment("Fetch. The program counter is an LFSR, which goes from 0 to 1 and takes one LUT.");
        let counter = m.register("counter", bits_for(shape.code_words));
        let word = fetch(m, shape, preload, inputs, counter, advance);
        let fields =
            shape.fields().map(|(field, bits)| (field, word.bits(bits).named(field.name()))).collect();
        let [has_sample, is_giving, has_result] =
            ["has_sample", "is_giving", "has_result"].map(|name| m.register(name, 1));
        let flags = Flags { has_sample, is_giving, has_result };
        let sequencer =
            Self { fields, flags, write_at, run, advance, restart, restarting: !is_started, clearing };
        m.comment(
            "An iCE40's block RAM reads as zero just after configuration, so a blank word goes back to 0.",
        );
        let is_blank = is_started & !sequencer.field(Field::NoWhole) & !sequencer.field(Field::NoHalf);
        let stays = (clearing | is_blank).named("stays");
        let jumps = stays | sequencer.field(Field::Rewind);
        counter.when(advance, jumps.select((!stays).zero_extend(counter.width()), next_address(counter)));

        m.comment("Every stage stalls while the word waits for a sample, or for the last result to be read.");
        let waits = ((sequencer.field(Field::Take) & !has_sample) | (is_giving & has_result)).named("waits");
        run.drive(!waits & is_started);
        advance.drive(!waits | !is_started);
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
