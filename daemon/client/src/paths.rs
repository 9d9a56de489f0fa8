//! Where blmacd keeps its socket and filters when no flag says, and where clients look.

use std::os::unix::net::UnixStream;
use std::path::PathBuf;

/// The socket of the system service.
pub const SYSTEM_SOCKET: &str = "/run/blmac/blmacd.sock";

const SOCKET_NAME: &str = "blmacd.sock";

/// The socket a client should use: the first where a daemon listens, of this user's and the system's.
///
/// With no daemon listening it is the first that exists, or else the one `blmacd` would make,
/// so that an error names the likeliest path.
pub fn find_socket() -> PathBuf {
    let mut places: Vec<PathBuf> = user_sockets().collect();
    places.push(SYSTEM_SOCKET.into());
    // A path that may not be looked at is probably the system's, hidden from those outside its group.
    let present: Vec<&PathBuf> = places.iter().filter(|path| path.try_exists().unwrap_or(true)).collect();
    let found = match present[..] {
        [] => &places[0],
        // A probe takes one of the daemon's limited connections, so it is kept for a real choice.
        [only] => only,
        [first, ..] => present.into_iter().find(|path| UnixStream::connect(path).is_ok()).unwrap_or(first),
    };
    found.clone()
}

/// The socket a user's own daemon makes; `None` if the user has no runtime folder and no home.
pub fn default_socket() -> Option<PathBuf> {
    user_sockets().next()
}

/// The folder in which a user's own daemon keeps its state; `None` if the user has no home.
pub fn default_state_dir() -> Option<PathBuf> {
    let in_home = || Some(std::env::home_dir()?.join(".local/state"));
    Some(absolute_from_env("XDG_STATE_HOME").or_else(in_home)?.join("blmac"))
}

/// Both places are tried because cron jobs and `su` shells lack the runtime folder of a login.
fn user_sockets() -> impl Iterator<Item = PathBuf> {
    let usable = |dir: &PathBuf| nix::unistd::access(dir, nix::unistd::AccessFlags::W_OK).is_ok();
    let runtime = absolute_from_env("XDG_RUNTIME_DIR").filter(usable).map(|dir| dir.join("blmac"));
    runtime.into_iter().chain(default_state_dir()).map(|dir| dir.join(SOCKET_NAME))
}

/// The XDG specification says to ignore a relative path.
fn absolute_from_env(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute())
}
