//! Keeps the wire full from a queue of blocks, and goes back to the first missing result on an error.
//!
//! A board that has seen a gap in the sequence accepts only a restart, and a restart rewinds its code
//! memory. So on a noisy link an image goes *stepwise*: one frame at a time, each repeated until it is
//! answered. The board then never sees a gap, and a damaged byte costs one frame.

use crate::error::Error;
use crate::status::{Identity, Status};
use crate::transfer::{Held, Transfer};
use crate::wire::{Reply, Request, Ticket, Wire};
use blmac_protocol::Command;
use std::collections::VecDeque;
use std::time::Duration;
use tokio::time::Instant;

/// A link counts as noisy until it has carried this much without an error: several of the largest images.
const NOISY_FOR_BYTES: usize = 512 * 1024;

struct Awaited {
    ticket: Ticket,
    command: Command,
    /// The length of its reply, if that is known.
    reply_bytes: Option<usize>,
    longer_bytes: usize,
    step: Option<Step>,
}

/// A request that was sent stepwise.
#[derive(Clone, Copy)]
struct Step {
    sent_at: Instant,
    repeats: u32,
    /// A damaged reply came, so the request probably arrived. The next reply will tell.
    is_presumed: bool,
}

impl Awaited {
    fn is_presumed(&self) -> bool {
        self.step.is_some_and(|step| step.is_presumed)
    }
}

/// What a reply meant.
pub(crate) enum Outcome {
    /// It answers a request from before the last rewind.
    Stale,
    /// It was the next one due, for a frame of this many bytes that was sent again `repeats` times.
    Accepted { bytes: usize, repeats: u32, has_results: bool },
    /// It was the status that ends a block.
    Reported(Status),
    /// It shows that a request or a reply was lost.
    Broken,
}

/// What was done about a silence.
pub(crate) enum Nudge {
    /// An echo was sent, whose reply will show whether the silence hides a loss.
    Probed,
    /// A stepwise request was sent again.
    Repeated,
    /// A stepwise request was taken to have arrived, so the next may go.
    Presumed,
}

#[derive(Default)]
pub(crate) struct Pipeline {
    transfers: VecDeque<Box<dyn Transfer>>,
    /// How many of the oldest transfers have had their last reply.
    done: usize,
    awaited: VecDeque<Awaited>,
    pub held: Held,
    /// False until a request with the restart flag begins a new sequence.
    in_sequence: bool,
    noisy_bytes_left: usize,
    /// The longest that a recent stepwise request has taken to be answered.
    step_time: Duration,
}

impl Pipeline {
    pub fn push(&mut self, mut transfer: Box<dyn Transfer>) {
        transfer.rewind();
        self.transfers.push_back(transfer);
    }

    pub fn is_empty(&self) -> bool {
        self.transfers.is_empty()
    }

    pub fn pop_done(&mut self) -> Option<Vec<i64>> {
        self.done = self.done.checked_sub(1)?;
        self.transfers.pop_front().map(Transfer::into_results)
    }

    pub fn clear(&mut self) {
        self.rewind();
        self.transfers.clear();
        self.done = 0;
    }

    pub fn forget_image(&mut self) {
        self.rewind();
        self.held.forget_image();
    }

    /// Gives up on the requests in flight. Their replies still return credit.
    pub fn rewind(&mut self) {
        if self.awaited.drain(..).any(|request| request.command == Command::Load) {
            self.held.forget_image();
        }
        self.transfers.iter_mut().skip(self.done).for_each(|transfer| transfer.rewind());
        self.held.forget_stream();
        self.in_sequence = false;
    }

    pub fn note_error(&mut self) {
        self.noisy_bytes_left = NOISY_FOR_BYTES;
    }

