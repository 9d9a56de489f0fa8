//! The wrapper's blocks, which convert between a frame's bytes and the words on the core's ports.

use blmac_hdl::{Module, Signal, bits_for};
use blmac_model::cores::Core;
use blmac_protocol::own_core::PAGE_BYTES;

use crate::Stream;
use crate::commands::Commands;
use crate::link::server::Requests;

#[derive(Clone, Copy)]
pub(super) struct Watchdog<'m> {
    pub core_reset: Signal<'m>,
    /// Low from a reset until the core has had time to finish whatever that starts.
    pub is_awake: Signal<'m>,
    /// High for one cycle when the core has kept the wrapper waiting too long.
    pub gives_up: Signal<'m>,
}

pub(super) fn watchdog<'m>(
    m: &'m Module,
    core_reset: Signal<'m>,
    is_waiting: Signal<'m>,
    cycles: u32,
) -> Watchdog<'m> {
    m.comment("Count while the wrapper waits for the core. The first wait follows a reset.");
    let waited = m.register("waited", cycles.ilog2() + 1);
    let has_timed_out = waited.msb().named("has_timed_out");
    let is_awake = m.register("is_awake", 1).when(core_reset, 0).when(has_timed_out, 1);
    let restarts = (is_awake & !is_waiting).delayed("restarts");
    waited.when(core_reset | restarts | has_timed_out, 0).otherwise(waited + 1);
    Watchdog { core_reset, is_awake, gives_up: (has_timed_out & is_awake).delayed("gives_up") }
}

/// A [`PortWrite`](blmac_protocol::own_core::PortWrite), which holds while `valid` is high.
pub(super) struct Writer<'m> {
    pub valid: Signal<'m>,
    pub address: Signal<'m>,
    pub data: Signal<'m>,
    /// No reset clears it, because no reset restores the core's preloaded code.
    pub has_rewritten: Signal<'m>,
}

pub(super) fn writer<'m>(
    m: &'m Module,
    commands: &Commands<'m>,
    watchdog: Watchdog<'m>,
    written: Signal<'m>,
) -> Writer<'m> {
    m.comment("Four 16-bit words make one write.");
    let record = m.register("record", 64);
    record.when(commands.code_write, record.shift_in(commands.word));
    let words = m.register("words", 2);
    words.when(watchdog.core_reset, 0).when(commands.code_write, words + 1);
    let valid = m.register("valid", 1);
    valid
        .when(watchdog.core_reset | watchdog.gives_up | written, 0)
        .when(commands.code_write & words.all(), 1);
    let has_rewritten = m.register("has_rewritten", 1).when(valid & record.msb(), 1);
    Writer { valid, address: record.bits(32..63), data: record.bits(0..32), has_rewritten }
}

pub(super) struct Feeder<'m> {
    pub byte_ready: Signal<'m>,
    /// High while `fields` are on offer to the core.
    pub valid: Signal<'m>,
    /// One for each channel of `in_data`.
    pub fields: Vec<Signal<'m>>,
    /// High when every whole sample has gone to the core.
    pub is_empty: Signal<'m>,
}

