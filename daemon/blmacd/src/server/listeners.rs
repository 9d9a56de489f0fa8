//! Binds the Unix socket and the metrics port.

use std::fs::DirBuilder;
use std::io::ErrorKind;
use std::net::{SocketAddr, TcpListener};
use std::os::unix::fs::{DirBuilderExt, FileTypeExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use nix::sys::stat::{Mode, umask};
use nix::unistd::Group;

use super::config::MetricsAddress;

/// The owner and the group may connect.
const SOCKET_MODE: u32 = 0o660;
/// Others may pass through, so that the socket's own group is what decides.
const FOLDER_MODE: u32 = 0o755;

/// Removes the socket's file when dropped.
pub(super) struct SocketFile(PathBuf);

impl Drop for SocketFile {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.0);
    }
}

/// This changes the umask for a moment, so it must be called before any thread that makes files is started.
pub(super) fn bind_socket(path: &Path, group: Option<&Group>) -> Result<(UnixListener, SocketFile)> {
    let shown = path.display();
    let cannot = || format!("cannot listen on {shown}; choose another path with --socket");
    if let Some(folder) = path.parent() {
        DirBuilder::new().recursive(true).mode(FOLDER_MODE).create(folder).with_context(cannot)?;
    }
    if let Ok(found) = path.symlink_metadata() {
        ensure!(found.file_type().is_socket(), "{shown} exists and is not a socket; choose another --socket");
        match UnixStream::connect(path) {
            Ok(_) => {
                bail!("another blmacd is already listening on {shown}; stop it, or choose another --socket")
            }
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => {
                std::fs::remove_file(path).with_context(cannot)?;
                tracing::info!(socket = %shown, "removed a stale socket");
            }
            Err(error) => return Err(error).with_context(cannot),
        }
    }
    let usual = umask(Mode::from_bits_truncate((0o777 & !SOCKET_MODE) as _));
    let listener = UnixListener::bind(path);
    umask(usual);
    let (listener, file) = (listener.with_context(cannot)?, SocketFile(path.into()));
    if let Some(Group { gid, name, .. }) = group {
        std::os::unix::fs::chown(path, None, Some(gid.as_raw())).with_context(|| {
            format!("cannot give {shown} to the group {name}; blmacd must be a member of it")
        })?;
    }
    listener.set_nonblocking(true)?;
    Ok((listener, file))
}

pub(super) fn bind_metrics(wanted: MetricsAddress) -> Result<Option<TcpListener>> {
    let address = match wanted {
        MetricsAddress::Off => return Ok(None),
        MetricsAddress::Exactly(address) | MetricsAddress::Preferably(address) => address,
    };
    let listener = match TcpListener::bind(address) {
        Err(error)
            if error.kind() == ErrorKind::AddrInUse && wanted == MetricsAddress::Preferably(address) =>
        {
            tracing::warn!("the usual metrics port {} is taken, so a free one is used", address.port());
            TcpListener::bind(SocketAddr::new(address.ip(), 0))
        }
        bound => bound,
    };
    let listener = listener.with_context(|| {
        format!("cannot serve metrics on {address}; give --metrics-listen another address, or `off`")
    })?;
    if !address.ip().is_loopback() {
        tracing::warn!(%address, "other hosts may read the metrics, with no password");
    }
    listener.set_nonblocking(true)?;
    Ok(Some(listener))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_taken_port_is_an_error_only_if_it_was_asked_for() {
        let holder = TcpListener::bind("127.0.0.1:0").unwrap();
        let taken = holder.local_addr().unwrap();
        let other = bind_metrics(MetricsAddress::Preferably(taken)).unwrap().unwrap().local_addr().unwrap();
        assert!(other.ip().is_loopback() && other.port() != taken.port());
        let error = bind_metrics(MetricsAddress::Exactly(taken)).unwrap_err();
        assert!(error.to_string().contains("--metrics-listen"));
    }
}
