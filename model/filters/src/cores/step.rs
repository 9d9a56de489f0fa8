//! The words of a compact or fast core, before they are packed into bits. A word names a tap in the near half of
//! the window, and takes that tap's sample, its mirror, or both.

use super::{Core, Field};
use crate::code::Operand;
use crate::pulses::{Pairing, Pulse, Recoder};

/// What one word does. [`Field`] says what each part means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Step {
    pub tap: u32,
    pub multiple: u32,
    pub negative: bool,
    pub flip: bool,
    pub layer_end: bool,
    pub drop_near: bool,
    pub drop_far: bool,
    pub subtract_far: bool,
    pub nothing: bool,
    pub hand_over: bool,
    pub emit: bool,
    pub stored_multiple: Option<u32>,
    pub pause: Option<Pause>,
}

/// How one stretch of a fast core's image ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Pause {
    pub same_sample: bool,
    pub rewind: bool,
}

impl Step {
    /// The same samples, times an odd `digit`.
    pub fn with_digit(self, digit: i32) -> Self {
        Self { multiple: digit.unsigned_abs() / 2, negative: digit < 0, ..self }
    }

    pub fn digit(&self) -> i32 {
        (2 * self.multiple as i32 + 1) * if self.negative { -1 } else { 1 }
    }

    pub fn field(&self, field: Field) -> u32 {
        let pause = self.pause.unwrap_or_default();
        match field {
            Field::Tap => self.tap,
            Field::Multiple => self.multiple,
            Field::Negative => self.negative.into(),
            Field::Flip => self.flip.into(),
            Field::LayerEnd => self.layer_end.into(),
            Field::DropNear => self.drop_near.into(),
            Field::DropFar => self.drop_far.into(),
            Field::SubtractFar => self.subtract_far.into(),
            Field::Nothing => self.nothing.into(),
            Field::HandOver => self.hand_over.into(),
            Field::Store => self.stored_multiple.is_some().into(),
            Field::StoredMultiple => self.stored_multiple.unwrap_or(0),
            Field::Pause => self.pause.is_some().into(),
            Field::Emit => self.emit.into(),
            Field::SameSample => pause.same_sample.into(),
            Field::Rewind => pause.rewind.into(),
            Field::Operand | Field::Run | Field::ImageEnd => 0,
        }
    }
}

/// The fewest pulses for `row`, which is as long as the core's window, in each of the core's layers.
pub(super) fn layers_of(core: &Core, row: &[i32]) -> Vec<Vec<Step>> {
    let step = |pulse: &Pulse| {
        let tap = pulse.tap.min(row.len() - 1 - pulse.tap);
        let is_far = tap != pulse.tap;
        let operands = Step {
            tap: tap as u32,
            drop_near: is_far,
            drop_far: pulse.operand == Operand::Single && !is_far,
            subtract_far: pulse.operand == Operand::Difference,
            ..Step::default()
        };
        operands.with_digit(pulse.digit())
    };
    let pulses = Recoder::new(Pairing::EqualTaps).with_largest_digit(core.largest_digit).layers(row);
    let mut layers: Vec<Vec<Step>> = pulses.iter().map(|layer| layer.iter().map(step).collect()).collect();
    layers.iter_mut().for_each(|layer| layer.sort_by_key(|step| step.tap));
    layers.resize(core.layers as usize, Vec::new());
    layers
}
