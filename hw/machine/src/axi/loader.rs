//! Collects an image from the bus, and copies it into the core when the core can take it.

use blmac_hdl::{Module, Signal, bits_for};
use blmac_model::cores::{AXI_SHIFTS, Core};

use super::lite::Writes;
use super::map::{Register, period};

/// What the loader needs to know of the stream.
#[derive(Clone, Copy)]
pub(super) struct Stream<'m> {
    /// High when every sample for the old image has been filtered, and the core is idle.
    pub may_copy: Signal<'m>,
    /// For a core that promises a rate: high when no sample waits in the FIFO, or the source is too fast anyway.
    pub has_caught_up: Option<Signal<'m>>,
}

pub(super) struct Loader<'m> {
    pub code_write: Signal<'m>,
    pub code_address: Signal<'m>,
    pub code_word: Signal<'m>,
    /// High for the cycle after a copy. It resets the core, so that no image's length can upset the next one.
    pub finish: Signal<'m>,
    /// The shift of the image in the core.
    pub shift: Signal<'m>,
    pub is_loaded: Signal<'m>,
    /// High from APPLY until the image is in the core.
    pub is_pending: Signal<'m>,
    /// High from FORCE until then.
    pub is_forced: Signal<'m>,
    pub status: Signal<'m>,
    /// For a core with a bank: the filter for new samples, and the one that the image replaces.
    pub banks: Option<(Signal<'m>, Signal<'m>)>,
}

/// `first_shift` is the preloaded filter's, if there is one.
pub(super) fn loader<'m>(
    m: &'m Module,
    core: &Core,
    first_shift: Option<u64>,
    reset: Signal<'m>,
    writes: &Writes<'m>,
    stream: Stream<'m>,
) -> Loader<'m> {
    let [is_pending, is_forced, is_committed, has_refused, has_words, is_full] =
        ["is_pending", "is_forced", "is_committed", "has_refused", "has_words", "is_full"]
            .map(|name| m.register(name, 1));
    let finish = m.wire("finish", 1);
    // The FIFO has room for the pause of one copy, so the next must wait until it has drained.
    let is_busy = stream.has_caught_up.map_or(is_pending, |has_caught_up| {
        is_pending | m.register("is_catching_up", 1).when(finish, 1).when(has_caught_up, 0)
    });

    m.comment(
        "One refused write spoils the image, so a master that ignores SLVERR cannot apply half a filter.",
    );
    let allowed =
        |name: &str, wanted: Signal<'m>| (writes.strobe & wanted.delayed(&format!("may_{name}"))).named(name);
    let fits = |bits: u32| if bits < 32 { !writes.data.bits(bits..32).any() } else { m.constant(1, 1) };
    let shift_bits = bits_for(AXI_SHIFTS.end().unsigned_abs() + 1);
    // The filters of a bank share one shift, so that a result need not say which of them made it.
    let (is_filter, is_shift) = match core.bank {
        1 => (m.constant(1, 1), fits(shift_bits)),
        count => (writes.data.below(u64::from(count)), writes.data.equals(first_shift.unwrap_or(0))),
    };
    let begin = allowed("start_image", writes.are_to(Register::Begin) & is_filter & !is_busy);
    let store =
        allowed("store", writes.are_to(Register::Word) & fits(core.word_bits()) & !is_full & !is_busy);
    let apply =
        allowed("apply", writes.are_to(Register::Apply) & is_shift & has_words & !has_refused & !is_busy);
    // An image can wait for samples only if a period has several. Other cores save the LUTs.
    let [force, cancel] =
        [("force_image", Register::Force), ("ask_cancel", Register::Cancel)].map(|(name, register)| {
            if period(core) > 1 { allowed(name, writes.are_to(register)) } else { m.constant(0, 1) }
        });
    let cancel = (cancel & is_pending & !is_committed).named("cancel");
    let mut accepted = begin | store | apply | force | cancel;
    let banks = (core.bank > 1).then(|| {
        let choose = allowed("choose", writes.are_to(Register::Bank) & is_filter);
        accepted = accepted | choose;
        let number = |name, write| {
            m.register(name, core.bank_bits()).when(write, writes.data.bits(0..core.bank_bits()))
        };
        (number("bank", choose), number("replaced", begin))
    });
    writes.refuse.drive(!accepted);
    has_refused.when(begin, 0).when(writes.strobe & writes.refuse, 1);
    has_words.when(begin | apply, 0).when(store, 1);

    m.comment("One address serves to collect and to copy, so the memory needs one port.");
    let address = m.register("address", core.address_bits());
    let last_address = m.register("last_address", address.width()).when(store, address);
    let [reading, writing, was_writing] =
        ["reading", "writing", "was_writing"].map(|name| m.register(name, 1));
    address.when(begin | (is_pending & !reading), 0).when(store | reading, address + 1);
    is_full.when(begin | apply, 0).when(store, address.equals(u64::from(core.code_words - 1)));
    let image = m.memory("image", core.word_bits(), core.code_words);
    image.write(store, address, writes.data.bits(0..core.word_bits()));

    m.comment("A reset in the middle of a copy starts it again. A copy that has begun cannot be cancelled.");
    let start = (is_pending & stream.may_copy & !writing & !was_writing & !cancel).named("start");
    reading.when(reset, 0).otherwise(reading.select(!address.equals(last_address), start));
    writing.when(reset, 0).otherwise(reading);
    was_writing.when(reset, 0).otherwise(writing);
    finish.drive(was_writing & !writing);
    is_pending.when(finish | cancel, 0).when(apply, 1);
    is_forced.when(finish | !is_pending, 0).when(force, 1);
    is_committed.when(!is_pending, 0).when(start | is_forced, 1);
    let next_shift = m.register("next_shift", shift_bits).when(apply, writes.data.bits(0..shift_bits));

    let is_loaded = m.register_from("is_loaded", 1, first_shift.is_some().into()).when(finish, 1);
    Loader {
        code_write: writing,
        code_address: address.delayed("late_address"),
        code_word: image.read("word", address, reading),
        finish,
        shift: m.register_from("shift", shift_bits, first_shift.unwrap_or(0)).when(finish, next_shift),
        is_loaded,
        is_pending,
        is_forced,
        status: has_refused.concat(is_busy).concat(is_loaded),
        banks,
    }
}
