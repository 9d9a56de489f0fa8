//! One HTTP exchange over the socket, and what to say when it goes wrong.

use std::io;
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Waker, ready};
use std::time::Duration;

use bytes::Bytes;
use http_body_util::{BodyExt, Empty, Limited};
use hyper::body::{Body, Incoming};
use hyper::http::request;
use hyper::{HeaderMap, Request, Response};
use hyper_util::rt::TokioIo;
use serde::de::DeserializeOwned;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::UnixStream;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use blmac_api::wire::{REVISION, REVISION_HEADER};
use blmac_api::{Failure, FailureKind};

/// The daemon answers without waiting for a board, so only a stopped or stuck one takes this long.
const ANSWER_PATIENCE: Duration = Duration::from_secs(30);
/// After this long the user is told what the wait is for.
const QUIET_WAIT: Duration = Duration::from_secs(3);
/// Room for the largest filter, laid out for a terminal.
const MAX_ANSWER_BYTES: usize = 64 * blmac_model::MAX_WEIGHTS;
/// A script that runs `blmacd &` gets to its next line before the daemon listens.
const START_UP_POLLS: u32 = 40;
const START_UP_POLL_PERIOD: Duration = Duration::from_millis(25);

/// The task that drives a connection; dropping it hangs up.
pub(crate) type Connection = JoinSet<hyper::Result<()>>;

fn nothing_listens(kind: io::ErrorKind) -> bool {
    matches!(kind, io::ErrorKind::NotFound | io::ErrorKind::ConnectionRefused)
}

/// The revision of the API that a response is from.
pub(crate) fn revision(headers: &HeaderMap) -> u32 {
    headers.get(REVISION_HEADER).and_then(|value| value.to_str().ok()?.parse().ok()).unwrap_or(1)
}

/// Talks to one daemon. Each call makes its own connection, and waits a second for a daemon that is starting.
#[derive(Debug, Clone)]
pub struct Client {
    socket: PathBuf,
    on_delay: fn(&str),
    /// Whether `on_delay` has been told of the present silence.
    told_of_delay: Arc<AtomicBool>,
}

impl Client {
    /// A client of the daemon at `socket`; [`find_socket`](crate::find_socket) gives the usual one.
    pub fn new(socket: impl Into<PathBuf>) -> Self {
        Self { socket: socket.into(), on_delay: |_| (), told_of_delay: Arc::default() }
    }

    /// Has `tell` called with a sentence for the user when the daemon is slow to answer, well before
    /// the call gives up.
    pub fn on_delay(self, tell: fn(&str)) -> Self {
        Self { on_delay: tell, ..self }
    }

    /// The path of the socket.
    pub fn socket(&self) -> &Path {
        &self.socket
    }

    /// Waits for an exchange, and fails if the daemon seems frozen.
    pub(crate) async fn patiently<T>(&self, exchange: impl Future<Output = T>) -> Result<T, Failure> {
        tokio::pin!(exchange);
        let mut answer = timeout(QUIET_WAIT, &mut exchange).await;
        if answer.is_err() {
            if !self.told_of_delay.swap(true, Ordering::Relaxed) {
                let (socket, seconds) = (self.socket.display(), ANSWER_PATIENCE.as_secs());
                (self.on_delay)(&format!("blmacd at {socket} is not answering; waiting up to {seconds} s"));
            }
            answer = timeout(ANSWER_PATIENCE - QUIET_WAIT, exchange).await;
        }
        let answer = answer.map_err(|_| self.no_answer())?;
        self.told_of_delay.store(false, Ordering::Relaxed);
        Ok(answer)
    }

    /// Waits for as long as the daemon shows that it is alive, since a job may be quiet for good reason.
    pub(crate) async fn while_alive<T>(&self, wait: impl Future<Output = T>) -> Result<T, Failure> {
        let freezes = async {
            loop {
                sleep(QUIET_WAIT).await;
                // Even a refusal is a sign of life.
                let _ = self.patiently(self.send(Request::get("/health"), Empty::new())).await?;
            }
        };
        tokio::select! {
            biased;
            value = wait => Ok(value),
            frozen = freezes => frozen,
        }
    }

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
            .header(REVISION_HEADER, REVISION)
            .body(body)
            .map_err(|error| FailureKind::Invalid.because(format!("cannot make the request: {error}")))?;
        let stream = self.connect().await.map_err(|error| self.cannot_connect(&error))?;
        let io = TokioIo::new(Exchange { stream, has_written: false, reader: None });
        let (mut sender, driver) =
            hyper::client::conn::http1::handshake(io).await.map_err(|_| self.lost())?;
        let mut connection = Connection::new();
        connection.spawn(driver);

