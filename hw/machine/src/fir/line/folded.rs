//! A delay line that stores each sample once, in two halves that are read in the same cycle.
//!
//! The near half is a circular buffer of the newer samples and the centre one. The far half holds the older ones.
//! For each new sample the near pointer moves down one slot and the far pointer up one, so adding the same tap to
//! both addresses a sample and its mirror. The near half's oldest sample is then *handed over* to the far half.

use super::memory::SampleMemory;
use super::operands::{Operands, Pair};
use crate::fir::design::Design;
use crate::fir::fetch::flags::Fetched;
use crate::fir::lane::Controls;
use crate::fir::stages::{delay, each};
use blmac_hdl::Signal;
use blmac_model::cores::{Field, Style};

/// Each channel's pair of samples, and the controls that go with them.
pub(crate) fn delay_line<'m>(fetched: &Fetched<'_, 'm>) -> (Vec<Pair<'m>>, Operands<'m>, Controls<'m>) {
    let build = if fetched.design.core.style == Style::Compact { in_luts } else { in_block_ram };
    let (pairs, (operands, controls)) = build(fetched);
    (pairs, operands, controls)
}

/// Each half has one port, with an asynchronous read. New samples are written through it between results.
fn in_luts<'m>(fetched: &Fetched<'_, 'm>) -> (Vec<Pair<'m>>, (Operands<'m>, Controls<'m>)) {
    let Fetched { design, ref word, bubble, accept, accepted, .. } = *fetched;
    let Design { m, core, inputs, .. } = design;
    let (window, tap) = (u64::from(core.window()), word.field(Field::Tap));
    let (oldest_near, minus_one) = ((window - 1) / 2, (1 << tap.width()) - 1);

    m.comment(
        "Stage 2: read both samples. While idle, the taps address the slots that a new sample overwrites.",
    );
    let near_tap = m.register_from("near_tap", tap.width(), minus_one);
    if oldest_near != minus_one {
        near_tap.when(accept, oldest_near);
    }
    near_tap.when(bubble, minus_one).otherwise(tap);
    let far_tap = fetched.latch("far_tap", tap, window / 2);
    let [near_base, far_base] = ["near_base", "far_base"].map(|name| m.register(name, tap.width()));
    let near_slot = (near_base + near_tap).named("near_slot");
    let far_slot = (far_base + far_tap).named("far_slot");
    near_base.when(accept, near_slot);
    far_base.when(accept, far_base + 1);

    let [near, far] =
        ["near", "far"].map(|name| SampleMemory::new(design, name, core.stored_bits(), tap.width()));
    near.write(accept, near_slot, &inputs.in_data);
    let near_samples = near.peek(near_slot);
    far.write(accepted, far_slot, &near_samples);
    let pairs = near_samples.into_iter().zip(far.peek(far_slot)).collect();

    let at_centre = if window % 2 == 1 { far_tap.equals(oldest_near) } else { m.constant(0, 1) };
    let drop_far = fetched.flag(Field::DropFar, 2).unwrap_or_else(|| at_centre.named("at_centre"));
    (pairs, fetched.controls(2, drop_far, m.register_from("nothing2", 1, 1).otherwise(bubble)))
}

/// Each half holds the odd multiples of its samples. Flags in the code words say when to write them.
fn in_block_ram<'m>(fetched: &Fetched<'_, 'm>) -> (Vec<Pair<'m>>, (Operands<'m>, Controls<'m>)) {
    let Fetched { design, ref word, accepted, first_word, .. } = *fetched;
    let Design { m, core, .. } = design;
    let [tap, multiple] = [Field::Tap, Field::Multiple].map(|field| word.field(field));
    let hand_over = word.optional(Field::HandOver).unwrap_or(word.field(Field::DropFar));
    let hand_over = fetched.latch("hand_over2", hand_over, 0);

    m.comment(
        "Stage 2: add the tap to each pointer. While idle, the same adders step the pointers by -1 and +1.",
    );
    let [near_base, far_base] = ["near_base", "far_base"].map(|name| m.register(name, tap.width()));
    let near_slot = (near_base + fetched.latch("near_tap", tap, (1 << tap.width()) - 1)).named("near_slot");
    let mut far_slot = far_base + fetched.latch("far_tap", tap, 1);
    if core.window() % 2 == 0 {
        // An even window has no centre slot, so a handed-over sample goes one slot further on.
        far_slot = far_slot + hand_over.zero_extend(tap.width());
    }
    let far_slot = far_slot.named("far_slot");
    let step = if core.interpolate > 1 { first_word & accepted.delayed("is_new") } else { first_word };
    near_base.when(step, near_slot);
    far_base.when(step, far_slot);
    let multiple = multiple.delayed("multiple2");
    let near_address = multiple.concat(near_slot).delayed("near_address3");
    let far_address = multiple.concat(far_slot).delayed("far_address3");

    let multiples = multiples(fetched);
    let [near, far] = ["near", "far"]
        .map(|name| SampleMemory::new(design, name, core.multiple_bits(), near_address.width()));
    let stored = word.field(Field::StoredMultiple).delayed("stored_multiple2");
    near.write(fetched.latch("store2", word.field(Field::Store), 0), stored.concat(near_base), &multiples);

    m.comment(
        "Stage 3: read both samples. Stage 5 copies the near one to the far half, if its word says so.",
    );
    let usage = fetched.usage();
    let near_samples = near.read(near_address, (usage.near | hand_over).delayed("uses_near3"));
    let leaving = each(m, "handed", &near_samples, |sample| sample.delayed("leaving5"));
    far.write(delay("hand_over", hand_over, 2, 5), delay("far_address", far_address, 3, 5), &leaving);
    let far_samples = far.read(far_address, (!usage.drop_far).delayed("uses_far3"));

    let pairs = near_samples.into_iter().zip(far_samples).collect();
    (pairs, fetched.controls(4, delay("drop_far", usage.drop_far, 2, 4), usage.nothing))
}

/// Each channel's new sample while the first word is in stage 2, then twice that sample, three times, and so on.
fn multiples<'m>(fetched: &Fetched<'_, 'm>) -> Vec<Signal<'m>> {
    let Design { m, core, inputs, .. } = fetched.design;
    m.comment("Count up in steps of the new sample. Code words store the odd multiples as they appear.");
    each(m, "new", &inputs.in_data, |data| {
        let sample = m.register("sample", core.stored_bits()).when(fetched.accept, *data);
        let multiple = m.register("sample_multiple", core.multiple_bits());
        multiple.when(fetched.accepted, 0).otherwise(multiple + sample.sign_extend(multiple.width()))
    })
}
