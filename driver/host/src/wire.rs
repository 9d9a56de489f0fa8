//! Requests and replies on a link: sequence numbers, credit and deadlines.

use crate::{error::Error, link::Link, status::Stats};
use blmac_protocol::frame::{FLAG, OVERHEAD_BYTES};
use blmac_protocol::{BASE_BAUD, Command, Deframer, Frame, header};
use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::time::{Instant, timeout_at};

/// Few enough that an 8-bit sequence number names one request, with room for probes.
const MAX_IN_FLIGHT: usize = 128;
/// Credit kept back, so that a probe fits when every other request has been lost.
const PROBE_RESERVE_BYTES: usize = 64;
/// How often a link that is behind is asked again, and for how long in one wait.
const BEHIND_STEP: Duration = Duration::from_millis(10);
const LONGEST_BEHIND: Duration = Duration::from_secs(120);

/// A request's place in the order of all requests. Its low byte is the sequence number.
pub(crate) type Ticket = u64;

pub(crate) struct Request {
    pub command: Command,
    /// Whether the board should accept it whatever came before.
    pub restart: bool,
    pub payload: Vec<u8>,
    /// The payload that its reply will have.
    pub reply_bytes: usize,
    /// Whether `reply_bytes` is only a guess, as it is when an exported core decides.
    pub is_reply_estimated: bool,
    /// Whether it is part of something long, which one lost frame would send back to its start.
    pub is_costly_to_lose: bool,
}

impl Request {
    /// A request that the board accepts only if it has had the one before.
    pub fn new(command: Command, payload: Vec<u8>, reply_bytes: usize) -> Self {
        Self {
            command,
            restart: false,
            payload,
            reply_bytes,
            is_reply_estimated: false,
            is_costly_to_lose: false,
        }
    }

    /// A request that depends on none before it.
    pub fn alone(command: Command, payload: Vec<u8>, reply_bytes: usize) -> Self {
        Self { restart: true, ..Self::new(command, payload, reply_bytes) }
    }

    /// Part of a code image. The first part rewinds the board to the image's start.
    pub fn load(payload: Vec<u8>, is_first: bool) -> Self {
        Self { restart: is_first, is_costly_to_lose: true, ..Self::new(Command::Load, payload, 0) }
    }

    pub fn credit(&self) -> Credit {
        Credit { request: OVERHEAD_BYTES + self.payload.len(), reply: OVERHEAD_BYTES + self.reply_bytes }
    }
}

/// The bytes that a request takes in the board's buffer, and its reply in the host's.
#[derive(Clone, Copy)]
pub(crate) struct Credit {
    pub request: usize,
    pub reply: usize,
}

pub(crate) struct Reply {
    pub ticket: Ticket,
    pub refused: bool,
    pub payload: Vec<u8>,
}

struct InFlight {
    ticket: Ticket,
    command: Command,
    credit: Credit,
}

pub(crate) struct Wire {
    link: Box<dyn Link>,
    pub baud: u32,
    pub stats: Stats,
    /// Whole replies seen, including those that no request is waiting for.
    pub replies_heard: u64,
    /// Set when a reply shows a reset; the owner clears it.
    pub saw_reset: bool,
    /// Whether bytes have come that made no whole frame, since the last that did and the last request.
    pub heard_damage: bool,
    board_was_loaded: bool,
    last_frame: Vec<u8>,
    next_ticket: Ticket,
    in_flight: VecDeque<InFlight>,
    unsent: Vec<u8>,
    deframer: Deframer,
    unread: VecDeque<Frame>,
    /// All the time spent waiting for a link that was behind.
    excused: Duration,
}

impl Wire {
    pub fn new(link: Box<dyn Link>) -> Self {
        Self {
            link,
            baud: BASE_BAUD,
            stats: Stats::default(),
            replies_heard: 0,
            saw_reset: false,
            heard_damage: false,
            board_was_loaded: false,
            last_frame: Vec::new(),
            next_ticket: 0,
            in_flight: VecDeque::new(),
            unsent: Vec::new(),
            deframer: Deframer::default(),
            unread: VecDeque::new(),
            excused: Duration::ZERO,
        }
    }

    /// The clock that deadlines are set by. It reaches none while the link [is behind](Link::is_behind).
    pub fn now(&self) -> Instant {
        Instant::now() - self.excused
    }

    /// Changes the host's rate and gives up on everything in flight. False if the link has no such rate.
    pub fn set_baud(&mut self, baud: u32) -> Result<bool, Error> {
        self.in_flight.clear();
        self.unsent.clear();
        self.deframer = Deframer::default();
        self.baud = baud;
        Ok(self.link.set_baud(baud)?.abs_diff(baud) <= baud / 100)
    }

    /// How long `bytes` take at the present rate.
    pub fn time_for(&self, bytes: usize) -> Duration {
        Duration::from_secs(10 * bytes as u64) / self.baud
    }

    /// The most bytes of replies that the link holds for a host that is not reading.
    pub fn reply_bytes(&self) -> usize {
        self.link.reply_bytes()
    }

