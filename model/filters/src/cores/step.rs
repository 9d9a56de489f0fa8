//! From one row of coefficients to the pulses of each layer, for a folded delay line.

use super::{Core, Field};
use crate::digits::odd_digits;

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
/// A tap and its mirror share their pulses if they are equal or opposite.
pub(super) fn layers_of(core: &Core, row: &[i32]) -> Vec<Vec<Step>> {
    let mut layers = vec![Vec::new(); core.layers as usize];
    let mut add = |value: i32, operands: Step| {
        for (layer, digit) in odd_digits(value, core.largest_digit) {
            layers[layer as usize].push(Step {
                multiple: digit.unsigned_abs() / 2,
                negative: digit < 0,
                ..operands
            });
        }
    };
    for (tap, (&near, &far)) in (0..).zip(row.iter().zip(row.iter().rev())).take(row.len().div_ceil(2)) {
        let pair = Step { tap, ..Step::default() };
        if 2 * tap + 1 == core.window() {
            add(near, Step { drop_far: true, ..pair });
        } else if near.abs() != far.abs() {
            add(near, Step { drop_far: true, ..pair });
            add(far, Step { drop_near: true, ..pair });
        } else {
            add(near, Step { subtract_far: near != far, ..pair });
        }
    }
    layers
}
