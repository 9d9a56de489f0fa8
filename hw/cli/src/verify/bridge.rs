//! A USB bridge between the driver and the gates' RX and TX pins.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::io;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use anyhow::Result;
use blmac_driver::Link;
use blmac_protocol::BASE_BAUD;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::bench::{Bench, input, output};
use super::uart::{Receiver, Transmitter};

/// Bytes cross between the driver and the pins once in each USB frame.
const USB_FRAME: Duration = Duration::from_millis(1);
/// What an FTDI bridge falls back to when asked for more than it can do.
const FALLBACK_BAUD: u32 = 9600;

#[derive(Default)]
struct State {
    baud: u32,
    to_board: VecDeque<u8>,
    to_host: VecDeque<u8>,
    reader: Option<Waker>,
    latest_pins: u8,
    pins_seen_high: u8,
    pins_seen_low: u8,
}

/// The bridge. Every clone is the same one.
#[derive(Clone)]
pub struct Bridge {
    max_baud: u32,
    state: Arc<Mutex<State>>,
}

impl Bridge {
    pub fn new(max_baud: u32) -> Self {
        Self { max_baud, state: Arc::new(Mutex::new(State { baud: BASE_BAUD, ..State::default() })) }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Sets a rate that the chip itself may not have.
    pub fn force_baud(&self, baud: u32) {
        self.state().baud = baud;
    }

    /// The level of an output pin now.
    pub fn is_high(&self, pin: u8) -> bool {
        self.state().latest_pins & pin != 0
    }

    /// Whether an output pin has been at both levels.
    pub fn has_changed(&self, pin: u8) -> bool {
        let state = self.state();
        state.pins_seen_high & state.pins_seen_low & pin != 0
    }

    /// Clocks the gates for ever. On a paused runtime, tokio's clock is then their simulated time.
    pub async fn clock(&self, mut bench: Bench, clock_hz: f64) -> Result<Infallible> {
        let (mut transmitter, mut receiver) = (Transmitter::default(), Receiver::default());
        let time = |cycle: u64| cycle as f64 / clock_hz;
        let (mut elapsed, mut cycles) = (Duration::ZERO, 0..0);
        loop {
            tokio::time::sleep(USB_FRAME).await;
            elapsed += USB_FRAME;
            cycles = cycles.end..(elapsed.as_secs_f64() * clock_hz) as u64;

            let state = &mut *self.state();
            let rx =
                cycles.clone().map(|cycle| transmitter.level(time(cycle), state.baud, &mut state.to_board));
            let mut pins: Vec<u8> =
                rx.map(|high| input::PLL_LOCKED | if high { input::RX } else { 0 }).collect();
            bench.run(&mut pins)?;
            for (cycle, pins) in cycles.clone().zip(pins) {
                state.to_host.extend(receiver.hear(
                    pins & output::TX != 0,
                    time(cycle),
                    time(cycle + 1),
                    state.baud,
                ));
                state.latest_pins = pins;
                state.pins_seen_high |= pins;
                state.pins_seen_low |= !pins;
            }
            if let Some(reader) = state.reader.take() {
                reader.wake();
            }
        }
    }
}

impl Link for Bridge {
    fn set_baud(&mut self, baud: u32) -> io::Result<u32> {
        let baud = if (1..=self.max_baud).contains(&baud) { baud } else { FALLBACK_BAUD };
        self.state().baud = baud;
        Ok(baud)
    }
}

impl AsyncRead for Bridge {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let mut state = self.state();
        if state.to_host.is_empty() {
            state.reader = Some(context.waker().clone());
            return Poll::Pending;
        }
        let count = io::Read::read(&mut state.to_host, buffer.initialize_unfilled())?;
        buffer.advance(count);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Bridge {
    fn poll_write(self: Pin<&mut Self>, _: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.state().to_board.extend(bytes);
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
