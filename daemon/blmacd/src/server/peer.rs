//! The client at the other end of a connection: whether it reads, and whether it is still there.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use parking_lot::Mutex;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::time::{Instant, sleep};

/// How every response begins, whatever its status.
const RESPONSE_START: &[u8] = b"HTTP/1.1 ";
/// The kernel sends no event when a client reads, so that is looked up, this often at the slowest.
const LOOK_INTERVAL: Duration = Duration::from_millis(50);

pub(super) trait Socket: AsyncRead + AsyncWrite + AsFd + Send + Unpin + 'static {}
impl<S: AsyncRead + AsyncWrite + AsFd + Send + Unpin + 'static> Socket for S {}

/// hyper reads and writes through one clone, and each request carries another.
#[derive(Clone)]
pub(super) struct Peer(Arc<Mutex<State>>);

struct State {
    /// Gone once the connection has ended.
    socket: Option<Box<dyn Socket>>,
    last_traffic: Instant,
    /// Since when a response has been waiting for the client to read.
    blocked_since: Option<Instant>,
    /// Bytes of the response that were sent before hyper wrote them.
    sent_ahead: usize,
    /// Bytes of the current response so far.
    written: usize,
    has_read: bool,
    excuse: Excuse,
}

/// While it holds, the client may leave its response unread for the long wait that a job allows.
#[derive(Clone, Default)]
pub(super) struct Excuse(Arc<AtomicBool>);

impl Excuse {
    pub fn withdraw(&self) {
        self.0.store(false, Ordering::Relaxed);
    }
}

impl Peer {
    pub fn new(socket: impl Socket) -> Self {
        Self(Arc::new(Mutex::new(State {
            socket: Some(Box::new(socket)),
            last_traffic: Instant::now(),
            blocked_since: None,
            sent_ahead: 0,
            written: 0,
            has_read: false,
            excuse: Excuse::default(),
        })))
    }

    /// Forgets what the last request showed.
    pub fn begin_request(&self) {
        let mut state = self.0.lock();
        state.written = 0;
        state.has_read = false;
        state.excuse = Excuse::default();
    }

    /// Excuses the client for the current request.
    pub fn excuse(&self) -> Excuse {
        let excuse = self.0.lock().excuse.clone();
        excuse.0.store(true, Ordering::Relaxed);
        excuse
    }

    pub fn is_excused(&self) -> bool {
        self.0.lock().excuse.0.load(Ordering::Relaxed)
    }

    /// Sends the bytes that begin any response, and returns when the client has read them. That
    /// tells a client that reads while it sends from one that does not, with the status still open.
    ///
    /// No header tells them apart. A response that began at once could not report a full spool to the
    /// second kind, and one that waited for the whole body would never reach the first kind.
    pub async fn starts_reading(&self) {
        self.0.lock().send_response_start();
        let mut pause = Duration::from_millis(1);
        while !self.has_read() {
            sleep(pause).await;
            pause = LOOK_INTERVAL.min(2 * pause);
        }
    }

    /// Whether the client has read any of the current response.
    pub fn has_read(&self) -> bool {
        self.0.lock().has_read()
    }

    /// Returns once the response has waited for the client for as long as `patience` gives.
    pub async fn stops_reading(&self, patience: impl Fn() -> Duration) {
        let blocked_since = || self.0.lock().blocked_since;
        while blocked_since().is_none_or(|since| since.elapsed() < patience()) {
            sleep(LOOK_INTERVAL).await;
        }
    }

    /// How long a response has been waiting with nothing moving either way.
    pub fn stuck_for(&self) -> Duration {
        let state = self.0.lock();
        state.blocked_since.map_or(Duration::ZERO, |since| since.max(state.last_traffic).elapsed())
    }

    /// Whether bytes that were sent are still waiting to be read.
    pub fn has_unread(&self) -> bool {
        self.0.lock().socket.as_ref().is_some_and(|socket| unread_bytes(socket.as_fd()) > 0)
    }

    /// True even while the client's last bytes are unread, which hide a hang-up from `read`.
    pub fn has_hung_up(&self) -> bool {
        self.0.lock().socket.as_ref().is_none_or(|socket| {
            poll(&mut [PollFd::new(socket.as_fd(), PollFlags::POLLHUP)], PollTimeout::ZERO) == Ok(1)
        })
    }

    pub fn close(&self) {
        self.0.lock().socket = None;
    }
}

impl State {
    fn socket(&mut self) -> io::Result<Pin<&mut dyn Socket>> {
        Ok(Pin::new(self.socket.as_deref_mut().ok_or(io::ErrorKind::NotConnected)?))
    }

    fn send_response_start(&mut self) {
        // An earlier response may still be half sent.
        let (Some(socket), None) = (&self.socket, self.blocked_since) else { return };
        self.sent_ahead = nix::unistd::write(socket.as_fd(), RESPONSE_START).unwrap_or(0);
        // Reading `100 Continue` says nothing of what the client does next.
        self.has_read = false;
        self.written = self.sent_ahead;
        self.blocked_since = Some(Instant::now());
    }

    fn has_read(&mut self) -> bool {
        if let (Some(socket), false) = (&self.socket, self.has_read) {
            self.has_read = unread_bytes(socket.as_fd()) < self.written;
        }
        self.has_read
    }
}

/// At least the bytes that the other end has yet to read, since the kernel counts its own overhead
/// too. Where it cannot be known it is 0, and so every client seems to read.
#[allow(unsafe_code, reason = "SIOCOUTQ has no safe wrapper")]
fn unread_bytes(socket: BorrowedFd) -> usize {
    use nix::libc::{TIOCOUTQ, c_int, ioctl};
    let mut count: c_int = 0;
    // SAFETY: the descriptor is open, and this request writes one int, or nothing if it fails.
    unsafe { ioctl(std::os::fd::AsRawFd::as_raw_fd(&socket), TIOCOUTQ, &raw mut count) };
    count.try_into().unwrap_or(0)
}

impl AsyncRead for Peer {
    fn poll_read(self: Pin<&mut Self>, cx: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        let mut state = self.0.lock();
        ready!(state.socket()?.poll_read(cx, buffer))?;
        state.last_traffic = Instant::now();
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Peer {
    fn poll_write(self: Pin<&mut Self>, cx: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let mut state = self.0.lock();
        if state.sent_ahead > 0 {
            let skipped = state.sent_ahead.min(bytes.len());
            state.sent_ahead -= skipped;
            return Poll::Ready(Ok(skipped));
        }
        // New bytes would hide that the earlier ones were read.
        state.has_read();
        let Poll::Ready(count) = state.socket()?.poll_write(cx, bytes)? else {
            state.blocked_since.get_or_insert_with(Instant::now);
            return Poll::Pending;
        };
        state.written = state.written.saturating_add(count);
        state.blocked_since = None;
        state.last_traffic = Instant::now();
        Poll::Ready(Ok(count))
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        self.0.lock().socket()?.poll_flush(cx)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        self.0.lock().socket()?.poll_shutdown(cx)
    }
}
