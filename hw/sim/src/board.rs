//! Describing a simulated board, and the ways to run it.

use crate::control::Control;
use crate::error::Error;
use crate::outside::{Configure, Outside};
use crate::port::Port;
use crate::pty::PtyServer;
use crate::simulation::{Simulation, WALL_TIME_STEP_CYCLES};
use crate::waveform::Waveform;
use blmac_boards::BoardSpec;
use blmac_driver::Link;
use std::io;
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use tokio::time::{Instant, sleep_until};

/// A full-speed USB frame, and an FTDI bridge's shortest latency timer.
const USB_LATENCY: Duration = Duration::from_millis(1);

/// A simulated board that has not started yet. It stops when its link and controls are all dropped.
#[derive(Clone, Debug)]
pub struct SimBoard {
    pub(crate) board: BoardSpec,
    outside: Option<Configure>,
    max_baud: u32,
    seed: u64,
    clock_error: f64,
    vcd: Option<PathBuf>,
}

impl SimBoard {
    /// One of the shipped boards.
    pub fn new(name: &str) -> Result<Self, Error> {
        Ok(Self::of(BoardSpec::named(name)?, None))
    }

    /// Any board, holding a design that is simulated elsewhere. `configure` makes that design as it powers up.
    /// It has no waveform, and of the faults only those of the link, resets and reprogramming have any effect.
    pub fn outside(
        board: BoardSpec,
        configure: impl Fn() -> io::Result<Box<dyn Outside>> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self::of(board, Some(Configure(Arc::new(configure))))
    }

    fn of(board: BoardSpec, outside: Option<Configure>) -> Self {
        Self { max_baud: board.bridge.max_baud(), board, outside, seed: 0, clock_error: 0.0, vcd: None }
    }

    /// Gives the USB bridge another top rate.
    pub fn max_baud(self, max_baud: u32) -> Self {
        Self { max_baud, ..self }
    }

    /// Seeds the injected faults.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Makes the board's clock fast by this fraction, or slow if it is negative, against the host's baud rate.
    pub fn clock_error(self, fraction: f64) -> Self {
        Self { clock_error: fraction.clamp(-0.5, 0.5), ..self }
    }

    /// Dumps every named signal to a VCD file. Time stands still in it while the board sleeps.
    pub fn vcd(self, path: impl Into<PathBuf>) -> Self {
        Self { vcd: Some(path.into()), ..self }
    }

    /// Runs the board on a thread, as fast as it can go. Each end of the link has its own baud rate.
    pub fn spawn(self) -> Result<(Box<dyn Link>, Control), Error> {
        let (mut simulation, control) = self.start(false)?;
        simulation.port.state().is_thread_asleep = Some(false);
        std::thread::Builder::new().name("blmac-sim".to_owned()).spawn(move || {
            while simulation.port.block_until_needed(simulation.is_idle()) {
                simulation.step(WALL_TIME_STEP_CYCLES);
                simulation.deliver(usize::MAX);
            }
        })?;
        Ok((control.plug(), control))
    }

    /// Runs the board as a task that keeps step with tokio's clock. On a current-thread runtime with the
    /// clock paused, that clock is board time.
    ///
    /// The link models the board's USB bridge: the host's bytes start out 1 ms after it writes them, the
    /// board's come back in one packet each millisecond, and what overruns the chip's FIFO is lost.
    pub fn spawn_in_board_time(self) -> Result<(Box<dyn Link>, Control), Error> {
        let runtime = tokio::runtime::Handle::try_current().map_err(io::Error::other)?;
        let cycles =
            (f64::from(self.board.clock_hz) * (1.0 + self.clock_error) * USB_LATENCY.as_secs_f64()) as u64;
        let fifo_bytes = self.board.bridge.fifo_bytes();
        let (mut simulation, control) = self.start(false)?;
        runtime.spawn(async move {
            while simulation.port.wait_until_needed().await {
                let mut now = Instant::now() + USB_LATENCY;
                sleep_until(now).await;
                loop {
                    simulation.step(cycles);
                    now += USB_LATENCY;
                    sleep_until(now).await;
                    // The next step follows at once, so it misses the host's answer to this packet.
                    simulation.deliver(fifo_bytes);
                    if simulation.port.is_stopped() || (simulation.is_idle() && !simulation.port.has_work()) {
                        break;
                    }
                }
            }
        });
        Ok((control.plug(), control))
    }

    /// Runs the board behind a pseudo-terminal, with a symlink to it at `link`. A pseudo-terminal has
    /// no real rate, so this end follows the board's.
    pub fn serve_pty(self, link: impl AsRef<Path>) -> Result<(PtyServer, Control), Error> {
        let (simulation, control) = self.start(true)?;
        Ok((PtyServer::start(simulation, control.clone(), link.as_ref())?, control))
    }

    fn start(self, follows_board: bool) -> Result<(Simulation, Control), Error> {
        let clock_hz = f64::from(self.board.clock_hz) * (1.0 + self.clock_error);
        let port = Port::new(self.max_baud);
        let mut simulation =
            Simulation::new(self.board, self.outside, clock_hz, self.seed, follows_board, port.clone())?;
        if let Some(path) = self.vcd {
            let waveform = Waveform::create(&path, clock_hz, simulation.signals());
            simulation.waveform = Some(waveform.map_err(|cause| Error::Create { path, cause })?);
        }
        Ok((simulation, Control::new(port)))
    }
}
