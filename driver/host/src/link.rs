//! The byte stream between the driver and a board.

use blmac_model::Capabilities;
use blmac_protocol::BASE_BAUD;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

/// A byte stream with a baud rate. The driver never flushes it or shuts it down, so writes must
/// go out by themselves.
pub trait Link: AsyncRead + AsyncWrite + Unpin + Send {
    /// Asks for a rate, and returns the rate that the link then has.
    fn set_baud(&mut self, baud: u32) -> io::Result<u32>;

    /// Whether the far end is known to be still working through what it was sent, as a simulator on a busy
    /// host can be. Such time does not count as silence.
    fn is_behind(&self) -> bool {
        false
    }

    /// The most bytes of replies that are sure to be kept while the host is not reading.
    fn reply_bytes(&self) -> usize {
        Capabilities::REPLY_BYTES
    }
}

/// Any byte stream, such as a socket to a serial server, as a [`Link`] that stays at 115,200 baud.
#[derive(Debug)]
pub struct FixedRate<S>(pub S);

impl<S: AsyncRead + AsyncWrite + Unpin + Send> Link for FixedRate<S> {
    fn set_baud(&mut self, _baud: u32) -> io::Result<u32> {
        Ok(BASE_BAUD)
    }
}

impl<S: AsyncRead + Unpin> AsyncRead for FixedRate<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_read(cx, buffer)
    }
}

impl<S: AsyncWrite + Unpin> AsyncWrite for FixedRate<S> {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.0).poll_write(cx, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_shutdown(cx)
    }
}
