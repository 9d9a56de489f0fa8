//! Fetches the classic style's words, which give each tap as a run from the previous one.

use super::intake;
use super::word::{Word, code_memory, in_bank, tap_after_run};
use crate::fir::design::Design;
use crate::fir::lane::{Accumulator, Controls};
use crate::fir::line::doubled::{self, Slots};
use crate::fir::line::operands::Operands;
use crate::fir::results::{Batch, Delivery, Pace};
use crate::fir::stages::{delay, delay_until_reset};
use blmac_hdl::Signal;
use blmac_model::code::PAIR_BIT;
use blmac_model::cores::{Field, Provision};

pub(crate) fn fetch<'m>(
    design: Design<'_, 'm>,
    no_room: Signal<'m>,
) -> (Pace<'m>, Slots<'m>, Operands<'m>, Controls<'m>) {
    let Design { m, core, code, inputs, board } = design;
    let running = m.register("running", 1);
    let intake = intake::intake(design, running, no_room);

    m.comment("Stage 0: fetch a code word. Between batches the pointer rests on the first one.");
    // A board must survive an image whose end mark was lost, so it also stops at the end of the memory.
    let pointer = m.register("code_pointer", core.address_bits() + u32::from(board.is_some()));
    let is_last = m.wire("is_last_word", 1);
    let advance = (!inputs.reset & running.select(!is_last, intake.start)).named("advance");
    running.when(advance, 1).otherwise(0);
    pointer.when(advance, pointer + 1).otherwise(0);
    let address = in_bank(m, code.bank, !running, pointer.bits(0..core.address_bits()));
    let word = Word::split(core, "word", code_memory(design, None).read("word", address, advance));
    let [operand, negative, layer_end, image_end, run] =
        [Field::Operand, Field::Negative, Field::LayerEnd, Field::ImageEnd, Field::Run]
            .map(|field| word.field(field));
    is_last.drive(if board.is_some() { image_end | pointer.msb() } else { image_end });

    let tap_bits = if core.lanes > 1 { run.width().max(intake.skip.width()) } else { run.width() };
    let next_tap = tap_after_run(m, run.zero_extend(tap_bits), !running | layer_end);
    let tap = m.register("tap", tap_bits);
    if core.lanes > 1 {
        // Between batches, each lane reads the sample that it must pass to the next lane.
        tap.when(!running, intake.skip.zero_extend(tap_bits));
    }
    tap.otherwise(next_tap);
    let reading = delay_until_reset(m, inputs.reset, "reading", running, (1, 3));
    let slots = doubled::slots(design, intake.accept, tap, reading);

    m.comment("The word's flags follow it down the pipeline. Each name ends in its stage.");
    let flag = |name: &str, value: Signal<'m>, stage: u32| delay(name, value, 1, stage);
    let is_pair = running & operand.bit(PAIR_BIT);
    let subtracts = core.provision != Provision::Symmetric;
    let complement_far = subtracts.then(|| flag("subtract_far", is_pair & operand.bit(0), 4));
    let subtract_far = complement_far.map(|complement| delay("subtract_far", complement, 4, 5));
    let complement = flag("negate", running & negative, 5);
    // A layer's end takes effect with the next word, whose stage 6 is this word's stage 7.
    let shift = flag("shift", running & layer_end & !is_last, 7);
    let operands = Operands {
        drop_near: Some(flag("drop_near", !(running & operand.any()), 4)),
        drop_far: flag("drop_far", !is_pair, 4),
        complement_far,
    };
    let accumulator = Accumulator::Plain { complement, carry: delay("negate", complement, 5, 6) };
    let clear = delay("clear", intake.start, 0, 6);
    let controls = Controls { subtract_far, triple: None, accumulator, clear, shift };

    let finished = delay_until_reset(m, inputs.reset, "finished", running & is_last, (1, 6));
    let delivery = Delivery::Queued(Batch { start: intake.start, finished });
    (Pace { ready: intake.ready, running, delivery, rewound: None, due: None }, slots, operands, controls)
}
