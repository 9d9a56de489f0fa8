//! Keeps the wire full from a queue of blocks, and goes back to the first missing result on an error.

use crate::transfer::{StreamEnd, Transfer};
use crate::wire::{Reply, Request, Ticket, Wire};
use crate::{Error, Identity, Status};
use blmac_model::RowImage;
use blmac_protocol::Command;
use std::collections::VecDeque;
use std::sync::Arc;

struct Awaited {
    ticket: Ticket,
    command: Command,
    reply_bytes: usize,
    longer_bytes: usize,
}

/// What a reply meant.
pub(crate) enum Outcome {
    /// It answers a request from before the last rewind.
    Stale,
    /// It was the next one due, for a frame of this many bytes.
    Accepted { bytes: usize, has_results: bool },
    /// It was the status that ends a block.
    Reported(Status),
    /// It shows that a request or a reply was lost.
    Broken,
}

#[derive(Default)]
pub(crate) struct Pipeline {
    transfers: VecDeque<Transfer>,
    awaited: VecDeque<Awaited>,
    /// The image that the board holds once it has carried out every request sent.
    image: Option<Arc<RowImage>>,
    /// Where the board then stands, if a block could carry on from there.
    stream: Option<StreamEnd>,
    /// False until a request with the restart flag begins a new sequence.
    in_sequence: bool,
}

impl Pipeline {
    pub fn push(&mut self, mut transfer: Transfer) {
        transfer.rewind();
        self.transfers.push_back(transfer);
    }

    pub fn is_empty(&self) -> bool {
        self.transfers.is_empty()
    }

    pub fn pop_done(&mut self) -> Option<Vec<i64>> {
        self.transfers.pop_front_if(|transfer| transfer.is_done()).map(Transfer::into_results)
    }

    pub fn clear(&mut self) {
        self.rewind();
        self.transfers.clear();
    }

    pub fn forget_image(&mut self) {
        self.rewind();
        self.image = None;
    }

    /// Gives up on the requests in flight. Their replies still return credit.
    pub fn rewind(&mut self) {
        if self.awaited.drain(..).any(|request| request.command == Command::Load) {
            self.image = None;
        }
        self.transfers.iter_mut().for_each(Transfer::rewind);
        self.stream = None;
        self.in_sequence = false;
    }

    /// Queues requests on the wire until credit or blocks run out.
    pub fn fill(&mut self, wire: &mut Wire, board: &Identity) {
        while let Some(transfer) = self.transfers.iter_mut().find(|transfer| !transfer.is_sent()) {
            transfer.skip_ahead(self.image.as_deref(), self.stream.as_ref());
            let has_credit = |request: &Request| wire.has_credit(request, board.buffer_bytes as usize);
            let Some(request) = transfer.next_request(board, has_credit) else { return };
            match request.command {
                Command::Load => self.image = None,
                Command::Configure => self.image = Some(transfer.block.image.clone()),
                _ => {}
            }
            if request.command != Command::Status {
                self.stream = transfer.stream_end();
            }
            self.send(wire, request);
        }
    }

    /// Asks for a reply, which will show whether the silence before it hides a loss.
    pub fn probe(&mut self, wire: &mut Wire) {
        wire.send_flag_after(&[]);
        self.send(
            wire,
            Request { command: Command::Echo, restart: false, payload: Vec::new(), reply_bytes: 0 },
        );
    }

    fn send(&mut self, wire: &mut Wire, mut request: Request) {
        request.restart |= !std::mem::replace(&mut self.in_sequence, true);
        let (command, reply_bytes) = (request.command, request.reply_bytes);
        let longer_bytes = request.credit().request.max(request.credit().reply);
        self.awaited.push_back(Awaited { ticket: wire.send(request), command, reply_bytes, longer_bytes });
    }

    pub fn receive(&mut self, reply: &Reply) -> Result<Outcome, Error> {
        let Some(due) = self.awaited.front().filter(|due| due.ticket <= reply.ticket) else {
            return Ok(Outcome::Stale);
        };
        // The status is longer or shorter on other versions.
        let has_right_length = reply.payload.len() == due.reply_bytes || due.command == Command::Status;
        if due.ticket != reply.ticket || reply.refused || !has_right_length {
            return Ok(Outcome::Broken);
        }
        let mut outcome = Outcome::Accepted {
            bytes: due.longer_bytes,
            has_results: due.command == Command::Filter && due.reply_bytes > 0,
        };
        match (due.command, self.transfers.iter_mut().find(|transfer| !transfer.is_done())) {
            (Command::Filter, Some(transfer)) => transfer.receive(&reply.payload),
            (Command::Status, Some(transfer)) => {
                outcome = Outcome::Reported(Status::parse(&reply.payload)?);
                transfer.report();
            }
            _ => {}
        }
        self.awaited.pop_front();
        Ok(outcome)
    }
}