    /// Whether a board with this much buffer is sure to have room for `request`, and the host for its reply.
    pub fn has_credit(&self, request: &Request, buffer_bytes: usize) -> bool {
        let credits = self.in_flight.iter().map(|sent| sent.credit).chain([request.credit()]);
        let (requests, replies) = credits
            .fold((0, 0), |(requests, replies), credit| (requests + credit.request, replies + credit.reply));
        // Replies get no more than requests do, because what is in flight is what one error wastes.
        let reply_window = buffer_bytes.min(self.reply_bytes());
        self.in_flight.is_empty()
            || self.in_flight.len() < MAX_IN_FLIGHT
                && requests + PROBE_RESERVE_BYTES <= buffer_bytes
                && replies + PROBE_RESERVE_BYTES <= reply_window
    }

    /// Queues `noise` and a flag, which ends whatever the board has half received.
    pub fn send_flag_after(&mut self, noise: &[u8]) {
        self.unsent.extend(noise.iter().chain(&[FLAG]));
    }

    /// The ticket that the next request will get.
    pub fn next_ticket(&self) -> Ticket {
        self.next_ticket
    }

    /// Queues a request. It goes out while [`receive`](Self::receive) waits.
    pub fn send(&mut self, request: Request) -> Ticket {
        let ticket = self.next_ticket;
        self.next_ticket += 1;
        self.in_flight.push_back(InFlight { ticket, command: request.command, credit: request.credit() });
        let header = request.command as u8 | if request.restart { header::RESTART } else { 0 };
        self.last_frame.clear();
        Frame { header, sequence: ticket as u8, payload: request.payload }.encode(&mut self.last_frame);
        self.repeat_last();
        ticket
    }

    /// Queues the last request again, under the same sequence number.
    pub fn repeat_last(&mut self) {
        self.unsent.extend(&self.last_frame);
        self.heard_damage = false;
    }

    /// Writes what the link will take without waiting.
    pub async fn push(&mut self) -> Result<(), Error> {
        poll_fn(|cx| Poll::Ready(self.write_some(cx))).await
    }

    /// The next reply to a request in flight, or `None` at the deadline. Cancelling loses nothing.
    pub async fn receive(&mut self, deadline: Instant) -> Result<Option<Reply>, Error> {
        let started = Instant::now();
        loop {
            while let Some(frame) = self.unread.pop_front() {
                if let Some(reply) = self.claim(frame) {
                    return Ok(Some(reply));
                }
            }
            timeout_at(deadline + self.excused, poll_fn(|cx| self.poll_transfer(cx)))
                .await
                .unwrap_or(Ok(()))?;
            // Asked of the clock, because a device that never stops talking never lets the timeout fire.
            if self.unread.is_empty() && self.now() >= deadline {
                if !self.link.is_behind() || started.elapsed() > LONGEST_BEHIND {
                    return Ok(None);
                }
                self.excused += self.now() - deadline + BEHIND_STEP;
            }
        }
    }

    fn claim(&mut self, frame: Frame) -> Option<Reply> {
        let command = frame.header & ((1 << header::COMMAND_BITS) - 1);
        let position = (self.in_flight.iter())
            .position(|request| request.ticket as u8 == frame.sequence && request.command as u8 == command)?;
        // Replies keep their order, so the board is done with every earlier request too.
        let ticket = self.in_flight.drain(..=position).next_back()?.ticket;

        let is_loaded = frame.header & header::WAS_RESET == 0;
        if std::mem::replace(&mut self.board_was_loaded, is_loaded) && !is_loaded {
            self.saw_reset = true;
            self.stats.resets += 1;
        }
        Some(Reply { ticket, refused: frame.header & header::REFUSED != 0, payload: frame.payload })
    }

    fn write_some(&mut self, cx: &mut Context<'_>) -> Result<(), Error> {
        while !self.unsent.is_empty() {
            let Poll::Ready(written) = Pin::new(&mut self.link).poll_write(cx, &self.unsent)? else { break };
            if written == 0 {
                return Err(Error::Disconnected);
            }
            self.unsent.drain(..written);
            self.stats.bytes_sent += written as u64;
        }
        Ok(())
    }

    fn poll_transfer(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        self.write_some(cx)?;
        let mut storage = [0; 4096];
        let mut buffer = ReadBuf::new(&mut storage);
        ready!(Pin::new(&mut self.link).poll_read(cx, &mut buffer))?;
        // After a hang-up, a serial port reads as empty for ever.
        if buffer.filled().is_empty() {
            return Poll::Ready(Err(Error::Disconnected));
        }
        self.stats.bytes_received += buffer.filled().len() as u64;
        for verdict in buffer.filled().iter().map(|byte| self.deframer.push(*byte)) {
            self.heard_damage = !matches!(verdict, Some(Ok(_)));
            match verdict {
                Some(Ok(frame)) if frame.header & header::REPLY != 0 => {
                    self.replies_heard += 1;
                    self.unread.push_back(frame);
                }
                Some(Err(_)) => self.stats.crc_errors += 1,
                _ => {}
            }
        }
        Poll::Ready(Ok(()))
    }
}
