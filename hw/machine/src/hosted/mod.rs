//! An exported core's own file behind a board's UART.
//!
//! ```text
//!            +-> writer  --> code port, or AXI4-Lite --+
//!  server ---+-> feeder  --> in_data                   +-- the core
//!     ^      +-> description ROM                       |
//!     +--------- collector <-- out_data <--------------+
//! ```
//!
//! The wrapper knows nothing of styles or timing. It uses only the core's handshakes, and a watchdog ends any
//! wait, so a faulty core gives wrong or missing results and never hangs the board.

mod blocks;
mod ports;
mod socket;

use blmac_hdl::{Module, Netlist};
use blmac_model::Limits;
use blmac_model::cores::Core;
use blmac_protocol::own_core::{REWRITTEN, VERSION};

use crate::link::server::{self, Answers, Design, Requests};
use crate::machine::MachineConfig;
use crate::top::{TOP_MODULE, TopError, top_of};
use crate::{BoardSpec, Stream, registers};
use ports::Ports;
use socket::Socket;

/// A larger receive buffer would take block RAM from the core.
const MOST_BUFFER_BYTES: u32 = 2048;

/// Why a core's file cannot go on a board.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum HostError {
    #[error("its header describes a module called {0}, and the file has none")]
    NoModule(String),
    #[error("its module has no port called {0}")]
    NoPort(&'static str),
    #[error("its module is called {0}, as one of the board's is: export it with another --name")]
    NameTaken(String),
}

/// A board's design with an exported core in place of the machine.
#[derive(Debug)]
pub struct Hosted {
    board: BoardSpec,
    core: Core,
    source: String,
    ports: Ports,
    description: String,
}

impl Hosted {
    /// `source` is the file that holds `core`. The board gives `description` to any host that asks.
    pub fn new(board: &BoardSpec, core: &Core, source: &str, description: &str) -> Result<Self, HostError> {
        if [TOP_MODULE, server::MODULE].contains(&core.name.as_str()) {
            return Err(HostError::NameTaken(core.name.clone()));
        }
        let source = source.trim_start_matches('\u{feff}').to_owned();
        let ports = Ports::read(&source, core)?;
        Ok(Self {
            board: board.clone(),
            core: core.clone(),
            source,
            ports,
            description: description.to_owned(),
        })
    }

    /// The core's sizes, as the board's status gives them.
    pub fn limits(&self) -> Limits {
        let core = &self.core;
        Limits {
            lanes: core.lanes,
            sample_bits: core.sample_bits,
            max_taps: core.taps.min(u16::MAX.into()),
            max_layers: core.layers,
            code_words: core.code_words.min(u16::MAX.into()),
        }
    }

    /// The hash that the board reports: a CRC-32 of the wrapper's Verilog and the core's file.
    pub fn design_hash(&self) -> u32 {
        server::design_hash(self)
    }

    /// Everything that goes into the FPGA: the core's file as it is, and then the top module. Line numbers in
    /// the tools' messages are therefore those of the user's file.
    pub fn top_verilog(&self) -> Result<String, TopError> {
        Ok(self.with_source(&top_of(&self.board, self)?))
    }

    /// The same with no PLL, for simulation. Its top module has the ports of [`MachineConfig::netlist`].
    pub fn machine_verilog(&self) -> Result<String, TopError> {
        Ok(self.with_source(&server::netlist(self, self.design_hash())?))
    }

    fn with_source(&self, wrapper: &Netlist) -> String {
        format!("{}\n{}", self.source, wrapper.to_verilog())
    }

    /// Several times the longest that a sound core can work without taking a sample or giving a result.
    fn patience_cycles(&self) -> u32 {
        let core = &self.core;
        let pass = core.code_words
            + core.chain.map_or(core.taps, |shape| shape.places)
            + 8 * core.lanes * core.decimate;
        (4 * pass * core.interleave).max(4096).next_power_of_two()
    }

    /// Far more than a sound core gives in answer to one request.
    fn most_reply_bytes(&self, result_bytes: u32) -> u32 {
        let core = &self.core;
        let backlog = (4 * core.lanes + core.fifo) * core.interpolate * core.interleave;
        (2048 + backlog.min(1 << 12) * result_bytes).next_power_of_two()
    }
}

