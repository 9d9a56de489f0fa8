//! A delay line that holds each sample once, in two halves that are read together.
//!
//! The near half is a ring of the newer samples and the centre one. The far half is a ring of the older ones.
//! One pointer counts down and the other up, so adding the tap to each gives a sample and its mirror. For each
//! new sample, the near half's oldest is *handed over* to the far half.

use super::arithmetic::{Negation, Steps};
use super::bank::Bank;
use super::generator::Pair;
use super::word::{Word, delay, delay_until_reset};
use super::{Design, each};
use blmac_hdl::Signal;
use blmac_model::cores::{Field, Style};

/// What a fetch gives the delay line.
pub(super) struct Fetched<'m> {
    pub word: Word<'m>,
    /// High when stage 1 holds no word.
    pub bubble: Signal<'m>,
    /// High in the cycle that takes a sample, and in the one after. A fast core's may be high before that too.
    pub accept: Signal<'m>,
    pub accepted: Signal<'m>,
    /// High when stage 1 holds the first word after a pause.
    pub first_word: Signal<'m>,
}

struct Line<'d, 'm> {
    design: Design<'d, 'm>,
    fetched: &'d Fetched<'m>,
    tap_bits: u32,
}

/// Each channel's pair of samples, and the controls that go with them.
pub(super) fn delay_line<'m>(design: Design<'_, 'm>, fetched: &Fetched<'m>) -> (Vec<Pair<'m>>, Steps<'m>) {
    let line = Line { design, fetched, tap_bits: design.core.tap_bits() };
    if design.core.style == Style::Compact { line.in_luts() } else { line.in_block_ram() }
}

