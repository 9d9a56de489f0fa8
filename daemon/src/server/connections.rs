//! Serves HTTP on a listener, to a limited number of connections.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::serve::Listener;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use prometheus::IntCounter;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::sync::{Semaphore, watch};
use tokio::task::JoinSet;
use tokio::time::timeout;

use super::reply;
use blmac_api::FailureKind;

/// A connection that sends no request for this long gives up its place.
const IDLE_PATIENCE: Duration = Duration::from_secs(10);
/// Buffers each way, which also bounds a request's headers.
const BUFFER_BYTES: usize = 16 * 1024;
/// How long a client that is still sending gets to read the last response.
const LINGER: Duration = Duration::from_secs(1);
/// Refusals that may linger at once. Further ones are written and closed straight away.
const LINGERING_REFUSALS: usize = 32;

pub(super) struct Server {
    pub router: Router,
    pub max_connections: usize,
    pub refusals: IntCounter,
    /// Turns true when no more requests should be taken.
    pub closing: watch::Receiver<bool>,
}

impl Server {
    /// Returns once `closing` is true and the responses under way have been sent.
    pub async fn run(mut self, mut listener: impl Listener) {
        let places = Arc::new(Semaphore::new(self.max_connections));
        let lingering = Arc::new(Semaphore::new(LINGERING_REFUSALS));
        let refusal: Arc<str> = self.refusal().into();
        let mut connections = JoinSet::new();
        loop {
            let mut stream = tokio::select! {
                (stream, _) = listener.accept() => stream,
                Some(_) = connections.join_next() => continue,
                _ = self.closing.changed() => break,
            };
            if let Ok(place) = places.clone().try_acquire_owned() {
                let (router, closing) = (self.router.clone(), self.closing.clone());
                connections.spawn(async move {
                    serve(&mut stream, router, closing).await;
                    linger(stream).await;
                    drop(place);
                });
            } else {
                self.refusals.inc();
                let (refusal, place) = (refusal.clone(), lingering.clone().try_acquire_owned());
                connections.spawn(async move {
                    let _ = timeout(LINGER, stream.write_all(refusal.as_bytes())).await;
                    if place.is_ok() {
                        linger(stream).await;
                    }
                });
            }
        }
        drop(listener);
        while connections.join_next().await.is_some() {}
    }

    /// Written without waiting for the request, so that a refusal costs no place.
    fn refusal(&self) -> String {
        let body = reply::to_text(&FailureKind::Busy.because(format!(
            "blmacd is at its limit of {} connections; try again later, or raise limits.connections",
            self.max_connections
        )));
        format!(
            "HTTP/1.1 503 Service Unavailable\r\ncontent-type: application/json\r\nretry-after: 1\r\n\
             connection: close\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        )
    }
}

async fn serve(
    stream: &mut (impl AsyncRead + AsyncWrite + Unpin),
    router: Router,
    mut closing: watch::Receiver<bool>,
) {
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(IDLE_PATIENCE)
        .max_buf_size(BUFFER_BYTES)
        .serve_connection(TokioIo::new(stream), TowerToHyperService::new(router));
    tokio::pin!(connection);
    let ending = tokio::select! {
        ending = connection.as_mut() => ending,
        _ = closing.changed() => {
            connection.as_mut().graceful_shutdown();
            connection.await
        }
    };
    if let Err(error) = ending {
        tracing::debug!(%error, "a connection ended early");
    }
}

/// Closing with input unread would reset the connection, and the client would see that in place
/// of the response that says what was wrong.
async fn linger(mut stream: impl AsyncRead + AsyncWrite + Unpin) {
    let _ = stream.shutdown().await;
    let _ = timeout(LINGER, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await;
}
