//! A user's folder, for the tests of `build`, `flash` and `verify`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::support::blmac_hw;

pub struct Project(TempDir);

impl Project {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("my project ").tempdir().unwrap())
    }

    /// A project with a board of the user's own: `mine.toml`, a copy of the iCEstick's, and its pin file.
    pub fn with_own_board() -> Self {
        let project = Self::new();
        project.write("mine.toml", include_str!("../../../../constraints/icestick.toml"));
        project.write("icestick.pcf", include_str!("../../../../constraints/icestick.pcf"));
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    #[track_caller]
    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} has no {from:?}");
        self.write(name, &text.replacen(from, to, 1));
    }

    pub fn report(&self, folder: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(&format!("{folder}/report.json"))).unwrap()
    }

    /// `blmac-hw` with the real FPGA tools.
    pub fn run(&self, args: &str) -> Command {
        let mut command = blmac_hw();
        command.current_dir(self.0.path()).args(args.split(' '));
        // The only USB devices are those that a test puts here.
        command.env("BLMAC_SYSROOT", self.0.path());
        command
    }

    /// `blmac-hw` with the scripts in `mocks/` for its iCE40 tools and its loader.
    pub fn run_mocked(&self, args: &str) -> Command {
        let mocks = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/hw/mocks");
        let mut command = self.run(args);
        command
            .env("BLMAC_YOSYS", mocks.join("yosys"))
            .env("BLMAC_NEXTPNR_ICE40", mocks.join("nextpnr"))
            .env("BLMAC_ICEPACK", mocks.join("icepack"))
            .env("BLMAC_OPENFPGALOADER", mocks.join("openFPGALoader"))
            .env("BLMAC_ICEPROG", mocks.join("openFPGALoader"))
            .env("MOCK_FMAX_MHZ", "200");
        command
    }
}

/// Runs a command that must fail cleanly and say `expected`. Returns its standard error.
#[track_caller]
pub fn fails_with(command: &mut Command, expected: &str) -> String {
    let output = command.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(1), "{command:?}:\n{errors}");
    assert!(errors.contains(expected), "{command:?} did not say {expected:?}:\n{errors}");
    assert!(output.stdout.is_empty(), "{command:?} failed, yet printed a result");
    errors
}
