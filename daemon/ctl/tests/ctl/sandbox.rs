//! A temporary folder that is the working folder, home and socket folder of the programs under test.

use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

pub struct Sandbox {
    folder: TempDir,
}

impl Sandbox {
    pub fn new() -> Self {
        Self { folder: TempDir::new().unwrap() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// A program with its space-separated `arguments`, kept away from the user's own daemon and state.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(self.folder.path()).stdin(Stdio::null());
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap_or_default());
        command.env("HOME", self.folder.path()).env("XDG_RUNTIME_DIR", self.folder.path());
        // Where a blmacd in here listens. Left to search, blmac-ctl could find the system's.
        command.env("BLMAC_SOCKET", self.path("blmac/blmacd.sock"));
        command
    }

    pub fn ctl_command(&self, arguments: &str) -> Command {
        self.command(env!("CARGO_BIN_EXE_blmac-ctl"), arguments)
    }

    /// Runs `blmac-ctl`, which must succeed.
    #[track_caller]
    pub fn ctl(&self, arguments: &str) -> Printed {
        let output = self.ctl_command(arguments).output().unwrap();
        let printed = Printed::from(&output);
        assert!(output.status.success(), "blmac-ctl {arguments}: {}\n{}", output.status, printed.stderr);
        printed
    }

    /// Runs `blmac-ctl`, which must fail with exit code 1, no result and one message. Returns the message.
    #[track_caller]
    pub fn ctl_error(&self, arguments: &str) -> String {
        let output = self.ctl_command(arguments).output().unwrap();
        let Printed { stdout, stderr } = Printed::from(&output);
        assert_eq!(output.status.code(), Some(1), "blmac-ctl {arguments}\n{stderr}");
        assert_eq!(stdout, "");
        let messages: Vec<_> = stderr.split("error: ").skip(1).collect();
        assert_eq!(messages.len(), 1, "{stderr}");
        messages[0].trim_end().to_owned()
    }
}

pub struct Printed {
    pub stdout: String,
    pub stderr: String,
}

impl From<&Output> for Printed {
    fn from(output: &Output) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self { stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}
