//! Asks a port that nobody named whether it is a board's, with as few bytes as can tell.

use std::time::Duration;

use blmac_protocol::frame::FLAG;
use blmac_protocol::{Command, Deframer, Frame, header};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::{Instant, timeout_at};

use crate::{error::Error, link::Link};

/// Long enough to hear a device that reports once a second, as GPS receivers and meters do.
const LISTENING: Duration = Duration::from_millis(1100);

/// Succeeds if a board answers on a link that was just opened, within `patience`.
///
/// A board speaks only when asked, so a device that speaks first is sent nothing. Any other is sent one
/// frame of at most 24 bytes, at 115,200 baud.
pub async fn probe(link: &mut dyn Link, patience: Duration) -> Result<(), Error> {
    let mut buffer = [0; 256];
    if let Some(bytes) = read_until(Instant::now() + LISTENING, link, &mut buffer).await? {
        return Err(Error::Foreign { bytes: bytes as u64 });
    }

    let nonce = fastrand::u32(..).to_le_bytes();
    // The zeros return a board to the base rate, and the flag ends whatever it has half received.
    let mut request = vec![0, 0, FLAG];
    Frame { header: Command::Echo as u8 | header::RESTART, sequence: 0, payload: nonce.to_vec() }
        .encode(&mut request);
    let deadline = Instant::now() + patience;
    timeout_at(deadline, link.write_all(&request))
        .await
        .map_err(|_| Error::Silent { waited: patience })??;

    let (mut deframer, mut heard) = (Deframer::default(), 0);
    while let Some(bytes) = read_until(deadline, link, &mut buffer).await? {
        heard += bytes as u64;
        // A looped-back wire returns the nonce too, but not marked as a reply.
        let mut frames = buffer[..bytes].iter().filter_map(|&byte| deframer.push(byte)?.ok());
        if frames.any(|frame| frame.header & header::REPLY != 0 && frame.payload == nonce) {
            return Ok(());
        }
    }
    Err(if heard == 0 { Error::Silent { waited: patience } } else { Error::Foreign { bytes: heard } })
}

/// How many bytes came, or `None` once the deadline has passed.
async fn read_until(
    deadline: Instant,
    link: &mut dyn Link,
    buffer: &mut [u8],
) -> Result<Option<usize>, Error> {
    // A device that never stops talking never lets the timeout fire.
    if Instant::now() >= deadline {
        return Ok(None);
    }
    match timeout_at(deadline, link.read(buffer)).await.ok().transpose()? {
        Some(0) => Err(Error::Disconnected),
        bytes => Ok(bytes),
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::{duplex, split};

    use super::*;
    use crate::FixedRate;

    const PATIENCE: Duration = Duration::from_secs(3);

    /// Probes a device that says `greeting` and no more. Returns the error, and what the device was sent.
    async fn probe_stranger(greeting: &[u8]) -> (Error, Vec<u8>) {
        let (host, mut device) = duplex(4096);
        device.write_all(greeting).await.unwrap();
        let error = probe(&mut FixedRate(host), PATIENCE).await.unwrap_err();
        let mut sent = Vec::new();
        device.read_to_end(&mut sent).await.unwrap();
        (error, sent)
    }

    #[tokio::test(start_paused = true)]
    async fn a_device_that_speaks_first_is_sent_nothing() {
        let (error, sent) = probe_stranger(b"$GPGGA,").await;
        assert!(matches!(error, Error::Foreign { bytes: 7 }) && sent.is_empty(), "{error}: {sent:?}");
    }

    #[tokio::test(start_paused = true)]
    async fn a_silent_device_is_sent_one_frame() {
        let (error, sent) = probe_stranger(b"").await;
        assert!(
            matches!(error, Error::Silent { .. }) && (14..=24).contains(&sent.len()),
            "{error}: {sent:?}"
        );
    }

    #[tokio::test(start_paused = true)]
    async fn a_looped_back_wire_is_no_board() {
        let (host, device) = duplex(4096);
        let (mut from_host, mut to_host) = split(device);
        tokio::spawn(async move { tokio::io::copy(&mut from_host, &mut to_host).await });
        assert!(matches!(probe(&mut FixedRate(host), PATIENCE).await, Err(Error::Foreign { .. })));
    }
}
