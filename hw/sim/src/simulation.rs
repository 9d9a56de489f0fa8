//! One board at work: the netlist, the bridge's UART and the faults on both.

use crate::error::Error;
use crate::fpga::{self, Fpga};
use crate::noise::Noise;
use crate::outside::Configure;
use crate::port::{Conditions, Port, QUEUE_BYTES, Upset};
use crate::uart::Uart;
use crate::waveform::Waveform;
use blmac_boards::BoardSpec;
use std::sync::Arc;

/// The cycles between exchanges with a host in wall time: about a millisecond's work.
pub(crate) const WALL_TIME_STEP_CYCLES: u64 = 8_192;

/// Long enough for any board to come out of reset.
const POWER_UP_CYCLES: u64 = 32_768;
/// Long enough to cross the machine's synchroniser.
const UNLOCK_CYCLES: u64 = 8;

pub(crate) struct Simulation {
    pub port: Arc<Port>,
    pub waveform: Option<Waveform>,
    board: BoardSpec,
    outside: Option<Configure>,
    clock_hz: f64,
    follows_board: bool,
    fpga: Box<dyn Fpga>,
    uart: Uart,
    noise: Noise,
    conditions: Conditions,
    /// The byte error rate at the present baud rate.
    error_rate: f64,
    sample_flip_due: bool,
    /// Slices in a row that began and ended with nothing to do.
    quiet_slices: u32,
    cycles: u64,
}

impl Simulation {
    pub fn new(
        board: BoardSpec,
        outside: Option<Configure>,
        clock_hz: f64,
        seed: u64,
        follows_board: bool,
        port: Arc<Port>,
    ) -> Result<Self, Error> {
        let mut simulation = Self {
            port,
            waveform: None,
            fpga: fpga::configure(&board.name, outside.as_ref())?,
            board,
            outside,
            clock_hz,
            follows_board,
            uart: Uart::default(),
            noise: Noise::new(seed),
            conditions: Conditions::default(),
            error_rate: 0.0,
            sample_flip_due: false,
            quiet_slices: 0,
            cycles: 0,
        };
        // A board is out of reset long before a host can open its port.
        simulation.run_until_idle(POWER_UP_CYCLES);
        Ok(simulation)
    }

    pub fn signals(&self) -> &'static [(&'static str, u32)] {
        self.fpga.signals()
    }

    /// `busy` dips for a few cycles between a frame's last byte and its command, so one look is not enough.
    pub fn is_idle(&self) -> bool {
        self.quiet_slices >= 2
    }

    /// Takes the host's bytes and faults, then clocks the board for `cycles` or until it is idle.
    pub fn step(&mut self, cycles: u64) {
        for upset in self.take_from_host() {
            self.suffer(upset);
        }
        self.run_until_idle(cycles);
        if let Some(failure) = self.fpga.failure() {
            self.port.fail(failure);
        }
    }

    /// Hands the board's bytes to the host. Those beyond `fifo_bytes` overran the bridge and are lost.
    pub fn deliver(&mut self, fifo_bytes: usize) {
        let mut state = self.port.state();
        let room = if self.conditions.silent { 0 } else { QUEUE_BYTES.saturating_sub(state.to_host.len()) };
        self.noise.carry(
            self.error_rate,
            self.uart.from_board.drain(..).take(fifo_bytes.min(room)),
            &mut state.to_host,
        );
        state.cycles = self.cycles;
        state.wake_host();
    }

    fn take_from_host(&mut self) -> Vec<Upset> {
        let mut state = self.port.state();
        self.conditions = state.conditions;
        self.error_rate =
            if state.baud > self.conditions.clean_baud { self.conditions.byte_error_rate } else { 0.0 };
        if !self.follows_board {
            self.uart.set_cycles_per_bit(self.clock_hz / f64::from(state.baud));
        }
        let room = self.board.bridge.fifo_bytes().saturating_sub(self.uart.to_board.len());
        let count = room.min(state.to_board.len());
        self.noise.carry(self.error_rate, state.to_board.drain(..count), &mut self.uart.to_board);
        if count > 0 {
            self.quiet_slices = 0;
        }
        std::mem::take(&mut state.upsets)
    }

    fn suffer(&mut self, upset: Upset) {
        self.quiet_slices = 0;
        match upset {
            Upset::Reset => {
                self.fpga.set_locked(false);
                self.run(UNLOCK_CYCLES);
                self.fpga.set_locked(true);
            }
            Upset::Reprogram => match fpga::configure(&self.board.name, self.outside.as_ref()) {
                Ok(fpga) => self.fpga = fpga,
                Err(error) => self.port.fail(error.to_string()),
            },
            Upset::CodeBit { word, bit } => self.fpga.flip_code_bit(word, bit),
            Upset::SampleBit => self.sample_flip_due = true,
        }
    }

    fn run_until_idle(&mut self, mut cycles: u64) {
        while cycles > 0 && !self.is_idle() {
            let slice = cycles.min(self.fpga.slice_cycles());
            self.run(slice);
            cycles -= slice;
            let is_quiet = self.uart.is_idle() && !self.fpga.is_busy();
            self.quiet_slices =
                if is_quiet { self.quiet_slices + u32::from(slice == self.fpga.slice_cycles()) } else { 0 };
        }
        if self.is_idle() {
            self.record(Waveform::flush);
        }
    }

    fn run(&mut self, cycles: u64) {
        self.cycles += cycles;
        if self.waveform.is_none() && !self.conditions.always_wrong && !self.sample_flip_due {
            return self.fpga.run(&mut self.uart, cycles);
        }
        for _ in 0..cycles {
            if self.conditions.always_wrong {
                self.fpga.force_round_up();
            }
            self.sample_flip_due = self.sample_flip_due && !self.fpga.flip_sample_bit();
            self.fpga.run(&mut self.uart, 1);
            if self.waveform.is_some() {
                let values = self.fpga.trace();
                self.record(|waveform| waveform.cycle(values));
            }
        }
    }

    fn record(&mut self, write: impl FnOnce(&mut Waveform) -> std::io::Result<()>) {
        if let Some(Err(error)) = self.waveform.as_mut().map(write) {
            self.waveform = None;
            self.port.fail(format!("cannot write the waveform: {error}"));
        }
    }
}
