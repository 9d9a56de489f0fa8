//! Finding a board in any state, and stepping up to the fastest rate that proves clean.

use crate::error::Error;
use crate::own_core::{HeldCore, MOST_DESCRIPTION_BYTES};
use crate::status::{Identity, Status};
use crate::wire::{Request, Ticket, Wire};
use blmac_protocol::own_core::{self, PAGE_BYTES};
use blmac_protocol::registers::features;
use blmac_protocol::{BASE_BAUD, Command, MIN_CLOCKS_PER_BIT};
use std::collections::VecDeque;
use std::time::Duration;
use tokio::time::{Instant, sleep};

/// Rates that common bridges make exactly, fastest first.
const FAST_BAUDS: [u32; 8] =
    [12_000_000, 6_000_000, 4_000_000, 3_000_000, 2_000_000, 1_500_000, 1_000_000, 500_000];
const ECHO_BYTES: usize = 256;
const PROOF_FRAMES: usize = 8;
/// A stray error should not condemn a rate, so a proof or request may be repeated.
const TRIES: usize = 3;
/// A page of a core's description is ten times as long as a status, and so is damaged more often.
const PAGE_TRIES: usize = 10;
/// The board changes rate after its reply's last stop bit, which the host may hear the middle of.
const RATE_SETTLING: Duration = Duration::from_millis(2);

/// How to connect.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The fastest rate to try. The default is 12,000,000.
    pub max_baud: u32,
    /// How long a port may stay silent before it is given up on. The default is 3 s.
    /// Shorter waits are fractions of it.
    pub patience: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { max_baud: 12_000_000, patience: Duration::from_secs(3) }
    }
}

/// Brings the board and the link to a common rate of at most `options.max_baud`.
pub(crate) async fn handshake(wire: &mut Wire, options: &Options) -> Result<Status, Error> {
    // Failed rates and stale bytes are not errors of the link that comes of this.
    let crc_errors = wire.stats.crc_errors;
    find(wire, options).await?;
    let mut status = read_status(wire, options).await?.ok_or(Error::Unreliable { baud: BASE_BAUD })?;
    for baud in FAST_BAUDS.into_iter().filter(|baud| *baud <= options.max_baud) {
        let Some(divisor) = divisor_for(status.identity.clock_hz, baud) else { continue };
        let bridge_can = wire.set_baud(baud)?;
        wire.set_baud(BASE_BAUD)?;
        if !bridge_can {
            continue;
        }
        if step_up(wire, options, &status.identity, baud, divisor).await?
            && let Some(latest) = read_status(wire, options).await?
        {
            status = latest;
            break;
        }
        tracing::debug!(baud, "the rate did not prove clean");
        wire.stats.noisy_rates += 1;
        find(wire, options).await?;
    }
    wire.stats.crc_errors = crc_errors;
    Ok(status)
}

fn divisor_for(clock_hz: u32, baud: u32) -> Option<u8> {
    let divisor = (u64::from(clock_hz) + u64::from(baud / 2)) / u64::from(baud);
    let is_close = (divisor * u64::from(baud)).abs_diff(clock_hz.into()) <= u64::from(clock_hz / 100);
    u8::try_from(divisor).ok().filter(|divisor| is_close && u32::from(*divisor) >= MIN_CLOCKS_PER_BIT)
}

/// Returns the board to the base rate, and waits until it has answered all that it was asked before.
async fn find(wire: &mut Wire, options: &Options) -> Result<(), Error> {
    wire.set_baud(BASE_BAUD)?;
    // A reply to an earlier driver could match in everything but this.
    let nonce = fastrand::u64(..).to_le_bytes();
    let (started, bytes_before, replies_before) = (wire.now(), wire.stats.bytes_received, wire.replies_heard);
    let mut give_up = started + options.patience;
    while wire.now() < give_up {
        let replies_so_far = wire.replies_heard;
        wire.send_flag_after(&[0, 0]);
        wire.send(Request::alone(Command::Echo, nonce.to_vec(), nonce.len()));
        let try_again = wire.now() + options.patience / 10;
        while let Some(reply) = wire.receive(try_again).await? {
            if reply.payload == nonce {
                return Ok(());
            }
        }
        // A buffer full of old requests takes seconds to answer at this rate.
        if wire.replies_heard > replies_so_far {
            give_up = (wire.now() + options.patience).min(started + 10 * options.patience);
        }
    }
    Err(match wire.stats.bytes_received - bytes_before {
        0 => Error::Silent { waited: options.patience },
        _ if wire.replies_heard > replies_before => Error::Unreliable { baud: BASE_BAUD },
        bytes => Error::Foreign { bytes },
    })
}

