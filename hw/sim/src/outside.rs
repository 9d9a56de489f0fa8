//! A design that another simulator clocks, such as Verilator.

use crate::fpga::Fpga;
use crate::uart::Uart;
use std::io;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// A design with a board's pins, in another simulator.
pub trait Outside: Send {
    /// Runs one clock for each level of the RX pin, and returns the outputs after each.
    fn clock(&mut self, rx: &[bool], is_locked: bool) -> io::Result<Vec<Outputs>>;
}

/// What a design shows after one clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outputs {
    /// The TX pin.
    pub tx: bool,
    /// Whether it would do nothing more without a byte from the host. It is not clocked then.
    pub is_idle: bool,
    /// The clocks in a bit. Only a pseudo-terminal, which has no rate of its own, needs it.
    pub divisor: u16,
    /// Whether `divisor` may be about to change.
    pub is_changing_rate: bool,
}

/// Makes the design as it is just after configuration.
#[derive(Clone)]
pub(crate) struct Configure(pub Arc<dyn Fn() -> io::Result<Box<dyn Outside>> + Send + Sync + RefUnwindSafe>);

impl std::fmt::Debug for Configure {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Configure")
    }
}

pub(crate) struct OutsideFpga {
    design: Box<dyn Outside>,
    is_locked: bool,
    latest: Outputs,
    failure: Option<String>,
}

impl OutsideFpga {
    pub fn new(design: Box<dyn Outside>) -> Self {
        let latest = Outputs { is_changing_rate: true, ..Outputs::default() };
        Self { design, is_locked: true, latest, failure: None }
    }
}

impl Fpga for OutsideFpga {
    /// RX is worked out for all the cycles in advance. That is sound because a host sends nothing between
    /// asking for another rate and hearing the reply.
    fn run(&mut self, uart: &mut Uart, cycles: u64) {
        let divisor = (!self.latest.is_changing_rate).then_some(self.latest.divisor.into());
        let rx: Vec<bool> = (0..cycles).map(|_| uart.send(|| divisor)).collect();
        match self.design.clock(&rx, self.is_locked) {
            Ok(outputs) => {
                outputs.iter().for_each(|pins| uart.receive(pins.tx, pins.divisor.into()));
                self.latest = outputs.last().copied().unwrap_or(self.latest);
            }
            Err(error) => self.failure = Some(error.to_string()),
        }
    }

    fn slice_cycles(&self) -> u64 {
        // Each slice is a round trip to another process.
        8_192
    }

    fn set_locked(&mut self, locked: bool) {
        self.is_locked = locked;
    }

    fn is_busy(&self) -> bool {
        !self.latest.is_idle
    }

    fn failure(&self) -> Option<String> {
        self.failure.clone()
    }
}