    /// Queues requests on the wire until credit or blocks run out.
    pub fn fill(&mut self, wire: &mut Wire, board: &Identity) {
        let is_noisy = self.noisy_bytes_left > 0;
        let is_stepwise = |request: &Request| is_noisy && request.is_costly_to_lose;
        while self.open_step().is_none()
            && let Some(transfer) = self.transfers.iter_mut().find(|transfer| !transfer.is_sent())
        {
            let is_all_answered = self.awaited.iter().all(Awaited::is_presumed);
            let can_send = |request: &Request| {
                wire.has_credit(request, board.buffer_bytes as usize)
                    && (is_all_answered || !is_stepwise(request))
            };
            let Some(request) = transfer.next_request(&mut self.held, &can_send) else { return };
            if request.command == Command::Load {
                self.held.forget_image();
            }
            let step = Step { sent_at: wire.now(), repeats: 0, is_presumed: false };
            let step = is_stepwise(&request).then_some(step);
            self.send(wire, request, step);
        }
    }

    /// The stepwise request that everything else is waiting for.
    fn open_step(&mut self) -> Option<&mut Step> {
        self.awaited.back_mut()?.step.as_mut().filter(|step| !step.is_presumed)
    }

    /// How long silence must last before a stepwise request is repeated. A repeat of one that did arrive
    /// is out of sequence, and costs the whole image.
    pub fn step_wait(&mut self) -> Duration {
        if self.open_step().is_some() { 4 * self.step_time } else { Duration::ZERO }
    }

    /// Acts on silence.
    pub fn nudge(&mut self, wire: &mut Wire) -> Nudge {
        wire.send_flag_after(&[]);
        match self.open_step() {
            // A board speaks only when it has been asked.
            Some(step) if wire.heard_damage => {
                step.is_presumed = true;
                Nudge::Presumed
            }
            Some(step) => {
                step.repeats += 1;
                wire.repeat_last();
                Nudge::Repeated
            }
            None => {
                self.send(wire, Request::new(Command::Echo, Vec::new(), 0), None);
                Nudge::Probed
            }
        }
    }

    fn send(&mut self, wire: &mut Wire, mut request: Request, step: Option<Step>) {
        request.restart |= !std::mem::replace(&mut self.in_sequence, true);
        let command = request.command;
        // The status is longer or shorter on other versions.
        let reply_bytes =
            Some(request.reply_bytes).filter(|_| command != Command::Status && !request.is_reply_estimated);
        let longer_bytes = request.credit().request.max(request.credit().reply);
        let ticket = wire.send(request);
        if step.is_some() {
            // Were the frame's only flag lost, the flag before a repeat would deliver it twice.
            wire.send_flag_after(&[]);
        }
        self.awaited.push_back(Awaited { ticket, command, reply_bytes, longer_bytes, step });
    }

    pub fn receive(&mut self, reply: &Reply, now: Instant) -> Result<Outcome, Error> {
        let presumed = self.awaited.iter().take_while(|request| request.is_presumed()).count();
        let Some(due) = self.awaited.get(presumed).filter(|due| due.ticket <= reply.ticket) else {
            return Ok(Outcome::Stale);
        };
        let has_right_length = due.reply_bytes.is_none_or(|bytes| bytes == reply.payload.len());
        if due.ticket != reply.ticket || reply.refused || !has_right_length {
            if due.step.is_some() {
                // Most likely a slow reply was taken for a lost one.
                self.step_time = 2 * self.step_time + Duration::from_millis(10);
            }
            return Ok(Outcome::Broken);
        }
        let repeats = due.step.map_or(0, |step| step.repeats);
        if let Some(step) = due.step.filter(|_| repeats == 0) {
            self.step_time = (now - step.sent_at).max(self.step_time * 15 / 16);
        }
        self.noisy_bytes_left = self.noisy_bytes_left.saturating_sub(due.longer_bytes);
        let accepted = |has_results| Outcome::Accepted { bytes: due.longer_bytes, repeats, has_results };
        let outcome = match (due.command, self.transfers.get_mut(self.done)) {
            (Command::Filter, Some(transfer)) => accepted(transfer.receive(&reply.payload)),
            (Command::Status, Some(_)) => {
                let status = Status::parse(&reply.payload)?;
                self.done += 1;
                Outcome::Reported(status)
            }
            _ => accepted(false),
        };
        // The board accepts a request only if it had those before it.
        self.awaited.drain(..=presumed);
        Ok(outcome)
    }
}
