//! One line an event on standard error. Under systemd each line begins with its priority and has
//! no time, because the journal keeps its own.
//!
//! A thread of its own writes the lines, so that a reader that has stopped holds up nothing else.

use std::io::{self, Write};
use std::os::fd::AsFd;
use std::sync::Once;
use std::time::Duration;

use blmac_api::text::{printable, printable_line};
use parking_lot::{Condvar, Mutex};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

/// With this much waiting to be written, further lines are counted and dropped.
const MAX_BACKLOG_BYTES: usize = 256 * 1024;
/// How long blmacd waits for its last lines to be read before it exits.
const LAST_LINES_PATIENCE: Duration = Duration::from_secs(1);

static BACKLOG: Mutex<Backlog> = Mutex::new(Backlog { text: String::new(), dropped: 0, writing: false });
static BACKLOG_CHANGED: Condvar = Condvar::new();

struct Backlog {
    text: String,
    dropped: u64,
    writing: bool,
}

pub(super) fn start(level: Level) {
    let log = tracing_subscriber::fmt().with_writer(|| Line).with_max_level(level).log_internal_errors(false);
    if writes_to_journal() { log.event_format(Journal).init() } else { log.with_target(false).init() }
}

/// Gives the reason for exiting, whatever the level, and even before `start`.
pub(super) fn fatal(error: &anyhow::Error) {
    let prefix = if writes_to_journal() { priority(Level::ERROR) } else { "" };
    queue(&printable(&format!("{prefix}blmacd: {error:#}")));
}

pub(super) fn finish() {
    let unwritten = |backlog: &mut Backlog| backlog.writing || !backlog.text.is_empty();
    BACKLOG_CHANGED.wait_while_for(&mut BACKLOG.lock(), unwritten, LAST_LINES_PATIENCE);
}

/// The logger gives it each event in one write.
struct Line;

impl Write for Line {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        queue(&printable_line(String::from_utf8_lossy(event).trim_end()));
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn queue(line: &str) {
    static WRITER: Once = Once::new();
    WRITER.call_once(|| drop(std::thread::Builder::new().name("log".into()).spawn(write_backlog)));
    let mut backlog = BACKLOG.lock();
    if backlog.text.len() < MAX_BACKLOG_BYTES {
        backlog.text.extend([line, "\n"]);
    } else {
        backlog.dropped += 1;
    }
    BACKLOG_CHANGED.notify_all();
}

fn write_backlog() {
    loop {
        let mut backlog = BACKLOG.lock();
        BACKLOG_CHANGED.wait_while(&mut backlog, |backlog| backlog.text.is_empty());
        let Backlog { text, dropped, .. } =
            std::mem::replace(&mut *backlog, Backlog { text: String::new(), dropped: 0, writing: true });
        drop(backlog);
        // A full disk or a closed pipe must not stop jobs.
        let _ = io::stderr().write_all(text.as_bytes());
        if dropped > 0 {
            tracing::warn!("{dropped} lines were dropped, because standard error was not being read");
        }
        BACKLOG.lock().writing = false;
        BACKLOG_CHANGED.notify_all();
    }
}

/// `JOURNAL_STREAM` is inherited even when standard error is redirected, so systemd.exec(5) says
/// to compare it with the stream's device and inode.
fn writes_to_journal() -> bool {
    let Ok(stream) = nix::sys::stat::fstat(std::io::stderr().as_fd()) else { return false };
    std::env::var("JOURNAL_STREAM").is_ok_and(|named| named == format!("{}:{}", stream.st_dev, stream.st_ino))
}

fn priority(level: Level) -> &'static str {
    match level {
        Level::ERROR => "<3>",
        Level::WARN => "<4>",
        Level::INFO => "<6>",
        _ => "<7>",
    }
}

struct Journal;

impl<S, N> FormatEvent<S, N> for Journal
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(&self, context: &FmtContext<S, N>, mut line: Writer, event: &Event) -> std::fmt::Result {
        line.write_str(priority(*event.metadata().level()))?;
        context.format_fields(line.by_ref(), event)?;
        writeln!(line)
    }
}
