//! The real blmacd, in a folder of its own.

use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixDatagram;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};

use blmac_daemon::Client;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tempfile::TempDir;

/// Far longer than anything should take, even on a loaded machine.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub const MEMORY_LIMIT_MEGABYTES: f64 = 50.0;

/// A home folder, with the socket and the state in it. It outlives the daemons that use it.
#[derive(Clone)]
pub struct Home(Arc<TempDir>);

/// A child process that is killed when dropped.
pub struct Process(pub Child);

pub struct Daemon {
    pub home: Home,
    pub client: Client,
    pub process: Process,
    notifications: UnixDatagram,
}

impl Home {
    pub fn new() -> Self {
        Self(Arc::new(tempfile::tempdir().unwrap()))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn socket(&self) -> PathBuf {
        self.path(".local/state/blmac/blmacd.sock")
    }

    /// blmacd with this config, and with its default socket and state folder.
    pub fn blmacd(&self, config: &str) -> Command {
        fs::write(self.path("blmacd.toml"), config).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_blmacd"));
        command.env_clear().env("HOME", self.0.path()).current_dir(self.0.path());
        command.args(["--config", "blmacd.toml", "--metrics-listen", "127.0.0.1:0"]);
        command
    }

    pub fn start(&self, config: &str) -> Daemon {
        Daemon::start(self, &mut self.blmacd(config))
    }
}

impl Daemon {
    /// One simulated iCEBreaker, and further settings.
    pub fn on_sim(config: &str) -> Self {
        Home::new().start(&format!("devices = ['sim']\n{config}"))
    }

    /// Returns once blmacd has told "systemd" that it is ready.
    pub fn start(home: &Home, command: &mut Command) -> Self {
        let log = File::options().create(true).append(true).open(home.path("log")).unwrap();
        Self::start_logging_to(home, command, log)
    }

    pub fn start_logging_to(home: &Home, command: &mut Command, log: impl Into<Stdio>) -> Self {
        let address = home.path("notify");
        let _ = fs::remove_file(&address);
        let notifications = UnixDatagram::bind(&address).unwrap();
        notifications.set_read_timeout(Some(PATIENCE)).unwrap();
        let process = Process(command.env("NOTIFY_SOCKET", &address).stderr(log).spawn().unwrap());
        let daemon = Self { home: home.clone(), client: Client::new(home.socket()), process, notifications };
        daemon.await_notification("READY=1");
        daemon
    }

    pub fn await_notification(&self, wanted: &str) {
        let mut message = [0; 256];
        loop {
            let length = self
                .notifications
                .recv(&mut message)
                .unwrap_or_else(|_| panic!("no {wanted}:\n{}", self.log()));
            if message[..length].trim_ascii() == wanted.as_bytes() {
                return;
            }
        }
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.home.path("log")).unwrap()
    }

    /// The log is written a moment after the event.
    pub async fn await_log(&self, part: &str) {
        eventually(part, async || self.log().contains(part).then_some(())).await;
    }

    /// A figure from the kernel: `VmRSS` for now, or `VmHWM` for the peak.
    pub fn megabytes(&self, field: &str) -> f64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.0.id())).unwrap();
        let line = status.lines().find(|line| line.starts_with(field)).expect("blmacd has died");
        line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() * 1024.0 / 1e6
    }

    /// The processor time that it has used, which other programs' load does not change.
    pub fn cpu_seconds(&self) -> f64 {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.process.0.id())).unwrap();
        stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<f64>().unwrap() / 100.0).sum()
    }

    pub fn descriptors(&self) -> usize {
        fs::read_dir(format!("/proc/{}/fd", self.process.0.id())).unwrap().count()
    }

    /// The size of the files that it holds open and that have no name.
    pub fn spooled_bytes(&self) -> u64 {
        let open = fs::read_dir(format!("/proc/{}/fd", self.process.0.id())).unwrap().flatten();
        let files = open.filter_map(|descriptor| fs::metadata(descriptor.path()).ok());
        files.filter(|file| file.is_file() && file.nlink() == 0).map(|file| file.len()).sum()
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.process.0.id() as i32), signal).unwrap();
    }

    pub async fn exit_status(&mut self) -> ExitStatus {
        eventually("blmacd to exit", async || self.process.0.try_wait().unwrap()).await
    }

    pub async fn metrics_address(&self) -> String {
        self.client.status().await.unwrap().metrics_address.unwrap()
    }

    /// curl on the daemon's socket, run in its home.
    pub fn curl(&self, path: &str, arguments: &[&str]) -> Command {
        let mut command = curl(&format!("http://localhost{path}"));
        command
            .arg("--unix-socket")
            .arg(self.client.socket())
            .args(arguments)
            .current_dir(self.home.path(""));
        command
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub fn curl(url: &str) -> Command {
    let mut command = Command::new("curl");
    command.args(["--disable", "--silent", "--show-error", "--noproxy", "*", url]).stdin(Stdio::null());
    command
}

/// A script from `daemon/blmacd/tests/python`, run by the Python that scripts/install-tools sets up.
pub fn python(script: &str) -> Command {
    let from = |variable, rest| Some(PathBuf::from(std::env::var_os(variable)?).join(rest));
    let tools = from("BLMAC_TOOLS", "")
        .or(from("XDG_DATA_HOME", "blmac/tools"))
        .or(from("HOME", ".local/share/blmac/tools"));
    let mut command = Command::new(tools.unwrap().join("bin/python3"));
    command.arg(in_repository("daemon/blmacd/tests/python").join(script));
    command
}

pub fn missing_tool(command: &Command, error: &std::io::Error) -> ! {
    panic!(
        "cannot run {}: {error}; install it with scripts/install-tools --tests",
        command.get_program().display()
    )
}

pub fn output(command: &mut Command) -> Output {
    command.output().unwrap_or_else(|error| missing_tool(command, &error))
}

/// The status and the body of curl's response.
pub fn response(curl: &mut Command) -> (u16, String) {
    let output = output(curl.args(["--write-out", "%{http_code}"]));
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let (body, status) = output.stdout.split_at(output.stdout.len() - 3);
    (str::from_utf8(status).unwrap().parse().unwrap(), String::from_utf8_lossy(body).into())
}

/// What a command that must fail says.
pub fn complaint(command: &mut Command) -> String {
    let output = output(command);
    assert!(!output.status.success(), "{command:?} succeeded");
    String::from_utf8_lossy(&output.stderr).into()
}

pub async fn eventually<T>(what: &str, mut look: impl AsyncFnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = look().await {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
}

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}