        let response = sender
            .send_request(request)
            .await
            .map_err(|error| if error.is_parse() { self.not_blmacd() } else { self.lost() })?;
        if response.status().is_success() {
            return Ok((response, connection));
        }
        let is_older = revision(response.headers()) == 1;
        let mut failure: Failure = self.read_json(response).await?;
        if is_older && matches!(failure.kind, FailureKind::Invalid | FailureKind::TooLarge) {
            failure.message += ". This blmacd is an older one, which runs only real filters of up to 4096 \
                                taps with no interpolation; upgrade it to run others";
        }
        Err(failure)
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
        let body = Limited::new(response.into_body(), MAX_ANSWER_BYTES).collect().await;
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
            io::ErrorKind::WouldBlock => format!(
                "blmacd at {socket} is not taking connections; it may be suspended or stuck, so resume or restart it"
            ),
            _ => format!("cannot connect to blmacd at {socket}: {error}"),
        })
    }

    pub(crate) fn lost(&self) -> Failure {
        FailureKind::Unreachable.because(format!(
            "blmacd at {} hung up before it had finished; `blmac-ctl jobs` or its log gives the cause",
            self.socket.display()
        ))
    }

    fn no_answer(&self) -> Failure {
        FailureKind::Unreachable.because(format!(
            "blmacd at {} did not answer within {} s; it may be suspended or stuck, so resume or restart it",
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

/// Lets hyper read a refusal whenever it comes. Left alone, hyper takes one that comes before the
/// request for an error, and does not read one after a failed write.
struct Exchange {
    stream: UnixStream,
    has_written: bool,
    reader: Option<Waker>,
}

impl AsyncRead for Exchange {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        if !self.has_written {
            self.reader = Some(cx.waker().clone());
            return Poll::Pending;
        }
        Pin::new(&mut self.stream).poll_read(cx, buffer)
    }
}

impl AsyncWrite for Exchange {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let written = ready!(Pin::new(&mut self.stream).poll_write(cx, bytes));
        self.has_written = true;
        if let Some(reader) = self.reader.take() {
            reader.wake();
        }
        Poll::Ready(written.or_else(|error| match error.kind() {
            io::ErrorKind::BrokenPipe | io::ErrorKind::ConnectionReset => Ok(bytes.len()),
            _ => Err(error),
        }))
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::net::UnixListener;

    use super::*;

    #[tokio::test]
    async fn a_refusal_that_comes_before_the_request_is_read() {
        let folder = tempfile::tempdir().unwrap();
        let client = Client::new(folder.path().join("socket"));
        let listener = UnixListener::bind(client.socket()).unwrap();
        let body = r#"{"kind": "busy", "message": "full"}"#;
        let refusal = format!("HTTP/1.1 503 Busy\r\ncontent-length: {}\r\n\r\n{body}", body.len());
        // On one thread, this runs once the client has connected and before its connection is driven.
        let refuse = async { io::Write::write_all(&mut listener.accept().unwrap().0, refusal.as_bytes()) };
        let (status, refused) = tokio::join!(biased; client.status(), refuse);
        refused.unwrap();
        assert_eq!(status.unwrap_err().kind, FailureKind::Busy);
    }

    #[tokio::test(start_paused = true)]
    async fn a_daemon_that_never_answers_ends_a_call_and_a_wait() {
        let folder = tempfile::tempdir().unwrap();
        let client = Client::new(folder.path().join("socket"));
        let _frozen = UnixListener::bind(client.socket()).unwrap();
        assert_eq!(client.status().await.unwrap_err(), client.no_answer());
        assert_eq!(client.while_alive(std::future::pending::<()>()).await.unwrap_err(), client.no_answer());
    }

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
