//! The whole machine between the RX and TX pins.

use crate::fir::{self, CoreConfig, CoreInputs, Symmetries};
use crate::link::{buffer, deframer, framer, rate, uart};
use crate::{BoardSpec, Stream, commands, dot, registers, rounder};
use blmac_hdl::{Error, Module, Netlist, Signal};
use blmac_model::{Capabilities, Limits};
use blmac_protocol::frame::CRC;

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

impl From<&BoardSpec> for MachineConfig {
    fn from(board: &BoardSpec) -> Self {
        Self { clock_hz: board.clock_hz, buffer_bytes: board.buffer_bytes, limits: board.limits }
    }
}

impl MachineConfig {
    /// The machine alone, as the module `blmac_machine`: what a simulated board runs.
    pub fn netlist(&self) -> Result<Netlist, Error> {
        self.netlist_reporting(self.design_hash())
    }

    /// The hash that this machine reports: a CRC-32 of its Verilog with the hash itself left zero.
    pub fn design_hash(&self) -> u32 {
        // A design that does not build fails again, with its cause, in the caller's module.
        let verilog = self.netlist_reporting(0).map(|netlist| netlist.to_verilog()).unwrap_or_default();
        crc::Crc::<u32>::new(&CRC).checksum(verilog.as_bytes())
    }

    fn netlist_reporting(&self, design_hash: u32) -> Result<Netlist, Error> {
        let m = Module::new("blmac_machine");
        let rx = m.input("rx", 1, "The UART's input. It may change at any time.");
        let locked = m.input("locked", 1, "Low holds the machine in reset. It may change at any time.");
        let machine = build(&m, self, design_hash, rx, locked);
        m.output("tx", machine.tx, "The UART's output.");
        m.output("ready", machine.ready, "High once out of reset.");
        m.output("busy", machine.busy, "High in reset, and while a byte or a request is under way.");
        m.output("fault", machine.fault, "High from a dropped frame to the next block.");
        m.finish()
    }

    pub(crate) fn capabilities(&self) -> Capabilities {
        Capabilities::of_machine(self.limits)
    }

    fn core(&self) -> CoreConfig {
        let Limits { lanes, sample_bits, max_taps, max_layers, code_words } = self.limits;
        CoreConfig {
            lanes,
            sample_bits,
            taps: max_taps,
            decimate: 1,
            layers: max_layers,
            code_words,
            symmetries: Symmetries::Any,
            preload: Vec::new(),
        }
    }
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

/// Builds a machine in `m`. It synchronises `rx` and `locked`, and is in reset until 15 us after `locked` rises.
pub fn machine<'m>(m: &'m Module, config: &MachineConfig, rx: Signal<'m>, locked: Signal<'m>) -> Machine<'m> {
    build(m, config, config.design_hash(), rx, locked)
}

fn build<'m>(
    m: &'m Module,
    config: &MachineConfig,
    design_hash: u32,
    rx: Signal<'m>,
    locked: Signal<'m>,
) -> Machine<'m> {
    let reset = m.submodule("power", || reset_after_lock(m, config.clock_hz, locked));
    m.comment("Two flip-flops stand between the pin and any decision.");
    let line = rx.delayed("rx_unsettled").delayed("rx_line");

    m.comment("Signals that run against the flow.");
    let [
        request_ready,
        reply_ready,
        wire_ready,
        sample_ready,
        result_ready,
        replying,
        drained,
        two_byte_samples,
        result_byte_valid,
        rate_write,
    ] = [
        "request_ready",
        "reply_ready",
        "wire_ready",
        "sample_ready",
        "result_ready",
        "replying",
        "drained",
        "two_byte_samples",
        "result_byte_valid",
        "rate_write",
    ]
    .map(|name| m.wire(name, 1));
    let [payload_byte, status_byte_out, result_byte] =
        ["payload_byte", "reported_byte", "result_byte"].map(|name| m.wire(name, 8));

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
        status_byte: status_byte_out,
        result_bytes: Stream { valid: result_byte_valid, data: result_byte },
        drained,
    };
    let commands = m.submodule("commands", || commands::commands(m, &inputs));
    request_ready.drive(commands.request_ready);
    rate_write.drive(commands.rate_write);
    payload_byte.drive(commands.word.bits(8..16));
    let (settings, layout) = m.submodule("settings", || {
        registers::settings(m, config, commands.settings_write, commands.index, payload_byte)
    });
    two_byte_samples.drive(settings.two_byte_samples);

    let sample = if config.limits.sample_bits == 8 { payload_byte } else { commands.sample.data };
    let inputs = dot::Inputs {
        reset: (reset | commands.configuring).delayed("core_reset"),
        settings,
        layout,
        samples: Stream { valid: commands.sample.valid, data: sample },
        priming: commands.priming,
        result_ready,
        rewind: commands.restart,
        code_write: commands.code_write,
        code_word: commands.word,
    };
    let core = match config.capabilities() {
        board if board.rows => dot::core(m, dot::Shape::new(board, config.clock_hz), &inputs),
        _ => m.submodule("core", || chained_core(m, &config.core(), &inputs)),
    };
    sample_ready.drive(core.sample_ready);

    let rounder = m.submodule("rounder", || {
        rounder::rounder(m, reset, &settings, core.results, commands.result_byte_ready)
    });
    result_ready.drive(rounder.ready);
    result_byte_valid.drive(rounder.bytes.valid);
    result_byte.drive(rounder.bytes.data);
    drained.drive(core.idle & rounder.ready);

    let observed = registers::Observed {
        reset,
        configured: commands.configured,
        image_id: settings.image_id,
        running: core.running,
        damaged_frame: writes.discard,
        overflow: buffer.overflow,
    };
    status_byte_out.drive(
        m.submodule("status", || registers::status(m, config, design_hash, &observed, commands.index)),
    );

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

/// For lanes that cannot share a delay line: each has its own, and feeds the next one's.
fn chained_core<'m>(m: &'m Module, config: &CoreConfig, inputs: &dot::Inputs<'m>) -> fir::Core<'m> {
    let dot::Inputs { reset, settings, samples, priming, result_ready, code_write, .. } = *inputs;
    let code_address = m.register("load_address", config.code_address_bits());
    code_address.when(inputs.rewind, 0).when(code_write, code_address + 1);
    let code_word = inputs.code_word.bits(0..config.code_bits());
    let settings = Some(fir::Settings { taps: settings.taps, skip: settings.skip, priming });
    fir::core(
        m,
        config,
        &CoreInputs { reset, samples, result_ready, code_write, code_address, code_word, settings },
    )
}

fn reset_after_lock<'m>(m: &'m Module, clock_hz: u32, locked: Signal<'m>) -> Signal<'m> {
    let locked = locked.delayed("locked_unsettled").delayed("locked");
    let cycles = (clock_hz.div_ceil(1_000_000) * RESET_MICROSECONDS).next_power_of_two();
    let waited = m.register("waited", cycles.ilog2() + 1);
    waited.when(!locked, 0).when(!waited.msb(), waited + 1);
    m.register_from("reset", 1, 1).otherwise(!waited.msb())
}
