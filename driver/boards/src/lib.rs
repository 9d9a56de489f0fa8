//! Board descriptions: the TOML files in `constraints/`, and users' own.

mod file;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use blmac_model::{Capabilities, Limits};
use serde::Deserialize;

/// A board that ships: its name, its TOML and its pin file.
macro_rules! shipped {
    ($name:literal, $pins:literal) => {
        (
            $name,
            include_str!(concat!("../../../constraints/", $name, ".toml")),
            include_str!(concat!("../../../constraints/", $pins)),
        )
    };
}

const SHIPPED: [(&str, &str, &str); 9] = [
    shipped!("icebreaker", "icebreaker.pcf"),
    shipped!("icestick", "icestick.pcf"),
    shipped!("hx8k", "hx8k.pcf"),
    shipped!("ulx3s-12f", "ulx3s.lpf"),
    shipped!("ulx3s-85f", "ulx3s.lpf"),
    shipped!("ecpix5-45f", "ecpix5.lpf"),
    shipped!("alchitry-cu", "alchitry-cu.pcf"),
    shipped!("upduino3", "upduino3.pcf"),
    shipped!("colorlight-i5", "colorlight-i5.lpf"),
];

/// How many of the first shipped boards have a simulator. Each one adds to the time that a build takes.
const SIMULATED: usize = 6;

/// A board, and the size of the machine that goes on it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BoardSpec {
    /// The stem of the board's TOML file, and of its bitstream.
    pub name: String,
    /// The FPGA.
    pub part: Part,
    /// The frequency on the clock pin.
    pub oscillator_hz: u32,
    /// The frequency that the PLL makes for the machine.
    pub clock_hz: u32,
    /// The size of the receive buffer.
    pub buffer_bytes: u32,
    /// What the machine can run in one pass.
    pub limits: Limits,
    /// The chip between USB and the UART.
    pub bridge: Bridge,
    /// The status LEDs that the board has.
    pub leds: Vec<Led>,
    /// Whether a low pin lights an LED.
    pub leds_active_low: bool,
    /// Further output ports, each a constant 1.
    pub hold_high: Vec<String>,
    /// openFPGALoader's name for the board.
    pub loader: Option<String>,
    /// Further arguments that the loader needs for this board.
    pub loader_args: Vec<String>,
    /// The text of the pin file: PCF for iCE40, LPF for ECP5.
    pub pins: String,
}

/// An FPGA, in nextpnr's words.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(tag = "family", rename_all = "lowercase", deny_unknown_fields)]
pub enum Part {
    /// Lattice iCE40.
    Ice40 {
        /// For example `up5k`.
        device: String,
        /// For example `sg48`.
        package: String,
        /// Whether the oscillator is on the PLL's own pad, which then needs `SB_PLL40_PAD`.
        #[serde(default)]
        pll_pad: bool,
    },
    /// Lattice ECP5.
    Ecp5 {
        /// For example `um5g-45k`.
        device: String,
        /// For example `CABGA381`.
        package: String,
        /// The speed grade.
        speed: u32,
    },
}

impl Part {
    /// nextpnr's name for the device.
    pub fn device(&self) -> &str {
        let (Self::Ice40 { device, .. } | Self::Ecp5 { device, .. }) = self;
        device
    }

    /// nextpnr's name for the package.
    pub fn package(&self) -> &str {
        let (Self::Ice40 { package, .. } | Self::Ecp5 { package, .. }) = self;
        package
    }
}

/// A USB-to-serial chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Bridge {
    /// FTDI FT2232H.
    Ft2232h,
    /// FTDI FT4232H.
    Ft4232h,
    /// FTDI FT231X.
    Ft231x,
    /// Any other chip; simulations assume a modest one.
    Other,
    /// FTDI FT232H.
    Ft232h,
    /// An ARM DAPLink probe. Its top rate is not known, so it counts as a modest chip.
    Daplink,
}

impl Bridge {
    /// The chip's top rate.
    pub fn max_baud(self) -> u32 {
        match self {
            Self::Ft2232h | Self::Ft4232h | Self::Ft232h => 12_000_000,
            Self::Ft231x => 3_000_000,
            Self::Daplink | Self::Other => 1_000_000,
        }
    }

    /// The size of the chip's FIFO in each direction.
    pub fn fifo_bytes(self) -> usize {
        match self {
            Self::Ft2232h => 4096,
            Self::Ft4232h => 2048,
            Self::Ft232h => 1024,
            Self::Ft231x | Self::Daplink => 512,
            Self::Other => 128,
        }
    }
}

/// What a status LED shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Led {
    /// The machine's `ready` output.
    Ready,
    /// The machine's `busy` output.
    Busy,
    /// The machine's `fault` output.
    Fault,
}

impl Led {
    /// The LED's port, as the pin file names it.
    pub fn port(self) -> &'static str {
        match self {
            Self::Ready => "led_ready",
            Self::Busy => "led_busy",
            Self::Fault => "led_fault",
        }
    }
}

/// Why a board description could not be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum BoardError {
    #[error("there is no board called {name:?}; the boards are {}", names(&SHIPPED))]
    Unknown { name: String },
    #[error("cannot read {}: {cause}", path.display())]
    Read { path: PathBuf, cause: io::Error },
    #[error("{}: {problem}", path.display())]
    Invalid { path: PathBuf, problem: String },
    #[error("{name} has no simulator; the simulated boards are {}", names(&SHIPPED[..SIMULATED]))]
    NotSimulated { name: String },
}

fn names(boards: &[(&str, &str, &str)]) -> String {
    boards.iter().map(|board| board.0).collect::<Vec<_>>().join(", ")
}

impl BoardSpec {
    /// The boards that ship with BLMAC.
    pub fn shipped() -> Vec<BoardSpec> {
        SHIPPED.iter().map(|board| Self::named(board.0).expect("the shipped boards are valid")).collect()
    }

    /// The shipped boards that have a simulator.
    pub fn simulated() -> Vec<BoardSpec> {
        Self::shipped().into_iter().take(SIMULATED).collect()
    }

    /// What the board's machine can do.
    pub fn capabilities(&self) -> Capabilities {
        Capabilities::of_machine(self.limits)
    }

    /// One of the boards that ship with BLMAC.
    pub fn named(name: &str) -> Result<BoardSpec, BoardError> {
        let (_, toml, pins) = SHIPPED
            .into_iter()
            .find(|board| board.0 == name)
            .ok_or_else(|| BoardError::Unknown { name: name.to_owned() })?;
        Self::parse(Path::new(&format!("{name}.toml")), toml, |_| Ok(pins.to_owned()))
    }

    /// Reads a board's TOML file, and the pin file that it names.
    pub fn from_file(path: impl AsRef<Path>) -> Result<BoardSpec, BoardError> {
        let path = path.as_ref();
        let read = |path: &Path| {
            fs::read_to_string(path).map_err(|cause| match cause.kind() {
                io::ErrorKind::InvalidData => {
                    BoardError::Invalid { path: path.to_owned(), problem: "save it as UTF-8 text".to_owned() }
                }
                _ => BoardError::Read { path: path.to_owned(), cause },
            })
        };
        Self::parse(path, &read(path)?, |pins| read(&path.parent().unwrap_or(path).join(pins)))
    }
}
