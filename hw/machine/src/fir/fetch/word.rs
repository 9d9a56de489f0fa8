//! The code memory, and the fields of its words.

use crate::fir::design::Design;
use crate::fir::stages::add_with_carry;
use blmac_hdl::{Memory, Module, Signal};
use blmac_model::cores::{Core, Field, Style};

/// The width of a row of iCE40 block RAM.
const RAM_ROW_BITS: u32 = 16;

/// A code word in pipeline stage 1.
pub(crate) struct Word<'m> {
    fields: Vec<(Field, Signal<'m>)>,
}

impl<'m> Word<'m> {
    pub fn split(core: &Core, name: &str, bits: Signal<'m>) -> Self {
        let layout = core.layout();
        let fields = layout.fields().map(|(field, range)| {
            let range = if field == Field::Run { range.start..core.code_bits() } else { range };
            (field, bits.bits(range).named(&format!("{name}_{}", field.name())))
        });
        Self { fields: fields.collect() }
    }

    /// A field that only some layouts have.
    pub fn optional(&self, wanted: Field) -> Option<Signal<'m>> {
        self.fields.iter().find(|(field, _)| *field == wanted).map(|(_, bits)| *bits)
    }

    pub fn field(&self, wanted: Field) -> Signal<'m> {
        self.optional(wanted).expect("each fetch reads only the fields of its own layout")
    }
}

/// The address of word `pointer` in the image that `bank` selected in the last cycle that was `idle`.
pub(super) fn in_bank<'m>(
    m: &'m Module,
    bank: Option<Signal<'m>>,
    idle: Signal<'m>,
    pointer: Signal<'m>,
) -> Signal<'m> {
    let Some(bank) = bank else { return pointer };
    let held = m.register("held_bank", bank.width()).when(idle, bank);
    idle.select(bank, held).concat(pointer).named("banked_address")
}

/// The code memory. The code port writes it at `code_address`, or at `shared_address` if it has only one port.
pub(super) fn code_memory<'m>(design: Design<'_, 'm>, shared_address: Option<Signal<'m>>) -> Memory<'m> {
    let Design { m, core, code, inputs, .. } = design;
    let own_address = code.bank.map_or(inputs.code_address, |bank| bank.concat(inputs.code_address));
    let depth = if code.bank.is_some() { 1 << own_address.width() } else { core.code_words };
    let (bits, mut words) = (core.code_bits(), preloaded_words(design));
    let mut width = bits;

    // yosys 0.71 corrupts an iCE40 block RAM's contents if a 16-bit row is partly undefined. So a preloaded memory
    // has whole rows, and a spare word that is the first one's inverse, so that yosys finds no constant column to drop.
    if let Some(&first) = words.first().filter(|_| core.style != Style::Compact) {
        width = match core.style {
            Style::Classic => bits.max(RAM_ROW_BITS),
            _ => bits.next_multiple_of(RAM_ROW_BITS),
        };
        // A fast core's image fills its memory, but the last word is never fetched.
        words.truncate(depth as usize - usize::from(core.style == Style::Fast || code.bank.is_some()));
        words.push(!first & ((1 << width) - 1));
    }
    let memory = m.memory("code", width, depth);
    if !words.is_empty() {
        memory.preload(&words);
    }
    let word = inputs.code_word.zero_extend(bits.max(inputs.code_word.width())).bits(0..bits);
    memory.write(inputs.code_write, shared_address.unwrap_or(own_address), word.zero_extend(width));
    memory
}

fn preloaded_words(Design { core, code, .. }: Design<'_, '_>) -> Vec<u64> {
    let mut words = Vec::new();
    let Some(last) = code.images.last() else { return words };
    for bank in 0..code.bank.map_or(1, |bank| 1 << bank.width()) {
        words.resize(bank << core.address_bits(), 0);
        words.extend(code.images.get(bank).unwrap_or(last).iter().copied().map(u64::from));
    }
    words
}

/// The tap of a word that holds a `run`: the number of taps skipped since the previous pulse, or since `restart`.
pub(super) fn tap_after_run<'m>(m: &'m Module, run: Signal<'m>, restart: Signal<'m>) -> Signal<'m> {
    m.comment("Stage 1: add the run to the previous pulse's tap. Each layer starts before tap 0.");
    let previous_tap = m.register("previous_tap", run.width());
    let next_tap = add_with_carry(m, previous_tap, run).named("next_tap");
    previous_tap.when(restart, (1 << run.width()) - 1).otherwise(next_tap);
    next_tap
}
