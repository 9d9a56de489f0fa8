//! Fetches the compact style's words. They have no end mark, so the core counts the layers.

use super::folded::Fetched;
use super::generator::Pace;
use super::results::{Batch, Delivery};
use super::word::{Word, code_memory, delay_defined, delay_until_reset};
use super::{Design, intake};
use blmac_hdl::{Signal, bits_for};
use blmac_model::cores::Field;

pub(super) fn fetch<'m>(design: Design<'_, 'm>, no_room: Signal<'m>) -> (Pace<'m>, Fetched<'m>) {
    let Design { m, core, inputs, .. } = design;
    m.comment("Take a sample when the last result has gone.");
    let [ready, accept] = ["can_accept", "accept"].map(|name| m.wire(name, 1));
    let accepted = delay_defined(design, "accepted", accept);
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
    let address = m.register("code_pointer", core.address_bits());
    let code = code_memory(design, core.word_bits(), address);
    let word = Word::split(core, "word", code.peek("word", address));
    let written = Word::split(core, "written", inputs.code_word);

    m.comment("Running and writing both end with the last layer. A 1 moves along `layer` to count them.");
    let running = m.register("running", 1);
    let layer = m.register_from("layer", core.layers, 1);
    let ends_layer =
        inputs.code_write.select(written.field(Field::LayerEnd), running & word.field(Field::LayerEnd));
    let ends_layer = ends_layer.named("ends_layer");
    let stop = (inputs.reset | ends_layer & layer.msb()).named("stop");
    address.when(stop, 0).when(running | inputs.code_write, address + 1);
    layer.when(stop, 1).when(ends_layer, layer.bits(0..core.layers - 1).concat(m.constant(0, 1)));
    running.when(stop, 0).when(start, 1);

    m.comment("The cycle after the last term shifts the total once more, and undoes its complement.");
    let last_term = delay_until_reset(design, "running", running, 1, 4);
    let finished = delay_until_reset(design, "running", last_term, 4, 5) & !last_term;

    let bubble = (!running | inputs.reset).named("bubble");
    let pace = Pace { ready, running, delivery: Delivery::InPlace(Batch { start, finished }), rewound: None };
    let first_word = if core.decimate > 1 { start.delayed("first_word") } else { accepted };
    (pace, Fetched { word, bubble, accept, accepted, first_word })
}