async fn step_up(
    wire: &mut Wire,
    options: &Options,
    board: &Identity,
    baud: u32,
    divisor: u8,
) -> Result<bool, Error> {
    // If only the reply is lost the board has still changed, and the proof will show it.
    let ticket = wire.send(Request::alone(Command::SetRate, vec![divisor], 0));
    answer(wire, options, ticket).await?;
    sleep(RATE_SETTLING).await;
    wire.set_baud(baud)?;
    wire.send_flag_after(&[]);
    for _ in 0..TRIES {
        match count_bad_echoes(wire, options, board, PROOF_FRAMES).await? {
            0 => return Ok(true),
            PROOF_FRAMES => break,
            _ => {}
        }
    }
    Ok(false)
}

/// The board's status, or `None` if it does not answer at the present rate.
pub(crate) async fn read_status(wire: &mut Wire, options: &Options) -> Result<Option<Status>, Error> {
    let payload =
        ask(wire, options, TRIES, || Request::alone(Command::Status, Vec::new(), features::BYTES)).await?;
    payload.map(|payload| Status::parse(&payload)).transpose()
}

/// The core that the board describes, if it holds one.
pub(crate) async fn read_core(
    wire: &mut Wire,
    options: &Options,
    board: &Identity,
) -> Result<Option<HeldCore>, Error> {
    if board.version != own_core::VERSION {
        return Ok(None);
    }
    let mut text = Vec::new();
    for page in 0..=(MOST_DESCRIPTION_BYTES / PAGE_BYTES) as u8 {
        let request = || Request::alone(Command::Describe, vec![page], PAGE_BYTES);
        let bytes =
            ask(wire, options, PAGE_TRIES, request).await?.ok_or(Error::Unreliable { baud: wire.baud })?;
        text.extend(bytes.iter().take_while(|&&byte| byte != 0));
        if bytes.contains(&0) {
            break;
        }
    }
    let core = HeldCore::from_description(&String::from_utf8_lossy(&text));
    core.map(Some).map_err(|error| Error::BadDescription { problem: error.to_string() })
}

/// Repeats a request until it is answered.
async fn ask(
    wire: &mut Wire,
    options: &Options,
    tries: usize,
    request: impl Fn() -> Request,
) -> Result<Option<Vec<u8>>, Error> {
    // On a slow link the answer to one try comes during the next, and is as good.
    let first = wire.next_ticket();
    for _ in 0..tries {
        wire.send(request());
        if let Some(payload) = answer(wire, options, first).await? {
            return Ok(Some(payload));
        }
        wire.send_flag_after(&[]);
    }
    Ok(None)
}

fn reply_deadline(wire: &Wire, options: &Options) -> Instant {
    wire.now() + options.patience / 6 + wire.time_for(4 * ECHO_BYTES)
}

/// The payload of the first reply to the request `first`, or to a later one.
async fn answer(wire: &mut Wire, options: &Options, first: Ticket) -> Result<Option<Vec<u8>>, Error> {
    while let Some(reply) = wire.receive(reply_deadline(wire, options)).await? {
        if reply.ticket >= first {
            return Ok((!reply.refused).then_some(reply.payload));
        }
    }
    Ok(None)
}

/// Sends `frames` echo requests back to back, and counts those that do not return whole.
pub(crate) async fn count_bad_echoes(
    wire: &mut Wire,
    options: &Options,
    board: &Identity,
    frames: usize,
) -> Result<usize, Error> {
    // Each frame holds every byte value, in an order of its own.
    let pattern = |frame: usize| {
        (0..ECHO_BYTES).map(|index| (index * (2 * frame + 1) + frame) as u8).collect::<Vec<u8>>()
    };
    let mut awaited: VecDeque<(Ticket, usize)> = VecDeque::new();
    let (mut sent, mut whole) = (0, 0);
    while sent < frames || !awaited.is_empty() {
        let request = Request::alone(Command::Echo, pattern(sent), ECHO_BYTES);
        if sent < frames && wire.has_credit(&request, board.buffer_bytes as usize) {
            awaited.push_back((wire.send(request), sent));
            sent += 1;
            continue;
        }
        let Some(reply) = wire.receive(reply_deadline(wire, options)).await? else {
            wire.send_flag_after(&[]);
            break;
        };
        while let Some((ticket, frame)) = awaited.pop_front_if(|(ticket, _)| *ticket <= reply.ticket) {
            whole += usize::from(ticket == reply.ticket && reply.payload == pattern(frame));
        }
    }
    Ok(frames - whole)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_needs_a_whole_divisor_of_four_or_more() {
        let divisors = FAST_BAUDS.map(|baud| divisor_for(75_000_000, baud));
        assert_eq!(divisors, [None, None, None, Some(25), None, Some(50), Some(75), Some(150)]);
        assert_eq!(divisor_for(48_000_000, 12_000_000), Some(4));
        assert_eq!(divisor_for(36_000_000, 12_000_000), None);
        assert!(FAST_BAUDS.iter().all(|baud| *baud >= blmac_protocol::MIN_FAST_BAUD));
    }
}
