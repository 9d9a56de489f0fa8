//! One HTTP exchange over the socket, and what to say when it goes wrong.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use http_body_util::{BodyExt, Limited};
use hyper::Response;
use hyper::body::{Body, Incoming};
use hyper::http::request;
use hyper_util::rt::TokioIo;
use serde::de::DeserializeOwned;
use tokio::io::AsyncWrite;
use tokio::net::UnixStream;
use tokio::net::unix::OwnedWriteHalf;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use crate::Client;
use blmac_api::{Failure, FailureKind};

/// The daemon answers without waiting for a board, so only a stopped or stuck one takes this long.
const ANSWER_PATIENCE: Duration = Duration::from_secs(30);
const MAX_ANSWER_BYTES: usize = 8 << 20;
/// A script that runs `blmacd &` gets to its next line before the daemon listens.
const START_UP_POLLS: u32 = 40;
const START_UP_POLL_PERIOD: Duration = Duration::from_millis(25);

/// The task that drives a connection; dropping it hangs up.
pub(crate) type Connection = JoinSet<hyper::Result<()>>;

fn nothing_listens(kind: io::ErrorKind) -> bool {
    matches!(kind, io::ErrorKind::NotFound | io::ErrorKind::ConnectionRefused)
}

impl Client {
    /// Sends a request and waits for the head of a successful response.
    pub(crate) async fn send<B>(
        &self,
        request: request::Builder,
        body: B,
    ) -> Result<(Response<Incoming>, Connection), Failure>
    where
        B: Body<Data = Bytes, Error: Into<Box<dyn std::error::Error + Send + Sync>>> + Send + 'static,
    {
        let request = request
            .header("host", "localhost")
            .body(body)
            .map_err(|error| FailureKind::Invalid.because(format!("cannot make the request: {error}")))?;
        let stream = self.connect().await.map_err(|error| self.cannot_connect(&error))?;
        let (reader, writer) = stream.into_split();
        let io = TokioIo::new(tokio::io::join(reader, UntilHangUp(writer)));
        let (mut sender, driver) =
            hyper::client::conn::http1::handshake(io).await.map_err(|_| self.lost())?;
        let mut connection = Connection::new();
        connection.spawn(driver);

        let response = match timeout(ANSWER_PATIENCE, sender.send_request(request)).await {
            Ok(Ok(response)) => response,
            Ok(Err(error)) if error.is_parse() => return Err(self.not_blmacd()),
            Ok(Err(_)) => return Err(self.lost()),
            Err(_) => return Err(self.no_answer()),
        };
        if response.status().is_success() {
            Ok((response, connection))
        } else {
            Err(self.read_json(response).await?)
        }
    }

    async fn connect(&self) -> io::Result<UnixStream> {
        for _ in 0..START_UP_POLLS {
            match UnixStream::connect(&self.socket).await {
                Err(error) if nothing_listens(error.kind()) => sleep(START_UP_POLL_PERIOD).await,
                outcome => return outcome,
            }
        }
        UnixStream::connect(&self.socket).await
    }

    pub(crate) async fn read_json<T: DeserializeOwned>(
        &self,
        response: Response<Incoming>,
    ) -> Result<T, Failure> {
        let body = Limited::new(response.into_body(), MAX_ANSWER_BYTES).collect();
        let body = timeout(ANSWER_PATIENCE, body).await.map_err(|_| self.no_answer())?;
        serde_json::from_slice(&body.map_err(|_| self.lost())?.to_bytes()).map_err(|_| self.not_blmacd())
    }

    fn cannot_connect(&self, error: &io::Error) -> Failure {
        let socket = self.socket.display();
        FailureKind::Unreachable.because(match error.kind() {
            kind if nothing_listens(kind) => format!(
                "blmacd is not running at {socket}; start it with `blmacd --device DEV` \
                 (DEV is a serial port, or `sim`), or name its socket with --socket"
            ),
            io::ErrorKind::PermissionDenied => format!(
                "no permission to use blmacd's socket {socket}; join the group that owns it \
                 (for the system service: `sudo usermod -aG blmac $USER`, then log in again)"
            ),
            _ => format!("cannot connect to blmacd at {socket}: {error}"),
        })
    }

    pub(crate) fn lost(&self) -> Failure {
        FailureKind::Unreachable.because(format!(
            "blmacd at {} hung up before it had finished; see its log, restart it and try again",
            self.socket.display()
        ))
    }

    fn no_answer(&self) -> Failure {
        FailureKind::Unreachable.because(format!(
            "blmacd at {} did not answer within {} s; see its log, and restart it",
            self.socket.display(),
            ANSWER_PATIENCE.as_secs()
        ))
    }

    pub(crate) fn not_blmacd(&self) -> Failure {
        FailureKind::Unreachable.because(format!(
            "the program at {} does not answer as this version of blmacd does; check --socket",
            self.socket.display()
        ))
    }
}

/// Discards what is written after the daemon has hung up. Its last words hold the cause,
/// and hyper would not read them after a failed write.
struct UntilHangUp(OwnedWriteHalf);

impl AsyncWrite for UntilHangUp {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.0).poll_write(cx, bytes).map(|written| match written {
            Err(error)
                if matches!(error.kind(), io::ErrorKind::BrokenPipe | io::ErrorKind::ConnectionReset) =>
            {
                Ok(bytes.len())
            }
            other => other,
        })
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_shutdown(cx)
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::net::UnixListener;

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_daemon_that_is_still_starting_is_waited_for() {
        let folder = tempfile::tempdir().unwrap();
        let client = Client::new(folder.path().join("socket"));
        let absent_then_stale_then_live = async {
            sleep(Duration::from_millis(300)).await;
            drop(UnixListener::bind(client.socket()).unwrap());
            sleep(Duration::from_millis(300)).await;
            std::fs::remove_file(client.socket()).unwrap();
            UnixListener::bind(client.socket()).unwrap()
        };
        let (stream, listener) = tokio::join!(client.connect(), absent_then_stale_then_live);
        assert_eq!(stream.unwrap().peer_addr().unwrap().as_pathname(), Some(client.socket()));
        // A probe would take one of the daemon's limited connections.
        listener.set_nonblocking(true).unwrap();
        assert_eq!(listener.incoming().map_while(Result::ok).count(), 1);
    }
}
