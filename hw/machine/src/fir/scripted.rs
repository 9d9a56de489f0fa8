//! Fetches the fast style's words. They say when to pause, and what is to happen next.

use super::Design;
use super::folded::Fetched;
use super::generator::Pace;
use super::word::{Word, code_memory, delay_until_reset};
use blmac_hdl::Signal;
use blmac_model::cores::{Field, PAUSE_LEAD, fetch_feedback};

/// The stage in which a word's term is added to the total.
const TERM_STAGE: u32 = 6;

pub(super) fn fetch<'m>(design: Design<'_, 'm>, backlog_full: Signal<'m>) -> (Pace<'m>, Fetched<'m>) {
    let Design { m, core, inputs, .. } = design;
    m.comment("Go on after a pause when there is room for a result, and a sample if the image wants one.");
    let paused = m.register_from("paused", 1, 1);
    let same_sample = (core.interpolate > 1).then(|| m.register("same_sample", 1));
    let has_room = paused & !backlog_full;
    let ready = same_sample.map_or(has_room, |same| has_room & !same).named("can_accept");
    let accept = (inputs.in_valid & ready & !inputs.reset).named("accept");
    let start = same_sample.map_or(accept, |same| accept | has_room & same).named("start");

    m.comment("Stage 0: fetch a word. The address is a shift register with feedback, which is smaller than a counter.");
    let bits = core.address_bits();
    let address = m.register("code_pointer", bits);
    let fed_back = (0..bits).filter(|bit| fetch_feedback(bits) >> bit & 1 == 1).map(|bit| address.bit(bit));
    let next_address =
        address.bits(0..bits - 1).concat(!fed_back.reduce(|all, bit| all ^ bit).unwrap_or(address));
    let rewound = core.changes_rate().then(|| m.register_from("rewound", 1, 1));
    match rewound {
        Some(rewound) => address.when(rewound, 0).when(!paused, next_address),
        None => address.when(paused, 0).otherwise(next_address),
    };
    let code = code_memory(design, core.word_bits(), inputs.code_address);
    let word = Word::split(core, "word", code.read("word", address, !paused));
    let bubble = m.register_from("bubble", 1, 1).when(inputs.reset, 1).otherwise(paused);

    m.comment(
        "Stage 2: a block RAM's output is slow, so a pause is seen only here, and the image gives it early.",
    );
    let flag = |field: Field| {
        let bit = word.optional(field)?;
        Some(m.register(&format!("{}2", field.name()), 1).when(bubble, 0).otherwise(bit))
    };
    let stop = flag(Field::Pause).map_or(paused, |pause| pause & !paused).named("stop");
    paused.when(inputs.reset | stop, 1).when(start, 0);
    if let (Some(register), Some(flag)) = (same_sample, flag(Field::SameSample)) {
        register.when(inputs.reset, 0).when(stop, flag);
    }
    if let (Some(register), Some(flag)) = (rewound, flag(Field::Rewind)) {
        register.when(inputs.reset | inputs.code_write | stop & flag, 1).when(start, 0);
    }
    let emits = flag(Field::Emit).map_or(stop, |emit| stop & emit);
    // As the pause is in stage 2, the last word is in stage 0.
    let finished = delay_until_reset(design, "finished", emits, 2 - PAUSE_LEAD as u32, TERM_STAGE);

    let promised = if core.decimate > 1 { emits } else { start };
    let pace = Pace { ready, running: !paused, promised, finished, rewound };
    let first_word_next = start.delayed("started");
    let accepted = if same_sample.is_some() { accept.delayed("accepted") } else { first_word_next };
    (pace, Fetched { word, bubble, accept, accepted, first_word_next })
}
