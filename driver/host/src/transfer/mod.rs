//! A block as a series of requests, which can begin again after an error.

mod own_core;
mod rows;

use crate::wire::Request;
use blmac_model::RowImage;
use std::sync::Arc;

pub(crate) use own_core::CoreTransfer;
pub(crate) use rows::RowTransfer;

/// One block on its way. Its last request is a `Status`.
pub(crate) trait Transfer: Send {
    /// Forgets the requests made so far, and keeps the results.
    fn rewind(&mut self);

    /// The next request, if `can_send` allows it. Notes in `held` what that does to the board.
    fn next_request(&mut self, held: &mut Held, can_send: &dyn Fn(&Request) -> bool) -> Option<Request>;

    fn is_sent(&self) -> bool;

    /// Takes the payload of a `Filter` reply. Returns whether that brought any result that is wanted.
    fn receive(&mut self, payload: &[u8]) -> bool;

    fn into_results(self: Box<Self>) -> Vec<i64>;
}

/// What the board holds once it has carried out every request sent, and so need not be sent again.
#[derive(Default)]
pub(crate) struct Held {
    image: Option<Arc<RowImage>>,
    /// Where the machine stands, if a block could carry on from there.
    stream: Option<rows::StreamEnd>,
    /// The port writes that gave an exported core its present filter.
    writes: Option<Arc<[u8]>>,
    /// Whether that core's first preloaded image may have been overwritten.
    pub is_rewritten: bool,
}

impl Held {
    pub fn forget_image(&mut self) {
        self.image = None;
        self.writes = None;
    }

    pub fn forget_stream(&mut self) {
        self.stream = None;
    }
}
