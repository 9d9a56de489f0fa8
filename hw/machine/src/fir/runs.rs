//! Fetches the classic style's words, which hold runs, and turns them into the controls that all lanes share.

use super::arithmetic::{Negation, Steps};
use super::doubled::{self, Slots, add_with_carry};
use super::generator::Pace;
use super::results::{Batch, Delivery};
use super::word::{Word, code_memory, delay, delay_until_reset};
use super::{Design, intake};
use blmac_hdl::{Signal, bits_for};
use blmac_model::code::{PAIR_BIT, RUN_SHIFT};
use blmac_model::cores::{Core, Field, Provision};

/// The low bits of a code word that the core stores.
pub(super) fn code_bits(core: &Core) -> u32 {
    RUN_SHIFT + bits_for(if core.provision == Provision::Any { core.taps } else { core.taps.div_ceil(2) })
}

pub(super) fn sequencer<'m>(
    design: Design<'_, 'm>,
    backlog_full: Signal<'m>,
) -> (Pace<'m>, Slots<'m>, Steps<'m>) {
    let Design { m, core, inputs, settings, .. } = design;
    let running = m.register("running", 1);
    let intake = intake::intake(design, running, backlog_full);

    m.comment("Stage 0: fetch a code word. Between batches the address rests on the first.");
    let address_bits = core.address_bits();
    // A board must outlive an image whose end mark was lost, so it also stops at the memory's end.
    let is_guarded = settings.is_some();
    let address = m.register("code_pointer", address_bits + u32::from(is_guarded));
    let is_last = m.wire("is_last_word", 1);
    let advance = (!inputs.reset & running.select(!is_last, intake.start)).named("advance");
    running.when(advance, 1).otherwise(0);
    address.when(advance, address + 1).otherwise(0);
    let code = code_memory(design, code_bits(core), inputs.code_address);
    let word = Word::split(core, "word", code.read("word", address.bits(0..address_bits), advance));
    let [operand, negative, layer_end, image_end, run] =
        [Field::Operand, Field::Negative, Field::LayerEnd, Field::ImageEnd, Field::Run]
            .map(|field| word.field(field));
    is_last.drive(if is_guarded { image_end | address.msb() } else { image_end });

    m.comment("Stage 1: add the run to the previous pulse's tap. Each layer starts before tap 0.");
    let is_chained = core.lanes > 1;
    let tap_bits = if is_chained { run.width().max(intake.skip.width()) } else { run.width() };
    let previous_tap = m.register("previous_tap", tap_bits);
    let next_tap = add_with_carry(m, previous_tap, run.zero_extend(tap_bits), "next_tap");
    previous_tap.when(!running | layer_end, (1 << tap_bits) - 1).otherwise(next_tap);
    let tap = m.register("tap", tap_bits);
    if is_chained {
        // Between batches, each lane reads the sample that the next lane takes.
        tap.when(!running, intake.skip.zero_extend(tap_bits));
    }
    tap.otherwise(next_tap);
    let slots =
        doubled::slots(design, intake.accept, tap, delay_until_reset(design, "reading", running, 1, 3));

    m.comment("The word's flags follow it down the pipeline; the digit is the stage.");
    let flag = |name: &str, value: Signal<'m>, stage: u32| delay(name, value, 1, stage);
    let is_pair = running & operand.bit(PAIR_BIT);
    let subtract_far = (core.provision != Provision::Symmetric).then(|| {
        let complement = flag("subtract_far", is_pair & operand.bit(0), 4);
        (complement, delay("subtract_far", complement, 4, 5))
    });
    let complement = flag("negate", running & negative, 5);
    let steps = Steps {
        // The next word's stage 6 is this word's stage 7.
        shift: flag("shift", running & layer_end & !is_last, 7),
        shifts: core.layers - 1,
        drop_near: Some(flag("drop_near", !(running & operand.any()), 4)),
        drop_far: flag("drop_far", !is_pair, 4),
        subtract_far,
        negation: Negation::OfTerm { complement, carry: delay("negate", complement, 5, 6) },
        clear: delay("clear", intake.start, 0, 6),
    };
    let finished = delay_until_reset(design, "finished", running & is_last, 1, 6);
    let delivery = Delivery::Queued(Batch { start: intake.start, finished });
    (Pace { ready: intake.ready, running, delivery, rewound: None }, slots, steps)
}
