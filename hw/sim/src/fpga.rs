//! The generated netlists, behind one trait.

use crate::error::Error;
use crate::outside::{Configure, OutsideFpga};
use crate::uart::Uart;
use blmac_boards::BoardError;

/// A configured FPGA. Beyond its pins, it lets faults be planted in its state.
pub(crate) trait Fpga: Send {
    /// Clocks the netlist with `uart` on its pins.
    fn run(&mut self, uart: &mut Uart, cycles: u64);
    fn set_locked(&mut self, locked: bool);
    fn is_busy(&self) -> bool;
    /// Why it cannot go on, such as an assertion that failed.
    fn failure(&self) -> Option<String>;

    /// The cycles between looks at whether it has gone idle.
    fn slice_cycles(&self) -> u64 {
        256
    }

    // The rest needs the netlist's insides, and does nothing to a design that is simulated elsewhere.

    fn signals(&self) -> &'static [(&'static str, u32)] {
        &[]
    }

    fn trace(&self) -> Vec<u64> {
        Vec::new()
    }

    fn flip_code_bit(&mut self, _word: usize, _bit: u32) {}

    /// Flips a high bit of a recent sample, but only in the middle of a batch. Returns false to be asked again.
    fn flip_sample_bit(&mut self) -> bool {
        true
    }

    /// Forces the rounder's carry high for the next cycle.
    fn force_round_up(&mut self) {}
}

macro_rules! impl_fpga {
    ($netlist:ident, $lanes:literal) => {
        impl Fpga for $netlist {
            fn run(&mut self, uart: &mut Uart, cycles: u64) {
                $netlist::run(
                    self,
                    cycles,
                    #[inline(always)]
                    |fpga| {
                        let divisor = fpga.get_rate_divisor();
                        let is_settled = || fpga.get_rate_pending() | fpga.get_power_reset() == 0;
                        let rx = uart.exchange(fpga.tx() != 0, divisor, || is_settled().then_some(divisor));
                        fpga.set_rx(rx.into());
                    },
                );
            }

            fn set_locked(&mut self, locked: bool) {
                $netlist::set_locked(self, locked.into());
            }

            fn is_busy(&self) -> bool {
                self.busy() != 0
            }

            fn failure(&self) -> Option<String> {
                self.failed.map(|assertion| format!("the netlist's assertion {assertion} failed"))
            }

            fn signals(&self) -> &'static [(&'static str, u32)] {
                Self::SIGNALS
            }

            fn trace(&self) -> Vec<u64> {
                $netlist::trace(self)
            }

            fn flip_code_bit(&mut self, word: usize, bit: u32) {
                let width = Self::SIGNALS
                    .iter()
                    .find(|signal| signal.0 == "sequencer_word")
                    .map_or(1, |signal| signal.1);
                self.sequencer_code[word % self.sequencer_code.len()] ^= 1 << (bit % width);
                self.wake();
            }

            fn flip_sample_bit(&mut self) -> bool {
                let is_running = self.get_sequencer_running() != 0;
                if is_running {
                    let address = (self.get_intake_position() as usize).wrapping_sub(1) / $lanes;
                    let bank = &mut self.line_near_bank0;
                    let recent = &mut bank[address % bank.len()];
                    *recent ^= 1 << (8 * size_of_val(recent) - 2);
                    self.wake();
                }
                is_running
            }

            fn force_round_up(&mut self) {
                self.set_rounder_carry(1);
            }
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/netlists.rs"));

/// The FPGA, just configured and with its PLL locked: with the `outside` design, or else the named board's own.
pub(crate) fn configure(board: &str, outside: Option<&Configure>) -> Result<Box<dyn Fpga>, Error> {
    if let Some(Configure(configure)) = outside {
        return Ok(Box::new(OutsideFpga::new(configure()?)));
    }
    let mut fpga = generated(board).ok_or_else(|| BoardError::NotSimulated { name: board.to_owned() })?;
    fpga.set_locked(true);
    Ok(fpga)
}