impl<'m> Line<'_, 'm> {
    /// Each half has one port, which reads within the cycle. The line writes through it between results.
    fn in_luts(&self) -> (Vec<Pair<'m>>, Steps<'m>) {
        let (Design { m, core, inputs, .. }, Fetched { word, bubble, accept, accepted, .. }) =
            (self.design, self.fetched);
        let (window, tap) = (u64::from(core.window()), word.field(Field::Tap));
        let oldest_near = (window - 1) / 2;

        m.comment("Stage 2: read both samples. With no word, the taps point at what a new sample changes.");
        let near_tap = m.register_from("near_tap", self.tap_bits, self.minus_one());
        if oldest_near != self.minus_one() {
            near_tap.when(*accept, oldest_near);
        }
        near_tap.when(*bubble, self.minus_one()).otherwise(tap);
        let far_tap = self.latch("far_tap", tap, window / 2);
        let [near_base, far_base] = ["near_base", "far_base"].map(|name| m.register(name, self.tap_bits));
        let near_slot = (near_base + near_tap).named("near_slot");
        let far_slot = (far_base + far_tap).named("far_slot");
        near_base.when(*accept, near_slot);
        far_base.when(*accept, far_base + 1);

        let [near, far] =
            ["near", "far"].map(|name| Bank::new(self.design, name, core.sample_bits, self.tap_bits));
        near.write(*accept, near_slot, &inputs.in_data);
        let near_samples = near.peek(near_slot);
        far.write(*accepted, far_slot, &near_samples);
        let pairs = near_samples.into_iter().zip(far.peek(far_slot)).collect();

        let at_centre = if window % 2 == 1 { far_tap.equals(oldest_near) } else { m.constant(0, 1) };
        let drop_far = self.flag(Field::DropFar, 2).unwrap_or_else(|| at_centre.named("at_centre"));
        (pairs, self.steps(2, drop_far, m.register_from("nothing2", 1, 1).otherwise(*bubble), core.layers))
    }

    /// Each half holds every multiple of its samples, and the image's words write them.
    fn in_block_ram(&self) -> (Vec<Pair<'m>>, Steps<'m>) {
        let (Design { m, core, .. }, Fetched { word, accepted, first_word, .. }) =
            (self.design, self.fetched);
        let [tap, multiple] = [Field::Tap, Field::Multiple].map(|field| word.field(field));
        let hand_over =
            self.latch("hand_over2", word.optional(Field::HandOver).unwrap_or(word.field(Field::DropFar)), 0);

        m.comment(
            "Stage 2: add the tap to each pointer. With no word, the same adders move the pointers on.",
        );
        let [near_base, far_base] = ["near_base", "far_base"].map(|name| m.register(name, self.tap_bits));
        let near_slot = (near_base + self.latch("near_tap", tap, self.minus_one())).named("near_slot");
        let mut far_slot = far_base + self.latch("far_tap", tap, 1);
        if core.window() % 2 == 0 {
            // With no centre, the sample handed over goes one past the last tap's mirror.
            far_slot = far_slot + hand_over.zero_extend(self.tap_bits);
        }
        let far_slot = far_slot.named("far_slot");
        let move_on =
            if core.interpolate > 1 { *first_word & accepted.delayed("is_new") } else { *first_word };
        near_base.when(move_on, near_slot);
        far_base.when(move_on, far_slot);
        let multiple = multiple.delayed("multiple2");
        let near_address = multiple.concat(near_slot).delayed("near_address3");
        let far_address = multiple.concat(far_slot).delayed("far_address3");

        let multiples = self.multiples();
        let [near, far] = ["near", "far"]
            .map(|name| Bank::new(self.design, name, multiples[0].width(), near_address.width()));
        let stored = word.field(Field::StoredMultiple).delayed("stored_multiple2");
        near.write(self.latch("store2", word.field(Field::Store), 0), stored.concat(near_base), &multiples);

        m.comment("Stage 3: read both samples. Stage 5 hands the near one over, if its word says so.");
        let [drop_far, nothing] = [Field::DropFar, Field::Nothing]
            .map(|field| self.latch(&format!("{}2", field.name()), word.field(field), 1));
        let uses_near =
            word.optional(Field::DropNear).map_or(!nothing, |drop| !nothing & !drop.delayed("unused_near2"));
        let near_samples = near.read(near_address, (uses_near | hand_over).delayed("uses_near3"));
        let leaving = each(m, "handed", &near_samples, |sample| sample.delayed("leaving5"));
        far.write(delay("hand_over", hand_over, 2, 5), delay("far_address", far_address, 3, 5), &leaving);
        let far_samples = far.read(far_address, (!drop_far).delayed("uses_far3"));

        let pairs = near_samples.into_iter().zip(far_samples).collect();
        (pairs, self.steps(4, delay("drop_far", drop_far, 2, 4), nothing, core.layers - 1))
    }

    /// For each channel: the new sample as its first word is in stage 2, then twice it, three times, and so on.
    fn multiples(&self) -> Vec<Signal<'m>> {
        let Design { m, core, inputs, .. } = self.design;
        let bits = core.sample_bits + (core.largest_digit + 1).ilog2();
        m.comment("Add the new sample up. The image stores the odd multiples as they go by.");
        each(m, "new", &inputs.in_data, |data| {
            let sample = m.register("sample", core.sample_bits).when(self.fetched.accept, *data);
            let multiple = m.register("sample_multiple", bits);
            multiple.when(self.fetched.accepted, 0).otherwise(multiple + sample.sign_extend(bits))
        })
    }

    /// The controls for samples that are there in stage `read`. `nothing` is in stage 2.
    fn steps(&self, read: u32, drop_far: Signal<'m>, nothing: Signal<'m>, shifts: u32) -> Steps<'m> {
        let (design, word) = (self.design, &self.fetched.word);
        design.m.comment("The word's flags follow it down the pipeline; the digit is the stage.");
        let (operands, term) = (read + 1, read + 2);
        let (flip, complemented) = match word.optional(Field::Flip) {
            Some(flip) => (delay("flip", self.latch("flip2", flip, 0), 2, term), None),
            None => {
                let negative =
                    delay("negative", self.latch("negative2", word.field(Field::Negative), 0), 2, operands);
                let last_negative = delay("negative", negative, operands, term);
                ((negative ^ last_negative).delayed("flip"), Some(last_negative.delayed("complemented")))
            }
        };
        let layer_end = self.latch("layer_end2", word.field(Field::LayerEnd), 0);
        Steps {
            drop_near: self.flag(Field::DropNear, read),
            drop_far,
            subtract_far: (self.flag(Field::SubtractFar, read))
                .map(|flag| (flag, delay("subtract_far", flag, read, operands))),
            negation: Negation::OfTotal {
                nothing: delay("nothing", nothing, 2, operands),
                flip,
                complemented,
            },
            clear: delay("clear", self.fetched.first_word, 2, term),
            // The reset is there only so that synthesis does not spend a LUT on a shift register.
            shift: delay("layer_end", delay_until_reset(design, "layer_end", layer_end, 2, 3), 3, term + 1),
            shifts,
        }
    }

    /// A field in stage 2, which is `resting` when there is no word.
    fn latch(&self, name: &str, field: Signal<'m>, resting: u64) -> Signal<'m> {
        let (m, width) = (self.design.m, field.width());
        // A compact core uses its taps in the very first cycle.
        let register = match self.design.core.style {
            Style::Fast if resting != 0 => m.uninitialised_register(name, width),
            _ => m.register_from(name, width, resting),
        };
        register.when(self.fetched.bubble, resting).otherwise(field)
    }

    /// A flag that only some layouts have, in `stage`.
    fn flag(&self, field: Field, stage: u32) -> Option<Signal<'m>> {
        Some(delay(field.name(), self.fetched.word.optional(field)?, 1, stage))
    }

    fn minus_one(&self) -> u64 {
        (1 << self.tap_bits) - 1
    }
}
