//! The path from the RX pin to a request, and from its reply to the TX pin. The machine stands behind it
//! on an ordinary board, and an exported core on others.

use super::{buffer, deframer, framer, rate, uart};
use crate::Stream;
use crate::commands::{self, Commands};
use blmac_hdl::{Error, Module, Netlist, Signal};
use blmac_model::Limits;
use blmac_protocol::frame::CRC;

/// The name of a design with no PLL.
pub(crate) const MODULE: &str = "blmac_machine";

/// iCE40 block RAM reads zero for about 3 us after configuration, whatever the PLL's lock says.
const RESET_MICROSECONDS: u32 = 15;

/// The sizes of a machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MachineConfig {
    /// The clock.
    pub clock_hz: u32,
    /// The size of the receive buffer.
    pub buffer_bytes: u32,
    /// The size of the core.
    pub limits: Limits,
}

/// A machine's outputs.
#[derive(Clone, Copy, Debug)]
pub struct Machine<'m> {
    /// The UART's output.
    pub tx: Signal<'m>,
    /// High once out of reset.
    pub ready: Signal<'m>,
    /// High in reset, and while a byte or a request is under way.
    pub busy: Signal<'m>,
    /// High from a dropped frame to the next block.
    pub fault: Signal<'m>,
}

pub(crate) struct Pins<'m> {
    /// Needed only by a design that instantiates a core.
    pub clock: Option<Signal<'m>>,
    pub rx: Signal<'m>,
    pub locked: Signal<'m>,
}

/// What the server gives to the logic behind it.
pub(crate) struct Requests<'m> {
    pub clock: Option<Signal<'m>>,
    pub reset: Signal<'m>,
    pub commands: Commands<'m>,
    /// The newest byte of the payload.
    pub payload_byte: Signal<'m>,
    /// High for one cycle when a frame is dropped for its CRC.
    pub damaged_frame: Signal<'m>,
    /// High for one cycle when a frame is dropped for want of room.
    pub overflow: Signal<'m>,
}

/// Wires that the logic behind the server must drive. [`commands::Inputs`] says what each means.
pub(crate) struct Answers<'m> {
    pub two_byte_samples: Signal<'m>,
    pub sample_ready: Signal<'m>,
    /// The core's own `out_ready`. The server does not read it.
    pub result_ready: Signal<'m>,
    pub result_bytes: Stream<'m>,
    pub drained: Signal<'m>,
    pub status_byte: Signal<'m>,
}

/// Anything that can go between a board's pins.
pub(crate) trait Design {
    /// Its clock, and the sizes that its status reports.
    fn config(&self) -> MachineConfig;

    /// Builds what stands behind the server, and reports `design_hash` in the status.
    fn answer<'m>(&self, m: &'m Module, design_hash: u32, requests: &Requests<'m>, answers: &Answers<'m>);

    /// The file of the exported core that it holds, if any.
    fn outside_verilog(&self) -> Option<&str> {
        None
    }
}

/// A CRC-32 of the design's Verilog, with the hash itself left zero.
pub(crate) fn design_hash(design: &impl Design) -> u32 {
    // A design that does not build fails again, with its cause, in the caller's module.
    let verilog = netlist(design, 0).map(|netlist| netlist.to_verilog()).unwrap_or_default();
    crc::Crc::<u32>::new(&CRC).checksum((verilog + design.outside_verilog().unwrap_or_default()).as_bytes())
}

/// The design with no PLL, as [`MODULE`].
pub(crate) fn netlist(design: &impl Design, design_hash: u32) -> Result<Netlist, Error> {
    let m = Module::new(MODULE);
    // An instance needs the clock as a signal.
    let clock = design.outside_verilog().map(|_| m.input("clk", 1, "The clock."));
    clock.inspect(|clock| m.clock_from(*clock));
    let rx = m.input("rx", 1, "The UART's input. It may change at any time.");
    let locked = m.input("locked", 1, "Low holds the machine in reset. It may change at any time.");
    let machine = build(&m, design, design_hash, Pins { clock, rx, locked });
    m.output("tx", machine.tx, "The UART's output.");
    m.output("ready", machine.ready, "High once out of reset.");
    m.output("busy", machine.busy, "High in reset, and while a byte or a request is under way.");
    m.output("fault", machine.fault, "High from a dropped frame to the next block.");
    m.finish()
}

