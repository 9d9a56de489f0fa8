//! Fetches a board's words. They are the classic style's, but one image holds several rows of coefficients.

use super::word::tap_after_run;
use crate::fir::design::Shape;
use crate::fir::lane::{Accumulator, Controls};
use crate::fir::line::shared::{self, Reads};
use crate::fir::stages::delay;
use blmac_hdl::{Module, Signal, bits_for};
use blmac_model::code::{
    IMAGE_END_BIT, LAYER_END_BIT, NEGATIVE_BIT, PAIR_BIT, RUN_SHIFT, TRIPLE_BIT, WORD_BITS,
};

/// How the image is loaded.
pub(crate) struct CodePort<'m> {
    /// High to make the next word written the image's first.
    pub rewind: Signal<'m>,
    /// High to append `word`, which must hold for one more cycle. Only while the core is idle.
    pub write: Signal<'m>,
    pub word: Signal<'m>,
}

pub(crate) struct Steps<'m> {
    pub reads: Reads<'m>,
    pub controls: Controls<'m>,
    /// High for one cycle after the image's last word.
    pub image_ended: Signal<'m>,
    /// High for one cycle, two cycles before the lanes' sums are complete.
    pub finished: Signal<'m>,
    /// High from a row's start until its results have been `captured`.
    pub occupied: Signal<'m>,
}

/// Runs the image while `batch_due`. Each row waits until the previous row's sums have been `captured`.
pub(crate) fn fetch<'m>(
    m: &'m Module,
    shape: Shape,
    reset: Signal<'m>,
    port: &CodePort<'m>,
    batch_due: Signal<'m>,
    captured: Signal<'m>,
) -> Steps<'m> {
    let run_end = (RUN_SHIFT + shape.position_bits).min(if shape.triples { TRIPLE_BIT } else { WORD_BITS });
    let word = m.register("word", if shape.triples { WORD_BITS } else { run_end });
    let (ends_layer, ends_row) = (word.bit(LAYER_END_BIT), word.bit(IMAGE_END_BIT));
    let row_ended = ends_row.delayed("row_ended");
    let image_ended = (ends_row & ends_layer).delayed("image_ended");

    m.comment("A row starts when the accumulators are free.");
    let [occupied, fetching] = ["occupied", "fetching"].map(|name| m.register(name, 1));
    let start = (batch_due & !occupied).named("start");
    occupied.when(reset | captured, 0).when(start, 1);
    fetching.when(reset | ends_row, 0).when(start, 1);

    m.comment("One pointer loads and runs the code, which can therefore live in a memory with one port.");
    m.comment("It is two words too far on when a row's end is seen, and steps back.");
    let address_bits = bits_for(shape.code_words);
    let pointer = m.register("pointer", address_bits + 1);
    let store = port.write.delayed("store");
    let step = row_ended.select(m.constant((2 << address_bits) - 2, pointer.width()), 1);
    pointer
        .when((reset | port.rewind | (ends_row & ends_layer)).delayed("rewind"), 0)
        .when(fetching | row_ended | store, pointer + step);
    let address = pointer.bits(0..address_bits).named("address");
    let code = m.memory("code", word.width(), shape.code_words);
    code.write(store, address, port.word.bits(0..word.width()));
    let fetched = code.read("fetched", address, fetching);

    m.comment(
        "Stage 0: the word, or zero between rows. An image that has lost its end stops at the memory's.",
    );
    let is_fetched = (fetching & !ends_row).delayed("is_fetched");
    let is_wanted = (is_fetched & !ends_row).named("is_wanted");
    let end_marks = m.constant(1 << LAYER_END_BIT | 1 << IMAGE_END_BIT, word.width());
    let forced_end = pointer.msb().delayed("is_past_memory").select(end_marks, 0);
    word.when(!is_wanted, 0).otherwise(fetched | forced_end);
    let running = is_wanted.delayed("running");

    let run = word.bits(RUN_SHIFT..run_end).zero_extend(shape.position_bits);
    let tap = tap_after_run(m, run, !running | ends_layer | ends_row).delayed("tap");

    m.comment("The word's flags follow it down the pipeline; the digit is the stage.");
    let operands = shared::latency(shape);
    let term = operands + shape.lane_latency();
    let (is_pair, low_bit) = (word.bit(PAIR_BIT), word.bit(0));
    let complement_far = delay("complement_far", is_pair & low_bit, 0, operands - 1);
    let reads = Reads {
        running,
        tap,
        drop_near: delay("drop_near", !(is_pair | low_bit), 0, operands - 1),
        drop_far: delay("drop_far", !is_pair, 0, operands - 1),
        complement_far,
    };
    let complement = delay("complement", word.bit(NEGATIVE_BIT), 0, term - 1);
    let controls = Controls {
        subtract_far: Some(complement_far.delayed("subtract_far")),
        triple: shape.triples.then(|| delay("triple", word.bit(TRIPLE_BIT), 0, term - 1)),
        accumulator: Accumulator::Split {
            complement,
            carry: complement.delayed("negate"),
            low_bits: shape.low_bits(),
        },
        // A layer's end takes effect with the next word.
        shift: delay("shift", ends_layer & !ends_row, 0, term + 1),
        clear: (!occupied).delayed("clear"),
    };
    Steps { reads, controls, image_ended, finished: delay("finished", row_ended, 0, term - 1), occupied }
}
