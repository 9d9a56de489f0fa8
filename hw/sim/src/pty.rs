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
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

/// How often a sleeping board looks for injected faults and for the order to stop.
const NAP: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };

/// A board that is being served. Dropping it hangs up the port and removes the symlink.
#[derive(Debug)]
pub struct PtyServer {
    link: PathBuf,
    device: PathBuf,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
    _keeps_board_running: Control,
}

impl PtyServer {
    pub(crate) fn start(mut simulation: Simulation, control: Control, link: &Path) -> Result<Self, Error> {
        // Before opening a terminal, which may reuse the number that a stale link names.
        remove_stale_link(link)?;
        let pty = Pty::open()?;
        symlink(&pty.device, link).map_err(|cause| Error::Create { path: link.to_owned(), cause })?;
        let stop = Arc::new(AtomicBool::new(false));
        let (link, device) = (link.to_owned(), pty.device.clone());
        let mut server =
            Self { link, device, stop: stop.clone(), thread: None, _keeps_board_running: control };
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
        if self.link.read_link().is_ok_and(|target| target == self.device) {
            let _ = std::fs::remove_file(&self.link);
        }
        self.stop.store(true, Ordering::Relaxed);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// A killed simulator leaves a link to a terminal that is gone, or that is newer than the link
/// because its number has been reused. Anything else at `link` is somebody's.
fn remove_stale_link(link: &Path) -> Result<(), Error> {
    use std::os::unix::fs::MetadataExt;
    let Ok(existing) = link.symlink_metadata() else { return Ok(()) };
    let changed = |file: &std::fs::Metadata| (file.ctime(), file.ctime_nsec());
    let is_to_a_pty = link.read_link().is_ok_and(|target| target.starts_with("/dev/pts"));
    let is_live = link.metadata().is_ok_and(|terminal| changed(&terminal) <= changed(&existing));
    if !is_to_a_pty || is_live {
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
        Ok(Self { master: master.into(), slave, device })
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
