//! The real `blmac-sim`, `blmacd` and `blmac-ctl`, left running in a sandbox.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use crate::sandbox::Sandbox;

/// Only a hang takes this long, however busy the machine.
const PATIENCE: Duration = Duration::from_secs(120);

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// A process whose standard input stays open. It is killed when dropped.
pub struct Running(Child);

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(command.stdin(Stdio::piped()).spawn().unwrap())
    }

    pub fn feed(&mut self, bytes: impl AsRef<[u8]>) {
        self.0.stdin.as_mut().unwrap().write_all(bytes.as_ref()).unwrap();
    }

    pub fn close_input(&mut self) {
        self.0.stdin = None;
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.0.id() as i32), signal).unwrap();
    }

    /// Unlike `Child::wait`, this leaves the input open.
    #[track_caller]
    pub fn ending(&mut self) -> ExitStatus {
        wait_until("the process ends", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// `cargo test --workspace` has built the other packages' programs; `cargo test -p` may not have.
pub fn program(package: &str, name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_BIN_EXE_blmac-ctl")).with_file_name(name);
    if !path.exists() {
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .args(["build", "-p", package, "--bin", name])
            .args((!cfg!(debug_assertions)).then_some("--release"));
        assert!(cargo.status().unwrap().success(), "cannot build {name}");
    }
    path
}

impl Sandbox {
    /// Serves a board at `./board`.
    pub fn start_board(&self, board: &str) -> Running {
        let arguments = format!("--board {board} --link ./board");
        let sim = self.start_logged(self.command(program("blmac-sim", "blmac-sim"), &arguments), "sim");
        wait_until("the board's link exists", || self.path("board").exists());
        sim
    }

    /// Returns once the daemon answers and has tried its device.
    pub fn start_daemon(&self, device: &str) -> Running {
        let arguments = format!("--device {device} --metrics-listen 127.0.0.1:0");
        let daemon = self.start_logged(self.command(program("blmac-daemon", "blmacd"), &arguments), "daemon");
        wait_until("blmacd answers", || self.ctl_command("status").output().unwrap().status.success());
        wait_until("the device is tried", || self.ctl_json("status")["boards"][0]["state"] != "connecting");
        daemon
    }

    /// Starts `blmac-ctl`, which prints to the files `ctl.out` and `ctl.err`.
    pub fn start_ctl(&self, arguments: &str) -> Running {
        self.start_logged(self.ctl_command(arguments), "ctl")
    }

    fn start_logged(&self, mut command: Command, log: &str) -> Running {
        let file = |extension| File::create(self.path(log).with_extension(extension)).unwrap();
        Running::start(command.stdout(file("out")).stderr(file("err")))
    }

    #[track_caller]
    pub fn ctl_json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ctl(&format!("{arguments} --json")).stdout).unwrap()
    }

    pub fn read_text(&self, name: &str) -> String {
        String::from_utf8_lossy(&self.read(name)).into_owned()
    }

    #[track_caller]
    pub fn wait_for_text(&self, name: &str, part: &str) {
        wait_until(&format!("{name} holds {part:?}"), || self.read_text(name).contains(part));
    }

    /// The files that an output called `out.*` could have left, finished or not.
    pub fn outputs(&self) -> Vec<String> {
        let names = self.path("").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
        let names = names.map(|name| name.into_string().unwrap());
        names.filter(|name| name.starts_with("out.") || name.starts_with('.') && name != ".local").collect()
    }
}
