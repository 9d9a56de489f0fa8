//! Takes a job's samples from the request's body.
//!
//! A client that reads its results is held back to the boards' pace. One that is not reading would
//! wait for blmacd while blmacd waited for it, so its body goes to a spool until it does read.

use std::sync::Arc;
use std::time::Duration;

use axum::body::BodyDataStream;
use blmac_engine::Engine;
use bytes::Bytes;
use futures_util::StreamExt;
use tokio::sync::{mpsc, oneshot};
use tokio::time::{sleep, timeout};

use super::bare_samples::Start;
use crate::server::app::App;
use crate::server::connections::{DISCARD_PATIENCE, IDLE_PATIENCE};
use crate::server::peer::Peer;
use crate::server::spool::Spool;
use blmac_api::stream::{Feed, JobInput};
use blmac_api::wire::{Decoder, JobQuery};
use blmac_api::{Failure, FailureKind, JobState};

/// How long a client gets to read the start of its response before its body is spooled.
const FIRST_READ_PATIENCE: Duration = Duration::from_millis(50);
/// The same for a client that has read some and stopped. A proxy for one that is not reading looks so.
const LATER_READ_PATIENCE: Duration = Duration::from_secs(1);
const ENDING_POLL_PERIOD: Duration = Duration::from_millis(50);

pub struct Intake {
    app: Arc<App>,
    peer: Peer,
    trailers: bool,
    /// Gone once it has ended.
    body: Option<BodyDataStream>,
    spool: Spool,
    /// Bytes that come after the spool's and before the rest of the body.
    held: Option<Bytes>,
    has_all: Option<oneshot::Sender<()>>,
}

impl Intake {
    /// The receiver is told when the whole body has come, and is closed if the job stops first.
    pub fn new(
        app: Arc<App>,
        peer: Peer,
        trailers: bool,
        read_ahead: Bytes,
        body: BodyDataStream,
    ) -> (Self, oneshot::Receiver<()>) {
        let (has_all, told) = oneshot::channel();
        let (spool, held) = (Spool::new(app.spool_space.clone()), Some(read_ahead));
        (Self { app, peer, trailers, body: Some(body), spool, held, has_all: Some(has_all) }, told)
    }

    /// Feeds the job until it ends. If it fails, the client may finish sending, so that it learns why.
    pub async fn run(mut self, id: u64, input: JobInput, query: JobQuery) {
        let (engine, excuse) = (self.app.engine.clone(), self.peer.excuse());
        let (pieces, to_decode) = mpsc::channel(1);
        let feed = async { tokio::try_join!(self.pass_on(pieces), decode(to_decode, input.clone(), &query)) };
        tokio::select! {
            () = input.stopped() => {}
            Err(failure) = feed => engine.fail(id, failure).await,
        }
        let body = self.body.take();
        drop(self);
        let withdraw_excuse = async {
            if !finishes(&engine, id).await {
                excuse.withdraw();
            }
        };
        let _ = tokio::join!(timeout(DISCARD_PATIENCE, discard(body)), withdraw_excuse);
    }

    /// Sends the body's pieces in order, and then `None`.
    async fn pass_on(&mut self, pieces: mpsc::Sender<Option<Bytes>>) -> Result<(), Failure> {
        loop {
            tokio::select! {
                biased;
                place = pieces.reserve() => {
                    let Ok(place) = place else { return Ok(()) };
                    let piece = self.next_piece().await?;
                    let is_last = piece.is_none();
                    place.send(piece);
                    if is_last {
                        return Ok(());
                    }
                }
                piece = self.receive_while_unread() => self.put_aside(piece?).await?,
            }
        }
    }

    async fn next_piece(&mut self) -> Result<Option<Bytes>, Failure> {
        match self.spool.pop().await?.or_else(|| self.held.take()) {
            Some(piece) => Ok(Some(piece)),
            None => self.receive().await,
        }
    }

    async fn receive(&mut self) -> Result<Option<Bytes>, Failure> {
        let Some(body) = &mut self.body else { return Ok(None) };
        let wait = self.app.client_wait;
        let piece = timeout(wait, body.next()).await.map_err(|_| {
            FailureKind::Cancelled.because(format!(
                "the client sent nothing for {} s; end the body, or raise timeouts.client_wait_seconds",
                wait.as_secs_f64()
            ))
        })?;
        if piece.is_none() {
            self.body = None;
            self.has_all.take().map(|has_all| has_all.send(()));
        }
        piece.transpose().map_err(|_| Feed::abandoned())
    }

    async fn receive_while_unread(&mut self) -> Result<Option<Bytes>, Failure> {
        if self.body.is_none() || self.held.is_some() {
            return std::future::pending().await;
        }
        let (peer, trailers) = (&self.peer, self.trailers);
        let patience = || match peer.has_read() {
            false => FIRST_READ_PATIENCE,
            // It asked for a stream and reads it, so it has only paused.
            true if trailers => Duration::MAX,
            true => LATER_READ_PATIENCE,
        };
        peer.stops_reading(patience).await;
        self.receive().await
    }

    async fn put_aside(&mut self, piece: Option<Bytes>) -> Result<(), Failure> {
        let Some(piece) = piece else { return Ok(()) };
        match self.spool.push(&piece).await {
            // A client that has read may read again, so it is only made to wait.
            Err(_) if self.peer.has_read() => self.held = Some(piece),
            pushed => pushed.inspect_err(|failure| self.app.count(failure))?,
        }
        Ok(())
    }
}

async fn decode(
    mut pieces: mpsc::Receiver<Option<Bytes>>,
    mut input: JobInput,
    query: &JobQuery,
) -> Result<(), Failure> {
    let (mut start, mut decoder) = (Start::new(query), Decoder::new(query.format.unwrap_or_default()));
    // A job that has stopped takes no more, and its response says why.
    while let Some(bytes) = pieces.recv().await.ok_or_else(Feed::abandoned)? {
        start.check(&bytes)?;
        let _ = input.send(&decoder.decode(&bytes)?).await;
    }
    let _ = input.send(decoder.finish()?.as_slice()).await;
    let _ = input.finish().await;
    Ok(())
}

async fn discard(body: Option<BodyDataStream>) {
    let Some(mut body) = body else { return };
    while let Ok(Some(Ok(_))) = timeout(IDLE_PATIENCE, body.next()).await {}
}

/// Waits for the record of a job that has stopped taking samples to say how it ended.
async fn finishes(engine: &Engine, id: u64) -> bool {
    loop {
        match engine.job(id).map(|job| job.state) {
            Ok(JobState::Running | JobState::Waiting) => sleep(ENDING_POLL_PERIOD).await,
            state => return state == Ok(JobState::Done),
        }
    }
}
