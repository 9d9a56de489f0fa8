//! A simulated board behind a pseudo-terminal.

use crate::control::Control;
use crate::error::Error;
use crate::port::QUEUE_BYTES;
use crate::simulation::{Simulation, WALL_TIME_STEP_CYCLES};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, ioctl_tiocnxcl, tcgetattr, tcsetattr};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

/// How often a sleeping board looks for injected faults and for the order to stop.
const NAP: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };
/// A later process may get this one's id, but hardly a terminal on a descriptor this high.
const UNUSUAL_DESCRIPTOR: RawFd = 777;

/// A board that is being served. Dropping it hangs up the port and removes the symlink.
#[derive(Debug)]
pub struct PtyServer {
    link: PathBuf,
    target: PathBuf,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
    _keeps_board_running: Control,
}

impl PtyServer {
    pub(crate) fn start(mut simulation: Simulation, control: Control, link: &Path) -> Result<Self, Error> {
        // Before opening a terminal, which may reuse the number that a stale link names.
        remove_stale_link(link)?;
        let pty = Pty::open()?;
        let target = pty.path_while_open();
        symlink(&target, link).map_err(|cause| Error::Create { path: link.to_owned(), cause })?;
        let stop = Arc::new(AtomicBool::new(false));
        let mut server = Self {
            link: link.to_owned(),
            target,
            stop: stop.clone(),
            thread: None,
            _keeps_board_running: control,
        };
        server.thread = Some(std::thread::Builder::new().name("blmac-sim".to_owned()).spawn(move || {
            while !stop.load(Ordering::Relaxed) && !simulation.port.is_stopped() {
                if let Err(error) = pty.serve_one_step(&mut simulation) {
                    simulation.port.fail(format!("the pseudo-terminal failed: {error}"));
                }
            }
        })?);
        Ok(server)
    }
}

impl Drop for PtyServer {
    fn drop(&mut self) {
        if self.link.read_link().is_ok_and(|target| target == self.target) {
            let _ = std::fs::remove_file(&self.link);
        }
        self.stop.store(true, Ordering::Relaxed);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// A killed simulator leaves a link that leads nowhere. An older one's link named the terminal itself,
/// which is newer than the link if its number has been reused. Anything else at `link` is somebody's.
fn remove_stale_link(link: &Path) -> Result<(), Error> {
    use std::os::unix::fs::MetadataExt;
    let Ok(existing) = link.symlink_metadata() else { return Ok(()) };
    let changed = |file: &std::fs::Metadata| (file.ctime(), file.ctime_nsec());
    let target = link.read_link().unwrap_or_default();
    let is_gone = link.try_exists().is_ok_and(|exists| !exists);
    let is_stale = if target.starts_with("/dev/pts") {
        is_gone || link.metadata().is_ok_and(|terminal| changed(&terminal) > changed(&existing))
    } else {
        is_gone && target.starts_with("/proc")
    };
    if !is_stale {
        return Err(Error::LinkTaken { path: link.to_owned() });
    }
    std::fs::remove_file(link).map_err(|cause| Error::Create { path: link.to_owned(), cause })
}

struct Pty {
    master: File,
    /// Held open, since a master with no slave reads as an error.
    slave: OwnedFd,
    device: PathBuf,
}

impl Pty {
    fn open() -> io::Result<Self> {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
        grantpt(&master)?;
        unlockpt(&master)?;
        rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
        let device = PathBuf::from(OsString::from_vec(ptsname(&master, Vec::new())?.into_bytes()));
        let slave =
            rustix::fs::open(&device, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty())?;
        let mut settings = tcgetattr(&slave)?;
        settings.make_raw();
        tcsetattr(&slave, OptionalActions::Now, &settings)?;
        let slave = rustix::io::fcntl_dupfd_cloexec(&slave, UNUSUAL_DESCRIPTOR).unwrap_or(slave);
        Ok(Self { master: master.into(), slave, device })
    }

    /// A path through this process, which dies with it. The terminal's own name passes to the next
    /// terminal that anyone opens, so a link to that would outlive `kill -9` and lead a host there.
    fn path_while_open(&self) -> PathBuf {
        match Path::new("/proc/self").canonicalize() {
            Ok(process) => process.join(format!("fd/{}", self.slave.as_raw_fd())),
            Err(_) => self.device.clone(),
        }
    }

    fn serve_one_step(&self, simulation: &mut Simulation) -> io::Result<()> {
        let port = simulation.port.clone();
        if simulation.is_idle() && !port.has_work() {
            // A real port forgets its last user's TIOCEXCL on close. This one is never fully closed.
            ioctl_tiocnxcl(&self.slave)?;
            let writable = if port.state().to_host.is_empty() { PollFlags::empty() } else { PollFlags::OUT };
            let polled = poll(&mut [PollFd::new(&self.master, PollFlags::IN | writable)], Some(&NAP));
            or_nothing(polled.map_err(io::Error::from))?;
        }
        if port.state().to_board.len() < QUEUE_BYTES {
            let mut bytes = [0; 4096];
            let count = or_nothing((&self.master).read(&mut bytes))?;
            port.state().to_board.extend(&bytes[..count]);
        }
        simulation.step(WALL_TIME_STEP_CYCLES);
        simulation.deliver(usize::MAX);
        let to_host = &mut port.state().to_host;
        if !to_host.is_empty() {
            let count = or_nothing((&self.master).write(to_host.make_contiguous()))?;
            to_host.drain(..count);
        }
        Ok(())
    }
}

fn or_nothing(count: io::Result<usize>) -> io::Result<usize> {
    match count {
        Err(error) if matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted) => Ok(0),
        count => count,
    }
}