impl Design for Hosted {
    fn config(&self) -> MachineConfig {
        let buffer_bytes = self.board.buffer_bytes.min(MOST_BUFFER_BYTES);
        MachineConfig { clock_hz: self.board.clock_hz, buffer_bytes, limits: self.limits() }
    }

    fn outside_verilog(&self) -> Option<&str> {
        Some(&self.source)
    }

    fn answer<'m>(&self, m: &'m Module, design_hash: u32, requests: &Requests<'m>, answers: &Answers<'m>) {
        let Requests { reset, commands, payload_byte, .. } = *requests;
        let (own, clock) =
            commands.own_core.zip(requests.clock).expect("the server knows that the design holds a core");
        answers.two_byte_samples.drive(0);

        m.comment("A restart or a Configure resets the core. A Configure's byte then chooses the bank.");
        let core_reset = (reset | commands.restart | commands.configuring).delayed("core_reset");
        let bank =
            m.register("bank", 8).when(commands.restart, 0).when(commands.settings_write, payload_byte);

        let is_waiting = m.wire("is_waiting", 1);
        let watchdog =
            m.submodule("watchdog", || blocks::watchdog(m, core_reset, is_waiting, self.patience_cycles()));

        let (written, sample_taken) = (m.wire("written", 1), m.wire("sample_taken", 1));
        let writer = m.submodule("writer", || blocks::writer(m, &commands, watchdog, written));
        own.code_ready.drive(watchdog.is_awake & !writer.valid);

        let is_stuck = m.register("is_stuck", 1);
        let bytes = Stream { valid: commands.sample.valid & own.filtering & !is_stuck, data: payload_byte };
        let feeder = m.submodule("feeder", || blocks::feeder(m, watchdog, bytes, &self.core, sample_taken));
        answers.sample_ready.drive(feeder.byte_ready | is_stuck | !own.filtering);

        let socket = Socket {
            core: &self.core,
            ports: &self.ports,
            clock,
            reset: core_reset,
            bank,
            writer: &writer,
            feeder: &feeder,
            result_ready: answers.result_ready,
        };
        let core = m.submodule("core", || socket.connect(m));
        written.drive(core.written);
        sample_taken.drive(feeder.valid & core.in_ready);

        let is_closing = m.register("is_closing", 1);
        let byte_taken = commands.result_byte_ready & own.filtering & !is_closing;
        let collector = m.submodule("collector", || {
            blocks::collector(m, watchdog, core.out_valid, &core.out_data, byte_taken)
        });
        answers.result_ready.drive(collector.ready);
        is_waiting.drive(writer.valid | (own.filtering & !collector.bytes.valid & !sample_taken));

        m.comment(
            "A core that takes no sample, or never stops giving results, is ignored until its next reset.",
        );
        let reply_length =
            m.register("reply_length", self.most_reply_bytes(collector.result_bytes).ilog2() + 1);
        reply_length.when(!own.filtering, 0).when(byte_taken, reply_length + 1);
        let is_babbling = reply_length.msb() & byte_taken;
        is_stuck.when(core_reset, 0).when((watchdog.gives_up & feeder.valid) | is_babbling, 1);

        m.comment("A reply ends once its samples are in. A request with none waits for the last results.");
        let may_close =
            m.register("may_close", 1).when(!own.filtering, 0).when(bytes.valid | watchdog.gives_up, 1);
        let is_done = may_close & feeder.is_empty & !collector.bytes.valid;
        is_closing.when(!own.filtering, 0).when(own.finishing & (is_done | is_stuck), 1);

        let page = m.submodule("description", || {
            blocks::page(m, &self.description, requests, own.describing & own.finishing)
        });
        let has_result = own.filtering & collector.bytes.valid & !is_closing & !is_stuck;
        answers.result_bytes.valid.drive(has_result | page.valid);
        answers.result_bytes.data.drive(own.describing.select(page.data, collector.bytes.data));
        answers.drained.drive(own.filtering.select(is_closing, !page.valid & !writer.valid));

        let report = registers::Report {
            version: VERSION,
            design_hash,
            features: writer.has_rewritten.select(m.constant(REWRITTEN.into(), 8), 0),
            image_id: m.constant(0, 32),
            running: own.filtering & watchdog.is_awake & !core.in_ready,
        };
        answers
            .status_byte
            .drive(m.submodule("status", || registers::status(m, &self.config(), &report, requests)));
    }
}