pub(crate) fn build<'m>(
    m: &'m Module,
    design: &impl Design,
    design_hash: u32,
    Pins { clock, rx, locked }: Pins<'m>,
) -> Machine<'m> {
    let config = design.config();
    let reset = m.submodule("power", || reset_after_lock(m, config.clock_hz, locked));
    m.comment("Two flip-flops stand between the pin and any decision.");
    let line = rx.delayed("rx_unsettled").delayed("rx_line");

    m.comment("Signals that run against the flow.");
    let [request_ready, reply_ready, wire_ready, sample_ready, result_ready] =
        ["request_ready", "reply_ready", "wire_ready", "sample_ready", "result_ready"]
            .map(|name| m.wire(name, 1));
    let [replying, drained, two_byte_samples, result_byte_valid, rate_write] =
        ["replying", "drained", "two_byte_samples", "result_byte_valid", "rate_write"]
            .map(|name| m.wire(name, 1));
    let [payload_byte, status_byte, result_byte] =
        ["payload_byte", "reported_byte", "result_byte"].map(|name| m.wire(name, 8));
    let result_bytes = Stream { valid: result_byte_valid, data: result_byte };

    let request = rate::Request { strobe: rate_write, divisor: payload_byte, replying };
    let divisor = m.submodule("rate", || rate::divisor(m, config.clock_hz, reset, line, request));
    let receiver = m.submodule("receiver", || uart::receiver(m, reset, line, divisor));
    let writes = m.submodule("deframer", || deframer::deframer(m, reset, receiver.strobe, receiver.byte));
    let buffer =
        m.submodule("buffer", || buffer::buffer(m, config.buffer_bytes, reset, writes, request_ready));

    let inputs = commands::Inputs {
        reset,
        requests: buffer.frames,
        reply_ready,
        two_byte_samples,
        sample_ready,
        status_byte,
        result_bytes,
        drained,
        holds_own_core: design.outside_verilog().is_some(),
    };
    let commands = m.submodule("commands", || commands::commands(m, &inputs));
    request_ready.drive(commands.request_ready);
    rate_write.drive(commands.rate_write);
    payload_byte.drive(commands.word.bits(8..16));

    let requests = Requests {
        clock,
        reset,
        commands,
        payload_byte,
        damaged_frame: writes.discard,
        overflow: buffer.overflow,
    };
    let answers =
        Answers { two_byte_samples, sample_ready, result_ready, result_bytes, drained, status_byte };
    design.answer(m, design_hash, &requests, &answers);

    let framer = m.submodule("framer", || framer::framer(m, reset, commands.replies, wire_ready));
    reply_ready.drive(framer.ready);
    let transmitter = m.submodule("transmitter", || uart::transmitter(m, framer.wire, divisor));
    wire_ready.drive(transmitter.ready);
    replying.drive(commands.busy | !framer.ready | transmitter.busy);

    m.comment("Status lights.");
    let busy = (reset | receiver.busy | replying).delayed("is_busy");
    let fault = m
        .register("has_fault", 1)
        .when(reset | commands.configuring, 0)
        .when(writes.discard | buffer.overflow, 1);
    Machine { tx: transmitter.line, ready: !reset, busy, fault }
}

fn reset_after_lock<'m>(m: &'m Module, clock_hz: u32, locked: Signal<'m>) -> Signal<'m> {
    let locked = locked.delayed("locked_unsettled").delayed("locked");
    let cycles = (clock_hz.div_ceil(1_000_000) * RESET_MICROSECONDS).next_power_of_two();
    let waited = m.register("waited", cycles.ilog2() + 1);
    waited.when(!locked, 0).when(!waited.msb(), waited + 1);
    m.register_from("reset", 1, 1).otherwise(!waited.msb())
}
