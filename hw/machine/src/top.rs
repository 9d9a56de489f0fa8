//! A board's top module: the PLL, the machine and the status LEDs.

use blmac_hdl::{Module, Netlist};

use crate::link::server::{self, Design};
use crate::machine::MachineConfig;
use crate::pll::{Pll, PllError};
use crate::{BoardSpec, Led};

/// The name of every board's top module.
pub const TOP_MODULE: &str = "blmac";

/// Why a board's top module could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TopError {
    /// The PLL cannot make the board's clock.
    #[error(transparent)]
    Pll(#[from] PllError),
    /// The builder refused the design.
    #[error(transparent)]
    Design(#[from] blmac_hdl::Error),
}

/// Everything that goes into the board's FPGA.
pub fn top(board: &BoardSpec) -> Result<Netlist, TopError> {
    top_of(board, &MachineConfig::from(board))
}

pub(crate) fn top_of(board: &BoardSpec, design: &impl Design) -> Result<Netlist, TopError> {
    let pll = Pll::solve(&board.part, board.oscillator_hz, board.clock_hz)?;
    let mhz = |hz: u32| f64::from(hz) / 1e6;

    let module = Module::new(TOP_MODULE);
    module.describe(&format!("BLMAC for the board {}, written by blmac-hw.", board.name));
    let oscillator = module.input("clk", 1, &format!("The {} MHz oscillator.", mhz(board.oscillator_hz)));
    let rx = module.input("rx", 1, "Serial data from the host; asynchronous.");

    module.comment(&format!("The {} MHz clock of everything below.", mhz(board.clock_hz)));
    let pll = pll.instantiate(&module, &board.part, oscillator, board.oscillator_hz);
    module.clock_from(pll.clock);

    let machine = server::build(
        &module,
        design,
        server::design_hash(design),
        server::Pins { clock: Some(pll.clock), rx, locked: pll.locked },
    );
    module.output("tx", machine.tx, "Serial data to the host.");

    for &led in &board.leds {
        let lit = match led {
            Led::Ready => machine.ready,
            Led::Busy => machine.busy,
            Led::Fault => machine.fault,
        };
        let (level, comment) =
            if board.leds_active_low { (!lit, "Lit when low.") } else { (lit, "Lit when high.") };
        module.output(led.port(), level, comment);
    }
    for port in &board.hold_high {
        module.output(port, module.constant(1, 1), "Held high.");
    }
    Ok(module.finish()?)
}
