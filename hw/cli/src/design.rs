//! What goes into a board's FPGA: the machine, or an exported core.

use anyhow::{Context, Result};
use blmac_machine::{BoardSpec, MachineConfig, top};

use crate::bitstream::Contents;
use crate::own_core::OwnCore;

pub struct Design {
    pub board: BoardSpec,
    pub core: Option<OwnCore>,
}

impl Design {
    pub fn verilog(&self) -> Result<String> {
        let verilog = match &self.core {
            Some(core) => core.design.top_verilog(),
            None => top(&self.board).map(|netlist| netlist.to_verilog()),
        };
        verilog.with_context(|| format!("cannot make a design for {}", self.board.name))
    }

    /// The hash that a board with this design reports.
    pub fn hash(&self) -> u32 {
        match &self.core {
            Some(core) => core.design.design_hash(),
            None => MachineConfig::from(&self.board).design_hash(),
        }
    }

    pub fn contents(&self) -> Contents {
        if self.core.is_some() { Contents::OwnCore } else { Contents::Machine }
    }
}
