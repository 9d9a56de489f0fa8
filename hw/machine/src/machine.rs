//! The machine of an ordinary board: the settings, the lanes and the rounder, behind the server.

use crate::link::server::{self, Answers, Design, Requests};
pub use crate::link::server::{Machine, MachineConfig};
use crate::{BoardSpec, Stream, dot, registers, rounder};
use blmac_hdl::{Error, Module, Netlist, Signal};
use blmac_model::Capabilities;
use blmac_protocol::VERSION;
use blmac_protocol::registers::features;

impl From<&BoardSpec> for MachineConfig {
    fn from(board: &BoardSpec) -> Self {
        Self { clock_hz: board.clock_hz, buffer_bytes: board.buffer_bytes, limits: board.limits }
    }
}

impl MachineConfig {
    /// The machine alone, as the module `blmac_machine`: what a simulated board runs.
    pub fn netlist(&self) -> Result<Netlist, Error> {
        server::netlist(self, self.design_hash())
    }

    /// The hash that this machine reports: a CRC-32 of its Verilog with the hash itself left zero.
    pub fn design_hash(&self) -> u32 {
        server::design_hash(self)
    }
}

/// Builds a machine in `m`. It synchronises `rx` and `locked`, and is in reset until 15 us after `locked` rises.
pub fn machine<'m>(m: &'m Module, config: &MachineConfig, rx: Signal<'m>, locked: Signal<'m>) -> Machine<'m> {
    server::build(m, config, config.design_hash(), server::Pins { clock: None, rx, locked })
}

impl Design for MachineConfig {
    fn config(&self) -> MachineConfig {
        *self
    }

    fn answer<'m>(&self, m: &'m Module, design_hash: u32, requests: &Requests<'m>, answers: &Answers<'m>) {
        let Requests { reset, commands, payload_byte, .. } = *requests;
        let (settings, layout) = m.submodule("settings", || {
            registers::settings(m, self, commands.settings_write, commands.index, payload_byte)
        });
        answers.two_byte_samples.drive(settings.two_byte_samples);

        let sample = if self.limits.sample_bits == 8 { payload_byte } else { commands.sample.data };
        let inputs = dot::Inputs {
            reset: (reset | commands.configuring).delayed("core_reset"),
            settings,
            layout,
            samples: Stream { valid: commands.sample.valid, data: sample },
            priming: commands.priming,
            result_ready: answers.result_ready,
            rewind: commands.restart,
            code_write: commands.code_write,
            code_word: commands.word,
        };
        let board = Capabilities::of_machine(self.limits);
        let core = dot::build(m, board, self.clock_hz, &inputs);
        answers.sample_ready.drive(core.sample_ready);

        let rounder = m.submodule("rounder", || {
            rounder::rounder(m, reset, &settings, core.results, commands.result_byte_ready)
        });
        answers.result_ready.drive(rounder.ready);
        answers.result_bytes.valid.drive(rounder.bytes.valid);
        answers.result_bytes.data.drive(rounder.bytes.data);
        answers.drained.drive(core.idle & rounder.ready);

        let flag = |flag: u32, is_set: bool| if is_set { u64::from(flag) } else { 0 };
        let report = registers::Report {
            version: VERSION,
            design_hash,
            features: m
                .constant(flag(features::ROWS, board.rows) | flag(features::TRIPLES, board.triples), 8),
            image_id: settings.image_id,
            running: core.running,
        };
        answers.status_byte.drive(m.submodule("status", || registers::status(m, self, &report, requests)));
    }
}
