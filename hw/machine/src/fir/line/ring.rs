//! A delay line that takes new samples while the lanes work, so that it is its own FIFO.
//!
//! Each lane has two circular buffers, one for each read port, which hold the odd multiples of every sample. All
//! lanes write the same data and read the same addresses. Lane `j` writes `j * decimate` slots lower than lane 0, so
//! at the same read address it finds a sample that is that much older.

use super::doubled;
use super::memory::SampleMemory;
use super::operands::{Operands, Pair};
use crate::fir::design::Design;
use crate::fir::fetch::flags::Fetched;
use crate::fir::lane::Controls;
use crate::fir::stages::{delay, each};
use blmac_hdl::{Signal, bits_for};
use blmac_model::cores::Field;

/// The side of the ring that takes samples.
pub(crate) struct Intake<'m> {
    pub ready: Signal<'m>,
    /// High from the cycle after a batch's last sample until the batch starts.
    pub due: Signal<'m>,
    /// The image that was selected when the newest sample came.
    pub bank: Option<Signal<'m>>,
    /// Lane 0's slot for the next sample.
    free: Signal<'m>,
    /// High while `multiples` are being written.
    storing: Signal<'m>,
    /// For each channel, one multiple of the newest sample.
    multiples: Vec<Signal<'m>>,
    /// Which multiple that is, and lane 0's slot for it.
    index: Option<Signal<'m>>,
    slot: Signal<'m>,
}

/// `start` is high in the cycle that starts the batch which is due.
pub(crate) fn intake<'m>(design: Design<'_, 'm>, start: Signal<'m>) -> Intake<'m> {
    let Design { m, core, code, inputs, .. } = design;
    m.comment("Take a sample once the previous one is stored, unless a whole batch is waiting to start.");
    let due = m.register("batch_due", 1);
    let last_index = u64::from(core.multiples() - 1);
    let index =
        (last_index > 0).then(|| m.register_from("stored_multiple", bits_for(core.multiples()), last_index));
    let ready = index.map_or(!due, |index| !due & index.all()).named("has_room");
    let accept = (inputs.in_valid & ready & !inputs.reset).named("accept");

    m.comment("A batch is due when every lane has its newest sample.");
    let batch = u64::from(core.period().0);
    let mut completes_batch = accept;
    if batch > 1 {
        // Decimation keeps output 0, so the first batch needs fewer samples than the others.
        let first = batch - u64::from(core.decimate);
        let left = m.register_from("samples_left", bits_for(batch as u32), first);
        completes_batch = accept & left.equals(0);
        left.when(inputs.reset, first).when(completes_batch, batch - 1).when(accept, left - 1);
    }
    due.when(inputs.reset | start, 0).when(completes_batch, 1);

    m.comment("Store one odd multiple of the new sample in each cycle.");
    let free = m.register("free_slot", core.slot_bits());
    free.when(accept, free - 1);
    let slot = m.register("newest_slot", free.width()).when(accept, free);
    let storing = m.register("storing", 1).when(accept, 1);
    match index {
        Some(index) => storing.when(index.when(accept, 0).when(!index.all(), index + 1).all(), 0),
        None => storing.otherwise(0),
    };
    let multiples = each(m, "new", &inputs.in_data, |data| {
        let sample = m.register("sample", data.width()).when(accept, *data);
        if index.is_none() {
            return sample;
        }
        let (multiple, twice) =
            (m.register("sample_multiple", core.multiple_bits()), sample.concat(m.constant(0, 1)));
        multiple
            .when(accept, data.sign_extend(multiple.width()))
            .otherwise(multiple + twice.sign_extend(multiple.width()))
    });
    let bank = code.bank.map(|bank| m.register("newest_bank", bank.width()).when(accept, bank));
    Intake { ready, due, bank, free, storing, multiples, index, slot }
}

/// The side of the ring that the lanes read. All of them share these signals, which are in stage 3.
pub(crate) struct Reads<'m> {
    addresses: Pair<'m>,
    used: Pair<'m>,
}

pub(crate) fn reads<'m>(
    fetched: &Fetched<'_, 'm>,
    intake: &Intake<'m>,
    start: Signal<'m>,
) -> (Reads<'m>, Operands<'m>, Controls<'m>) {
    let Design { m, core, .. } = fetched.design;
    m.comment(
        "The window stays where it was when the batch started, while new samples move the write pointer on.",
    );
    let base = m.register("window_base", intake.free.width()).when(start.delayed("started"), intake.free);
    let tap = fetched.word.field(Field::Tap).delayed("tap2");
    let (near, far) = doubled::addresses(m, base, m.constant(core.taps.into(), base.width()), tap);
    let multiple = fetched.flag(Field::Multiple, 3);
    let usage = fetched.usage();
    // The flags in stage 2 are undefined in the first cycle after power-up, which must not count as a read.
    let has_word = (!fetched.bubble).delayed("has_word2");
    let reads = Reads {
        addresses: (address(multiple, near), address(multiple, far)),
        used: (
            (has_word & usage.near).delayed("uses_near3"),
            (has_word & !usage.drop_far).delayed("uses_far3"),
        ),
    };
    let (operands, controls) = fetched.controls(4, delay("drop_far", usage.drop_far, 2, 4), usage.nothing);
    (reads, operands, controls)
}

/// One lane's pair for each channel, in stage 4.
pub(crate) fn delay_line<'m>(
    design: Design<'_, 'm>,
    intake: &Intake<'m>,
    reads: &Reads<'m>,
    lane: u32,
) -> Vec<Pair<'m>> {
    design.m.comment("Stage 3: read both samples. The delay line is stored twice, once for each read port.");
    let slot = if lane == 0 { intake.slot } else { intake.slot - u64::from(lane * design.core.decimate) };
    let write_address = address(intake.index, slot).named("write_address");
    let ports = [("near", reads.addresses.0, reads.used.0), ("far", reads.addresses.1, reads.used.1)];
    let [near, far] = ports.map(|(name, address, used)| {
        let memory = SampleMemory::new(design, name, design.core.multiple_bits(), address.width());
        memory.write(intake.storing, write_address, &intake.multiples);
        memory.read(address, used)
    });
    near.into_iter().zip(far).collect()
}

fn address<'m>(multiple: Option<Signal<'m>>, slot: Signal<'m>) -> Signal<'m> {
    multiple.map_or(slot, |multiple| multiple.concat(slot))
}
