//! Fetches the fast style's words. Flags in them say when to pause, and whether to take a sample before going on.

use super::flags::Fetched;
use super::word::{Word, code_memory, in_bank};
use crate::fir::design::Design;
use crate::fir::results::{Batch, Delivery, Pace};
use crate::fir::stages::{delay_until_reset, next_address};
use blmac_hdl::Signal;
use blmac_model::cores::Field;

/// The stage in which a word's term is added to the total.
const TERM_STAGE: u32 = 6;

/// `offered` is high when there is a sample to work on, and `bank` selects the image for it.
pub(crate) fn fetch<'d, 'm>(
    design: Design<'d, 'm>,
    no_room: Signal<'m>,
    offered: Signal<'m>,
    bank: Option<Signal<'m>>,
) -> (Pace<'m>, Fetched<'d, 'm>) {
    let Design { m, core, inputs, .. } = design;
    m.comment("End a pause when there is room for a result and, if the image needs one, a new sample.");
    let running = m.register("running", 1);
    let paused = (!running).named("paused");
    let same_sample = (core.interpolate > 1).then(|| m.register("same_sample", 1));
    let wants_sample = same_sample.map_or(paused, |same| paused & !same);
    let ready = (wants_sample & !no_room).named("can_accept");
    let has_sample = same_sample.map_or(offered, |same| same | offered);
    let start = (paused & !no_room & has_sample).named("start");

    m.comment("Stage 0: fetch a word. The pointer is an LFSR, which is smaller than a binary counter.");
    let pointer = m.register("code_pointer", core.address_bits());
    let next = next_address(pointer);
    let rewound = core.layout().has(Field::Rewind).then(|| m.register_from("rewound", 1, 1));
    match rewound {
        Some(rewound) => pointer.when(rewound, 0).when(running, next),
        None => pointer.when(running, next).otherwise(0),
    };
    let address = in_bank(m, bank, rewound.unwrap_or(paused), pointer);
    let word = Word::split(core, "word", code_memory(design, None).read("word", address, running));
    let bubble = m.register_from("bubble", 1, 1).when(inputs.reset, 1).otherwise(paused);

    m.comment(
        "Stage 2: act on the pause flag here, since a block RAM's output is slow. The image sets it two words early.",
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
    let delivery = if core.has_ring() {
        let finished = delay_until_reset(m, inputs.reset, "finished", stop, (0, TERM_STAGE));
        Delivery::Queued(Batch { start, finished })
    } else {
        let has_word = delay_until_reset(m, inputs.reset, "summing", running, (0, 2));
        let summing = flag(Field::Emit).map_or(has_word, |emit| has_word & emit);
        Delivery::Registered {
            summing: delay_until_reset(m, inputs.reset, "summing", summing, (2, TERM_STAGE)),
        }
    };

    // The sample register loads in every cycle of a pause, which saves a LUT. The last load is the sample taken.
    let fetched =
        Fetched { design, word, start, bubble, accept: wants_sample, accepted: wanted_sample, first_word };
    (Pace { ready, running, rewound, delivery, due: None }, fetched)
}
