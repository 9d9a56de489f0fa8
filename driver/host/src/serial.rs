//! Serial ports: listing, opening and probing them.

mod probe;
mod usb;

use crate::{error::Error, link::Link};
use blmac_model::Capabilities;
use blmac_protocol::BASE_BAUD;
use serialport::{ClearBuffer, ErrorKind, SerialPort};
use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::Path;
use std::pin::Pin;
use std::task::{Context, Poll};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio_serial::SerialStream;

pub use probe::probe;
pub use usb::{BridgeInfo, PortInfo, list_bridges, list_ports};

/// A DAPLink on an STM32F103 buffers this much from the board, and drops the rest.
const DAPLINK_BYTES: usize = 512;

/// Opens a serial port for this process alone. Call it inside a tokio runtime.
pub fn open_serial(path: &Path) -> Result<Box<dyn Link>, Error> {
    let metadata = path.metadata().map_err(|error| refusal(path, error))?;
    if !metadata.file_type().is_char_device() {
        return Err(Error::NotSerial { path: path.to_owned() });
    }
    let builder = serialport::new(path.to_string_lossy(), BASE_BAUD);
    let mut port = SerialStream::open(&builder).map_err(|error| diagnose(path, error))?;
    let bridge = usb::bridge_of(path);
    // Linux asserts DTR on opening. On the UPduino that pin is wired to the flash's chip select, which the
    // FPGA holds high, so the two would fight. Other bridges keep DTR: a DAPLink sends nothing without it.
    if bridge == Some("FT232H") {
        let _ = port.write_data_terminal_ready(false);
    }
    // Stale input only costs the handshake a little time, so a port that cannot drop it is fine.
    let _ = port.clear(ClearBuffer::Input);
    #[cfg(target_os = "linux")]
    ask_for_low_latency(&port);
    let reply_bytes = if bridge == Some("DAPLink") { DAPLINK_BYTES } else { Capabilities::REPLY_BYTES };
    Ok(Box::new(Serial { port, reply_bytes }))
}

/// serialport drops the system's error number, so a plain open finds the cause again.
fn diagnose(path: &Path, error: serialport::Error) -> Error {
    // serialport's word for a port that is locked.
    if error.kind() == ErrorKind::NoDevice {
        return Error::Busy { path: path.to_owned() };
    }
    match File::options().read(true).write(true).custom_flags(libc::O_NOCTTY | libc::O_NONBLOCK).open(path) {
        Ok(file) if file.is_terminal() => Error::Io(error.into()),
        Ok(_) => Error::NotSerial { path: path.to_owned() },
        Err(cause) => refusal(path, cause),
    }
}

fn refusal(path: &Path, cause: io::Error) -> Error {
    let path = path.to_owned();
    match cause.raw_os_error() {
        Some(libc::ENOENT) => Error::NotFound { path },
        Some(libc::EACCES) => Error::PermissionDenied { path },
        Some(libc::EPERM) => Error::Forbidden { path },
        Some(libc::EBUSY) => Error::Busy { path },
        _ => Error::Io(cause),
    }
}

/// Cuts an FTDI bridge's latency timer from 16 ms to 1 ms. Ports that have no such setting refuse.
#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "serialport has no call for TIOCSSERIAL, and sysfs's latency_timer needs root")]
fn ask_for_low_latency(port: &SerialStream) {
    use std::os::fd::AsRawFd;
    const ASYNC_LOW_LATENCY: libc::c_int = 1 << 13;

    /// Linux's `struct serial_struct`, with room to spare after the fields that matter here.
    #[repr(C)]
    #[derive(Default)]
    struct SerialStruct {
        type_line_port_irq: [libc::c_int; 4],
        flags: libc::c_int,
        rest: [u64; 16],
    }

    let mut settings = SerialStruct::default();
    // SAFETY: the descriptor is open, and both calls touch at most the kernel's 72-byte
    // `serial_struct`, which `settings` exceeds and in which any bytes are valid.
    unsafe {
        if libc::ioctl(port.as_raw_fd(), libc::TIOCGSERIAL, &raw mut settings) == 0 {
            settings.flags |= ASYNC_LOW_LATENCY;
            libc::ioctl(port.as_raw_fd(), libc::TIOCSSERIAL, &raw const settings);
        }
    }
}

struct Serial {
    port: SerialStream,
    reply_bytes: usize,
}

impl Link for Serial {
    fn set_baud(&mut self, baud: u32) -> io::Result<u32> {
        // Bytes still queued were meant for the old rate. A refused rate shows in the one read back.
        let _ = self.port.clear(ClearBuffer::Output);
        let _ = self.port.set_baud_rate(baud);
        // An open port fails to give its rate only once it has been hung up.
        self.port.baud_rate().map_err(|error| io::Error::new(io::ErrorKind::NotConnected, error))
    }

    fn reply_bytes(&self) -> usize {
        self.reply_bytes
    }
}

impl Drop for Serial {
    fn drop(&mut self) {
        // Closing would otherwise wait up to 30 s for queued output.
        let _ = self.port.clear(ClearBuffer::Output);
    }
}

impl AsyncRead for Serial {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.port).poll_read(cx, buffer)
    }
}

/// tokio-serial's own flush and shutdown block the runtime in `tcdrain`, so these do nothing.
impl AsyncWrite for Serial {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.port).poll_write(cx, bytes)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sandbox_is_told_from_a_files_mode_by_number() {
        let refused = |number| refusal(Path::new("port"), io::Error::from_raw_os_error(number));
        assert!(matches!(refused(libc::EPERM), Error::Forbidden { .. }));
        assert!(matches!(refused(libc::EACCES), Error::PermissionDenied { .. }));
    }
}
