//! Collects an image from the bus, and copies it into the core when the core can take it.

use blmac_hdl::{Module, Signal};
use blmac_model::cores::Core;

use super::SHIFT_BITS;
use super::lite::Writes;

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
    /// High if any write since BEGIN was refused.
    pub has_refused: Signal<'m>,
}

/// `first_shift` is the preloaded filter's, if there is one.
pub(super) fn loader<'m>(
    m: &'m Module,
    core: &Core,
    first_shift: Option<u64>,
    reset: Signal<'m>,
    writes: &Writes<'m>,
    may_reload: Signal<'m>,
) -> Loader<'m> {
    m.comment(
        "One refused write spoils the image, so a master that ignores SLVERR cannot apply half a filter.",
    );
    let [is_pending, has_refused, has_words, is_full] =
        ["is_pending", "has_refused", "has_words", "is_full"].map(|name| m.register(name, 1));
    let fits = |bits: u32| if bits < 32 { !writes.data.bits(bits..32).any() } else { m.constant(1, 1) };
    let allowed = |name: &str, wanted: Signal<'m>| {
        let is_wanted = (wanted & !is_pending).delayed(&format!("may_{name}"));
        (writes.strobe & is_wanted).named(name)
    };
    let begin = allowed("start_image", writes.is_begin);
    let store = allowed("store", writes.is_word & fits(core.word_bits()) & !is_full);
    let apply = allowed("apply", writes.is_apply & fits(SHIFT_BITS) & has_words & !has_refused);
    writes.refuse.drive(!(begin | store | apply));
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

    m.comment("A reset in the middle of a copy starts it again.");
    let start = is_pending & may_reload & !writing & !was_writing;
    reading.when(reset, 0).otherwise(reading.select(!address.equals(last_address), start));
    writing.when(reset, 0).otherwise(reading);
    was_writing.when(reset, 0).otherwise(writing);
    let finish = (was_writing & !writing).named("finish");
    is_pending.when(finish, 0).when(apply, 1);
    let next_shift = m.register("next_shift", SHIFT_BITS).when(apply, writes.data.bits(0..SHIFT_BITS));

    Loader {
        code_write: writing,
        code_address: address.delayed("late_address"),
        code_word: image.read("word", address, reading),
        finish,
        shift: m.register_from("shift", SHIFT_BITS, first_shift.unwrap_or(0)).when(finish, next_shift),
        is_loaded: m.register_from("is_loaded", 1, first_shift.is_some().into()).when(finish, 1),
        is_pending,
        has_refused,
    }
}
