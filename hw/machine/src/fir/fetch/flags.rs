//! Carries the flags of a compact or fast core's word down the pipeline.

use super::word::Word;
use crate::fir::design::Design;
use crate::fir::lane::{Accumulator, Controls};
use crate::fir::line::operands::Operands;
use crate::fir::stages::{delay, delay_until_reset};
use blmac_hdl::Signal;
use blmac_model::cores::{Field, Style};

/// What the fetch gives the delay line.
pub(crate) struct Fetched<'d, 'm> {
    pub design: Design<'d, 'm>,
    pub word: Word<'m>,
    /// High in the cycle that ends a pause.
    pub start: Signal<'m>,
    /// High when stage 1 holds no word.
    pub bubble: Signal<'m>,
    /// High in the cycle that takes a sample. In a fast core it is also high while waiting for one.
    pub accept: Signal<'m>,
    /// The same, a cycle later.
    pub accepted: Signal<'m>,
    /// High when stage 1 holds the first word after a pause.
    pub first_word: Signal<'m>,
}

/// Which samples the fast core's word in stage 2 uses.
pub(crate) struct Usage<'m> {
    pub near: Signal<'m>,
    pub drop_far: Signal<'m>,
    pub nothing: Signal<'m>,
}

impl<'m> Fetched<'_, 'm> {
    /// A field in stage 2. It is `resting` when there is no word.
    pub fn latch(&self, name: &str, field: Signal<'m>, resting: u64) -> Signal<'m> {
        let (m, width) = (self.design.m, field.width());
        // An initial value other than zero can cost a LUT. A compact core needs it, for its very first cycle.
        let register = match self.design.core.style {
            Style::Fast if resting != 0 => m.uninitialised_register(name, width),
            _ => m.register_from(name, width, resting),
        };
        register.when(self.bubble, resting).otherwise(field)
    }

    /// A flag in `stage`, if this core's words have it.
    pub fn flag(&self, field: Field, stage: u32) -> Option<Signal<'m>> {
        Some(delay(field.name(), self.word.optional(field)?, 1, stage))
    }

    pub fn usage(&self) -> Usage<'m> {
        let [drop_far, nothing] = [Field::DropFar, Field::Nothing]
            .map(|field| self.latch(&format!("{}2", field.name()), self.word.field(field), 1));
        let drop_near = self.word.optional(Field::DropNear).map(|drop| drop.delayed("unused_near2"));
        Usage { near: drop_near.map_or(!nothing, |drop| !nothing & !drop), drop_far, nothing }
    }

    /// The controls for samples that arrive in stage `read`, as `drop_far` does. `nothing` is in stage 2.
    pub fn controls(
        &self,
        read: u32,
        drop_far: Signal<'m>,
        nothing: Signal<'m>,
    ) -> (Operands<'m>, Controls<'m>) {
        let (Design { m, inputs, .. }, word) = (self.design, &self.word);
        m.comment("The word's flags follow it down the pipeline. Each name ends in its stage.");
        let (pre_add, accumulate) = (read + 1, read + 2);
        let (flip, is_inverted) = match word.optional(Field::Flip) {
            Some(flip) => (delay("flip", self.latch("flip2", flip, 0), 2, accumulate), None),
            None => {
                let negative = self.latch("negative2", word.field(Field::Negative), 0);
                let negative = delay("negative", negative, 2, pre_add);
                let last_negative = delay("negative", negative, pre_add, accumulate);
                ((negative ^ last_negative).delayed("flip"), Some(last_negative.delayed("complemented")))
            }
        };
        let layer_end = self.latch("layer_end2", word.field(Field::LayerEnd), 0);
        let drop_near = self.flag(Field::DropNear, read);
        let complement_far = self.flag(Field::SubtractFar, read);
        let subtract_far = complement_far.map(|flag| delay("subtract_far", flag, read, pre_add));
        let nothing = delay("nothing", nothing, 2, pre_add);
        let clear = delay("clear", self.first_word, 2, accumulate);
        // The reset is here only to stop synthesis from spending a LUT on a shift register.
        let layer_end = delay_until_reset(m, inputs.reset, "layer_end", layer_end, (2, 3));
        let shift = delay("layer_end", layer_end, 3, accumulate + 1);
        let accumulator = Accumulator::Complemented { nothing, flip, is_inverted };
        let controls = Controls { subtract_far, triple: None, accumulator, clear, shift };
        (Operands { drop_near, drop_far, complement_far }, controls)
    }
}
