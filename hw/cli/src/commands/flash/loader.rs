//! The program that writes a bitstream: openFPGALoader, or iceprog.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use blmac_driver::BridgeInfo;

use crate::tools::Tool;

pub const ICEPROG: &str = "iceprog";
/// iceprog's exit code when the flash reads back differently.
const ICEPROG_MISMATCH: i32 = 3;
/// For an iCE40, openFPGALoader prints this and then exits with 0, so there is nothing else to go by.
const OPENFPGALOADER_MISMATCH: &str = "Verification failed";

pub struct Loader {
    program: PathBuf,
    /// `iceprog`, or openFPGALoader's name for the board.
    name: String,
    arguments: Vec<OsString>,
}

impl Loader {
    pub fn find(name: &str, arguments: Vec<OsString>) -> Result<Self> {
        let tool = if name == ICEPROG { Tool::ICEPROG } else { Tool::OPENFPGALOADER };
        Ok(Self { program: tool.find()?, name: name.to_owned(), arguments })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the user's arguments pick one programmer. openFPGALoader's `--ftdi-serial` and `--device` do
    /// not count, because it ignores them for an iCE40.
    pub fn names_its_programmer(&self) -> bool {
        if self.name == ICEPROG {
            self.has("-d")
        } else {
            self.has("--busdev-num") || self.has("--cable-index")
        }
    }

    /// Whether `flag` is among the arguments, alone or joined to its value.
    fn has(&self, flag: &str) -> bool {
        let is_short = !flag.starts_with("--");
        let mut rests = self.arguments.iter().filter_map(|argument| argument.to_str()?.strip_prefix(flag));
        rests.any(|rest| is_short || rest.is_empty() || rest.starts_with('='))
    }

    /// Writes the bitstream. The loader reads a flash back, and a difference is an error.
    pub fn write(&self, bitstream: &Path, bridge: Option<&BridgeInfo>, to_ram: bool) -> Result<()> {
        let program = self.program.file_name().unwrap_or_default().display();
        let mut child = self
            .command(bridge, to_ram)
            .arg(path::absolute(bitstream)?)
            .stdout(io::stderr())
            .stderr(Stdio::piped())
            .spawn()
            .with_context(|| format!("cannot start {program}"))?;
        let mut differs = false;
        for line in child.stderr.take().into_iter().flat_map(|errors| BufReader::new(errors).split(b'\n')) {
            let line = String::from_utf8_lossy(&line?).into_owned();
            differs |= line.contains(OPENFPGALOADER_MISMATCH);
            // A closed standard error is no reason to abandon a half-written flash.
            let _ = writeln!(io::stderr(), "{line}");
        }
        let status = child.wait()?;
        differs |= self.name == ICEPROG && status.code() == Some(ICEPROG_MISMATCH);
        ensure!(
            !differs,
            "the flash does not hold what was written. Try another cable or USB socket, and check that the \
             flash is not write-protected"
        );
        ensure!(
            status.success(),
            "{program} failed ({status}). Check that the board is plugged in, and that you may open its USB \
             device (openFPGALoader's udev rules allow it to the plugdev group)"
        );
        Ok(())
    }

    fn command(&self, bridge: Option<&BridgeInfo>, to_ram: bool) -> Command {
        let mut command = Command::new(&self.program);
        if self.name == ICEPROG {
            command.args(to_ram.then_some("-S"));
            if let Some((bus, number)) = bridge.map(|bridge| bridge.address) {
                command.args(["-d", &format!("d:{bus:03}/{number:03}")]);
            }
        } else {
            command.args(["--board", &self.name]);
            command.args(if to_ram { &["--write-sram"][..] } else { &["--write-flash", "--verify"] });
            if let Some(BridgeInfo { chip, address: (bus, number), .. }) = bridge {
                // No leading zeros: it would read them as octal.
                command.args(["--busdev-num", &format!("{bus}:{number}")]);
                // Debian 12's openFPGALoader has no name for the ECPIX-5 R03.
                if self.name == "ecpix5" && *chip == "FT4232H" && !self.has("--cable") && !self.has("-c") {
                    command.args(["--cable", "ft4232"]);
                }
            }
        }
        command.args(&self.arguments);
        command
    }
}
