//! Runs dot products on the accumulators of the paper's Figure 1.

use anyhow::Result;
use blmac_hdl::Interpreter;
use blmac_machine::baseline::{Accumulator, Fabric, Step};

use super::signed;

/// An accumulator's netlist, running.
#[derive(Debug)]
pub struct DotProducts {
    kind: Accumulator,
    x_bits: u32,
    design: Interpreter,
}

impl DotProducts {
    /// Powers it up.
    pub fn new(kind: Accumulator, x_bits: u32, fabric: Fabric) -> Result<Self> {
        Ok(Self { kind, x_bits, design: kind.netlist(x_bits, fabric)?.interpreter()? })
    }

    /// What the netlist makes of `weights` and as many `xs`.
    pub fn run(&mut self, weights: &[i32], xs: &[i32]) -> i64 {
        let idle = (0..Accumulator::latency(self.x_bits)).map(|_| Step::default());
        for step in self.kind.steps(weights).into_iter().chain(idle) {
            self.design.set("x", step.term.map_or(0, |term| xs[term]) as u64);
            self.design.set("weight", step.weight as u64);
            for (port, is_high) in [("negative", step.negative), ("shift", step.shift), ("clear", step.clear)]
            {
                self.design.set(port, is_high.into());
            }
            self.design.tick();
        }
        signed(self.design.get("result"), Accumulator::result_bits(self.x_bits))
    }
}
