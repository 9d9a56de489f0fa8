//! The host's handles on a simulated board: the link to it, and the means to break it.

use crate::port::{Conditions, Port, QUEUE_BYTES, State, Upset};
use blmac_driver::Link;
use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

/// What an FTDI bridge falls back to when asked for more than it can do.
const FALLBACK_BAUD: u32 = 9_600;

/// Stops the simulation when the last handle goes.
struct Running(Arc<Port>);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.update(|state| state.stopped = true);
    }
}

/// Injects faults into a simulated board and its link.
#[derive(Clone)]
pub struct Control(Arc<Running>);

impl std::fmt::Debug for Control {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Control").finish_non_exhaustive()
    }
}

impl Control {
    pub(crate) fn new(port: Arc<Port>) -> Self {
        Self(Arc::new(Running(port)))
    }

    /// Gives each byte, either way, this chance of being flipped, dropped, repeated or followed by noise.
    pub fn set_byte_error_rate(&self, rate: f64) {
        self.set_byte_error_rate_above(0, rate);
    }

    /// The same, but only while the host's rate is above `clean_baud`, as with a poor cable.
    pub fn set_byte_error_rate_above(&self, clean_baud: u32, rate: f64) {
        self.change(|conditions| {
            *conditions = Conditions { byte_error_rate: rate, clean_baud, ..*conditions }
        });
    }

    /// Sticks the rounder's carry high, so that results are wrong whatever is reloaded.
    pub fn set_always_wrong(&self, always_wrong: bool) {
        self.change(|conditions| conditions.always_wrong = always_wrong);
    }

    /// Cuts the board's TX wire.
    pub fn set_silent(&self, silent: bool) {
        self.change(|conditions| conditions.silent = silent);
    }

    /// Makes the PLL lose lock for a moment. The memories keep their contents.
    pub fn reset(&self) {
        self.upset(Upset::Reset);
    }

    /// Configures the FPGA afresh, under an open port.
    pub fn reprogram(&self) {
        self.upset(Upset::Reprogram);
    }

    /// Flips one bit of the code memory. `word` and `bit` wrap at its size.
    pub fn flip_code_bit(&self, word: usize, bit: u32) {
        self.upset(Upset::CodeBit { word, bit });
    }

    /// Flips a high bit of the newest sample in a delay line, the next time that the core is running.
    pub fn flip_sample_bit(&self) {
        self.upset(Upset::SampleBit);
    }

    /// Pulls the USB cable: the link hangs up and the board loses power.
    pub fn unplug(&self) {
        self.hang_up();
        self.reprogram();
    }

    /// Opens the port again, hanging up any earlier link. The board stays as it was.
    pub fn plug(&self) -> Box<dyn Link> {
        Box::new(SimLink { connection: self.hang_up(), control: self.clone() })
    }

    /// The cycles clocked so far. A sleeping board clocks none.
    pub fn cycles(&self) -> u64 {
        self.port().state().cycles
    }

    /// Waits for the simulation to fail, and gives the cause.
    pub(crate) async fn failure(&self) -> String {
        self.port().failed.notified().await;
        self.port().state().failure.clone().unwrap_or_default()
    }

    fn port(&self) -> &Port {
        &self.0.0
    }

    fn change(&self, change: impl FnOnce(&mut Conditions)) {
        change(&mut self.port().state().conditions);
    }

    fn upset(&self, upset: Upset) {
        self.port().update(|state| state.upsets.push(upset));
    }

    fn hang_up(&self) -> u64 {
        let mut state = self.port().state();
        state.to_board.clear();
        state.to_host.clear();
        state.connection += 1;
        state.wake_host();
        state.connection
    }
}

struct SimLink {
    control: Control,
    connection: u64,
}

impl SimLink {
    fn check(&self, state: &State) -> io::Result<()> {
        match &state.failure {
            Some(cause) => Err(io::Error::other(cause.clone())),
            None if state.connection != self.connection => Err(io::ErrorKind::BrokenPipe.into()),
            None => Ok(()),
        }
    }
}

impl Link for SimLink {
    fn set_baud(&mut self, baud: u32) -> io::Result<u32> {
        let port = self.control.port();
        let mut state = port.state();
        self.check(&state)?;
        state.baud = if (1..=port.max_baud).contains(&baud) { baud } else { FALLBACK_BAUD };
        Ok(state.baud)
    }

    fn is_behind(&self) -> bool {
        self.control.port().state().is_behind()
    }
}

impl AsyncRead for SimLink {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let mut state = self.control.port().state();
        self.check(&state)?;
        if state.to_host.is_empty() {
            state.host_wakers[0] = Some(cx.waker().clone());
            return Poll::Pending;
        }
        let count = io::Read::read(&mut state.to_host, buffer.initialize_unfilled())?;
        buffer.advance(count);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for SimLink {
    fn poll_write(self: Pin<&mut Self>, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.control.port().update(|state| {
            self.check(state)?;
            let room = QUEUE_BYTES.saturating_sub(state.to_board.len());
            if room == 0 {
                state.host_wakers[1] = Some(cx.waker().clone());
                return Poll::Pending;
            }
            state.to_board.extend(bytes.iter().take(room));
            Poll::Ready(Ok(room.min(bytes.len())))
        })
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}