/// Shifts the payload into a field for each channel, lowest bit first. One bit a cycle suits any width,
/// and is still four times as fast as the UART.
pub(super) fn feeder<'m>(
    m: &'m Module,
    watchdog: Watchdog<'m>,
    bytes: Stream<'m>,
    core: &Core,
    taken: Signal<'m>,
) -> Feeder<'m> {
    let (count, width) = (core.channels, core.sample_bits);
    m.comment("Take a byte, and move its bits on while no sample is waiting.");
    let [has_byte, valid] = ["has_byte", "valid"].map(|name| m.register(name, 1));
    let byte_ready = (!has_byte & watchdog.is_awake).named("byte_ready");
    let shift = (has_byte & !valid).named("shift");
    let byte = m.register("byte", 8);
    byte.when(!has_byte, bytes.data).when(shift, byte.shift_in(m.constant(0, 1)));
    let moved = m.register("moved", 3);
    moved.when(!has_byte, 0).when(shift, moved + 1);
    has_byte.when(watchdog.core_reset | (shift & moved.all()), 0).when(bytes.valid & byte_ready, 1);

    m.comment("The fields form one shift register. Offer them when it is full.");
    let fields: Vec<Signal<'m>> =
        (0..count).map(|field| m.register(&format!("field{field}"), width)).collect();
    for (field, above) in fields.iter().zip(fields.iter().skip(1).chain([&byte])) {
        field.when(shift, if width == 1 { above.bit(0) } else { field.shift_in(above.bit(0)) });
    }
    let filled = m.register("filled", bits_for(count * width));
    let is_last_bit = filled.equals(u64::from(count * width - 1)).named("is_last_bit");
    filled.when(watchdog.core_reset | (shift & is_last_bit), 0).when(shift, filled + 1);
    valid.when(watchdog.core_reset | taken, 0).when(shift & is_last_bit, 1);
    Feeder { byte_ready, valid, fields, is_empty: !has_byte & !valid }
}

pub(super) struct Collector<'m> {
    /// The core's `out_ready`.
    pub ready: Signal<'m>,
    pub bytes: Stream<'m>,
    /// The length of one result.
    pub result_bytes: u32,
}

/// Takes a result when it holds none, and gives it out a byte at a time, lowest first.
pub(super) fn collector<'m>(
    m: &'m Module,
    watchdog: Watchdog<'m>,
    offered: Signal<'m>,
    result: &[Signal<'m>],
    byte_taken: Signal<'m>,
) -> Collector<'m> {
    let holding = m.register("holding", 1);
    let bytes: Vec<Signal<'m>> =
        (0..result.len()).map(|place| m.register(&format!("byte{place}"), 8)).collect();
    for (place, (byte, fresh)) in bytes.iter().zip(result).enumerate() {
        byte.when(!holding, fresh.zero_extend(8));
        if let Some(above) = bytes.get(place + 1) {
            byte.when(byte_taken, *above);
        }
    }
    let result_bytes = result.len() as u32;
    let sent = m.register("sent", bits_for(result_bytes));
    sent.when(!holding, 0).when(byte_taken, sent + 1);
    let is_gone = holding & byte_taken & sent.equals(u64::from(result_bytes - 1));
    holding.when(watchdog.core_reset | is_gone, 0).when(offered, 1);
    Collector { ready: !holding, bytes: Stream { valid: holding, data: bytes[0] }, result_bytes }
}

/// While `is_due`, the page of the description that the payload named. Zeros follow the text.
pub(super) fn page<'m>(
    m: &'m Module,
    description: &str,
    requests: &Requests<'m>,
    is_due: Signal<'m>,
) -> Stream<'m> {
    // yosys 0.71 corrupts an iCE40 block RAM whose contents are partly undefined. So the ROM fills whole ones, of
    // two pages each, and ends with 0xff: otherwise ASCII's top bit, being constant, would be left out.
    let length = (description.len() + 2).max(2 * PAGE_BYTES).next_power_of_two();
    let mut text: Vec<u64> = description.bytes().map(u64::from).collect();
    text.resize(length - 1, 0);
    text.push(0xff);
    let rom = m.memory("text", 8, length as u32);
    rom.preload(&text);

    let offset_bits = PAGE_BYTES.ilog2();
    let offset = m.register("offset", offset_bits + 1);
    offset.when(!is_due, 0).when(requests.commands.result_byte_ready, offset + 1);
    let page = m.register("page", bits_for(length as u32) - offset_bits);
    page.when(requests.commands.sample.valid, requests.payload_byte.bits(0..page.width()));
    let data = rom.read("byte", page.concat(offset.bits(0..offset_bits)), is_due);
    Stream { valid: is_due & !offset.msb(), data }
}
