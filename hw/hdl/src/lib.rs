//! A small HDL builder for single-clock designs.
//!
//! A [`Module`] collects width-checked [`Signal`]s, registers and memories. Finishing it gives a
//! [`Netlist`], which prints as Verilog-2005 or as a Rust struct that simulates it cycle by cycle.
//!
//! ```
//! let module = blmac_hdl::Module::new("counter");
//! let enable = module.input("enable", 1, "Count on this clock.");
//! let count = module.register("count", 8);
//! count.when(enable, count + 1);
//! module.output("full", count.all(), "High while the count is 255.");
//!
//! let verilog = module.finish()?.to_verilog();
//! assert!(verilog.contains("if (enable) count <= count + 8'd1;"));
//! # Ok::<(), blmac_hdl::Error>(())
//! ```
//!
//! Mistakes do not panic: the module keeps the first one, and [`Module::finish`] returns it.

mod check;
mod interpreter;
mod memory;
mod module;
mod netlist;
mod rust;
mod signal;
mod verilog;

pub use check::Error;
pub use interpreter::Interpreter;
pub use memory::Memory;
pub use module::{BlackBox, Module};
pub use netlist::Netlist;
pub use rust::{Hints, Levels};
pub use signal::{Operand, Signal};

/// The width of a signal that can hold every value below `count`.
pub fn bits_for(count: u32) -> u32 {
    (u32::BITS - count.saturating_sub(1).leading_zeros()).max(1)
}
