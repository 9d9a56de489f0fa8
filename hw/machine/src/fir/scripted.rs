//! Fetches the fast style's words. They say when to pause, and what is to happen next.

use super::Design;
use super::folded::Fetched;
use super::generator::Pace;
use super::results::Delivery;
use super::word::{Word, code_memory, delay_until_reset};
use blmac_hdl::Signal;
use blmac_model::cores::{Field, fetch_feedback};

/// The stage in which a word's term is added to the total.
const TERM_STAGE: u32 = 6;

pub(super) fn fetch<'m>(design: Design<'_, 'm>, no_room: Signal<'m>) -> (Pace<'m>, Fetched<'m>) {
    let Design { m, core, inputs, .. } = design;
    m.comment("Go on after a pause when there is room for a result, and a sample if the image wants one.");
    let running = m.register("running", 1);
    let paused = (!running).named("paused");
    let same_sample = (core.interpolate > 1).then(|| m.register("same_sample", 1));
    let wants_sample = same_sample.map_or(paused, |same| paused & !same);
    let ready = (wants_sample & !no_room).named("can_accept");
    let has_sample = same_sample.map_or(inputs.in_valid, |same| same | inputs.in_valid);
    let start = (paused & !no_room & has_sample).named("start");

    m.comment("Stage 0: fetch a word. The address is a shift register with feedback, which is smaller than a counter.");
    let bits = core.address_bits();
    let address = m.register("code_pointer", bits);
    let fed_back = (0..bits).filter(|bit| fetch_feedback(bits) >> bit & 1 == 1).map(|bit| address.bit(bit));
    let next_address =
        address.bits(0..bits - 1).concat(!fed_back.reduce(|all, bit| all ^ bit).unwrap_or(address));
    let rewound = core.changes_rate().then(|| m.register_from("rewound", 1, 1));
    match rewound {
        Some(rewound) => address.when(rewound, 0).when(running, next_address),
        None => address.when(running, next_address).otherwise(0),
    };
    let code = code_memory(design, core.word_bits(), inputs.code_address);
    let word = Word::split(core, "word", code.read("word", address, running));
    let bubble = m.register_from("bubble", 1, 1).when(inputs.reset, 1).otherwise(paused);

    m.comment(
        "Stage 2: a block RAM's output is slow, so a pause is seen only here, and the image gives it early.",
    );
    let flag = |field: Field| {
        let bit = word.optional(field)?;
        Some(m.register(&format!("{}2", field.name()), 1).when(bubble, 0).otherwise(bit))
    };
    let stop = flag(Field::Pause).map_or(running, |pause| pause & running).named("stop");
    running.when(inputs.reset, 0).when(start, 1).otherwise(running & !stop);
    let mut wanted_sample = bubble;
    if let (Some(register), Some(flag)) = (same_sample, flag(Field::SameSample)) {
        register.when(inputs.reset, 0).when(stop, flag);
        wanted_sample = wants_sample.delayed("wanted_sample");
    }
    if let (Some(register), Some(flag)) = (rewound, flag(Field::Rewind)) {
        register.when(inputs.reset | inputs.code_write | stop & flag, 1).when(start, 0);
    }
    let first_word = m.register("first_word", 1).when(paused, 0).otherwise(bubble);
    let has_word = delay_until_reset(design, "summing", running, 0, 2);
    let summing = flag(Field::Emit).map_or(has_word, |emit| has_word & emit);
    let delivery =
        Delivery::Registered { summing: delay_until_reset(design, "summing", summing, 2, TERM_STAGE) };

    // The new sample's register loads all through a pause, which needs no LUT. The last load is the right one.
    let fetched = Fetched { word, bubble, accept: wants_sample, accepted: wanted_sample, first_word };
    (Pace { ready, running, rewound, delivery }, fetched)
}
