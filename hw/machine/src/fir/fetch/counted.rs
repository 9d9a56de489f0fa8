//! Fetches the compact style's words. They have no end mark, so the core counts the layers.

use super::flags::Fetched;
use super::intake;
use super::word::{Word, code_memory, in_bank};
use crate::fir::design::Design;
use crate::fir::results::{Batch, Delivery, Pace};
use crate::fir::stages::{delay_defined, delay_until_reset};
use blmac_hdl::{Signal, bits_for};
use blmac_model::cores::Field;

pub(crate) fn fetch<'d, 'm>(design: Design<'d, 'm>, no_room: Signal<'m>) -> (Pace<'m>, Fetched<'d, 'm>) {
    let Design { m, core, code, inputs, .. } = design;
    m.comment("Take a sample once the previous result has been read.");
    let [ready, accept] = ["can_accept", "accept"].map(|name| m.wire(name, 1));
    let accepted = delay_defined(m, "accepted", accept);
    accept.drive(inputs.in_valid & ready & !inputs.reset);
    let start = if core.decimate > 1 {
        // The delay line needs two cycles for each sample.
        ready.drive(!no_room & !accepted);
        let skip = m.constant(u64::from(core.decimate - 1), bits_for(core.decimate));
        (accept & intake::decimation(design, accept, skip)).named("start")
    } else {
        ready.drive(!no_room);
        accept
    };

    m.comment(
        "Stage 1: fetch a word. The memory has one port, so it is written in the order that it is read.",
    );
    let (pointer, running) = (m.register("code_pointer", core.address_bits()), m.register("running", 1));
    let address = in_bank(m, code.bank, !running, pointer);
    let word = Word::split(core, "word", code_memory(design, Some(address)).peek("word", address));
    let written = Word::split(core, "written", inputs.code_word);

    m.comment(
        "Running and loading both stop after the last layer. `layer` is a one-hot count of the layers.",
    );
    let layer = m.register_from("layer", core.layers, 1);
    let ends_layer =
        inputs.code_write.select(written.field(Field::LayerEnd), running & word.field(Field::LayerEnd));
    let ends_layer = ends_layer.named("ends_layer");
    let stop = (inputs.reset | ends_layer & layer.msb()).named("stop");
    pointer.when(stop, 0).when(running | inputs.code_write, pointer + 1);
    layer.when(stop, 1).when(ends_layer, layer.bits(0..core.layers - 1).concat(m.constant(0, 1)));
    running.when(stop, 0).when(start, 1);

    m.comment("The cycle after the last term shifts the total once more, and undoes its complement.");
    let last_term = delay_until_reset(m, inputs.reset, "running", running, (1, 4));
    let finished = delay_until_reset(m, inputs.reset, "running", last_term, (4, 5)) & !last_term;

    let bubble = (!running | inputs.reset).named("bubble");
    let pace = Pace {
        ready,
        running,
        delivery: Delivery::InPlace(Batch { start, finished }),
        rewound: None,
        due: None,
    };
    let first_word = if core.decimate > 1 { start.delayed("first_word") } else { accepted };
    (pace, Fetched { design, word, start, bubble, accept, accepted, first_word })
}
