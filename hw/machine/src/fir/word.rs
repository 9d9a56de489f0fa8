//! The code memory, a word's named fields, and how its flags follow it down the pipeline.

use super::Design;
use blmac_hdl::{Memory, Signal};
use blmac_model::cores::{Core, Field, Style};

/// The width of a row of iCE40 block RAM.
const RAM_ROW_BITS: u32 = 16;

/// A code word in pipeline stage 1.
pub(super) struct Word<'m> {
    fields: Vec<(Field, Signal<'m>)>,
}

impl<'m> Word<'m> {
    pub fn split(core: &Core, name: &str, bits: Signal<'m>) -> Self {
        let layout = core.layout();
        // A classic core stores only as much of a run as it needs.
        let fields = layout.fields().map(|(field, range)| match field {
            Field::Run => (field, range.start..super::runs::code_bits(core)),
            _ => (field, range),
        });
        let named =
            fields.map(|(field, range)| (field, bits.bits(range).named(&format!("{name}_{}", field.name()))));
        Self { fields: named.collect() }
    }

    /// A field that only some layouts have.
    pub fn optional(&self, wanted: Field) -> Option<Signal<'m>> {
        self.fields.iter().find(|(field, _)| *field == wanted).map(|(_, bits)| *bits)
    }

    pub fn field(&self, wanted: Field) -> Signal<'m> {
        self.optional(wanted).expect("each fetch reads only the fields of its own layout")
    }
}

/// A memory of `bits` bits a word, which the code port writes at `address`.
///
/// yosys 0.71 corrupts an iCE40 block RAM's contents if a 16-bit row of them is partly undefined. A preloaded
/// block RAM therefore holds whole rows, and a spare word that leaves no column constant for yosys to remove.
pub(super) fn code_memory<'m>(design: Design<'_, 'm>, bits: u32, address: Signal<'m>) -> Memory<'m> {
    let Design { m, core, preload, inputs, .. } = design;
    let (mut width, mut words) = (bits, preload.iter().copied().map(u64::from).collect::<Vec<u64>>());
    if let Some(&first) = words.first().filter(|_| core.style != Style::Compact) {
        width = if core.style == Style::Classic {
            bits.max(RAM_ROW_BITS)
        } else {
            bits.next_multiple_of(RAM_ROW_BITS)
        };
        // A fast core's image is as long as its memory, but the last word is never fetched.
        words.truncate(core.code_words as usize - usize::from(core.style == Style::Fast));
        words.push(!first & ((1 << width) - 1));
    }
    let code = m.memory("code", width, core.code_words);
    if !words.is_empty() {
        code.preload(&words);
    }
    let word = inputs.code_word.zero_extend(bits.max(inputs.code_word.width())).bits(0..bits);
    code.write(inputs.code_write, address, word.zero_extend(width));
    code
}

/// Carries `value` from pipeline stage `from` to stage `to`. Each register's name ends in its stage.
pub(super) fn delay<'m>(name: &str, value: Signal<'m>, from: u32, to: u32) -> Signal<'m> {
    (from + 1..=to).fold(value, |value, stage| value.delayed(&format!("{name}{stage}")))
}

/// `flag` a cycle later. It is low if `flag` was undefined, as inputs are at a simulation's first edge.
pub(super) fn delay_defined<'m>(design: Design<'_, 'm>, name: &str, flag: Signal<'m>) -> Signal<'m> {
    design.m.register(name, 1).when(flag, 1).otherwise(0)
}

/// Like [`delay`], for a flag that a reset must clear.
pub(super) fn delay_until_reset<'m>(
    design: Design<'_, 'm>,
    name: &str,
    value: Signal<'m>,
    from: u32,
    to: u32,
) -> Signal<'m> {
    (from + 1..=to).fold(value, |value, stage| {
        design.m.register(&format!("{name}{stage}"), 1).when(design.inputs.reset, 0).otherwise(value)
    })
}
