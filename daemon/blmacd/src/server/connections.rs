//! Serves HTTP on a listener, to a limited number of connections, each of which has an end.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::serve::Listener;
use blmac_engine::Engine;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::{Semaphore, watch};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::peer::{Peer, Socket};
use super::reply;
use blmac_api::FailureKind;

/// A connection that sends no request, or reads no response, for this long gives up its place.
pub(super) const IDLE_PATIENCE: Duration = Duration::from_secs(10);
/// How long a client may go on sending a request that has already failed. Many read nothing until then.
pub(super) const DISCARD_PATIENCE: Duration = Duration::from_secs(30);
/// How long a client that has read the last response gets to stop sending.
const LINGER: Duration = Duration::from_secs(1);
const WATCH_INTERVAL: Duration = Duration::from_millis(200);
/// Buffers each way, which also bounds a request's headers.
const BUFFER_BYTES: usize = 16 * 1024;
/// Refusals that may wait for their clients at once. Further ones are written and closed straight away.
const PATIENT_REFUSALS: usize = 128;

#[derive(Clone)]
pub(super) struct Server {
    pub router: Router,
    /// One for each connection that may be open. All are free at the start.
    pub places: Arc<Semaphore>,
    /// How long a job's results may go unread.
    pub client_wait: Duration,
    /// Counts the refusals.
    pub engine: Engine,
    /// Turns true when no more requests should be taken.
    pub closing: watch::Receiver<bool>,
}

impl Server {
    /// Returns once `closing` is true and the responses under way have been sent.
    pub async fn run(self, mut listener: impl Listener<Io: Socket>) {
        let patient_refusals = Arc::new(Semaphore::new(PATIENT_REFUSALS));
        let refusal: Arc<str> = refusal(self.places.available_permits()).into();
        let mut connections = JoinSet::new();
        loop {
            let mut peer = tokio::select! {
                (socket, _) = listener.accept() => Peer::new(socket),
                Some(_) = connections.join_next() => continue,
                () = self.closes() => break,
            };
            let server = self.clone();
            if let Ok(place) = self.places.clone().try_acquire_owned() {
                connections.spawn(async move {
                    tokio::select! {
                        () = server.serve(peer.clone()) => server.linger(peer.clone()).await,
                        () = server.loses(&peer) => {}
                    }
                    drop(place);
                    peer.close();
                });
            } else {
                self.engine.count_refusal();
                let (refusal, place) = (refusal.clone(), patient_refusals.clone().try_acquire_owned());
                connections.spawn(async move {
                    if place.is_ok() {
                        // Some clients take a response that comes before their request for a broken server.
                        let _ = timeout(LINGER, peer.read_u8()).await;
                    }
                    let _ = timeout(LINGER, peer.write_all(refusal.as_bytes())).await;
                    if place.is_ok() {
                        server.linger(peer).await;
                    }
                });
            }
        }
        drop(listener);
        while connections.join_next().await.is_some() {}
    }

    async fn closes(&self) {
        let _ = self.closing.clone().wait_for(|&closing| closing).await;
    }

    async fn serve(&self, peer: Peer) {
        let (router, io) = (TowerToHyperService::new(self.router.clone()), TokioIo::new(peer.clone()));
        let service = service_fn(move |mut request: hyper::Request<hyper::body::Incoming>| {
            peer.begin_request();
            request.extensions_mut().insert(peer.clone());
            router.call(request)
        });
        let connection = http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(IDLE_PATIENCE)
            // A client may shut down its sending side and then read. `loses` sees one that has really gone.
            .half_close(true)
            .max_buf_size(BUFFER_BYTES)
            .serve_connection(io, service);
        tokio::pin!(connection);
        let ending = tokio::select! {
            ending = connection.as_mut() => ending,
            () = self.closes() => {
                connection.as_mut().graceful_shutdown();
                connection.await
            }
        };
        if let Err(error) = ending {
            tracing::debug!(%error, "a connection ended early");
        }
    }

    /// Returns when the client has gone or is stuck. hyper sees neither while it is not reading.
    async fn loses(&self, peer: &Peer) {
        loop {
            sleep(WATCH_INTERVAL).await;
            let allowed = if peer.is_excused() { self.client_wait } else { Duration::ZERO };
            if peer.has_hung_up() || peer.stuck_for() > allowed + IDLE_PATIENCE {
                return;
            }
        }
    }

    /// Discards what the client still sends. Closing on it would fail its write, and it would
    /// report that in place of the response that says what was wrong.
    async fn linger(&self, peer: Peer) {
        let mut socket = peer.clone();
        let _ = socket.shutdown().await;
        let discard = async {
            let mut buffer = vec![0; BUFFER_BYTES];
            while let Ok(Ok(1..)) = timeout(IDLE_PATIENCE, socket.read(&mut buffer)).await {}
        };
        let has_been_told = async {
            while peer.has_unread() && !*self.closing.borrow() {
                sleep(WATCH_INTERVAL).await;
            }
            sleep(LINGER).await;
        };
        tokio::select! {
            _ = timeout(DISCARD_PATIENCE, discard) => {}
            () = has_been_told => {}
        }
    }
}

/// A whole response, so that a refusal needs no HTTP connection.
fn refusal(max_connections: usize) -> String {
    let body = reply::to_text(&FailureKind::Busy.because(format!(
        "blmacd is at its limit of {max_connections} connections; try again later, or raise limits.connections"
    )));
    format!(
        "HTTP/1.1 503 Service Unavailable\r\ncontent-type: application/json\r\nretry-after: 1\r\n\
         connection: close\r\ncontent-length: {}\r\n\r\n{body}",
        body.len()
    )
}
