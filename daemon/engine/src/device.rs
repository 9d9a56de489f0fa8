//! A place where a board may be found.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use blmac_driver::{Error, Link, Options};
use blmac_sim::SimBoard;

use blmac_api::text::{printable_line, simulated_board};
use blmac_api::{Failure, FailureKind};

/// A simulated board on a busy computer can take seconds over a reply that a real one gives in a millisecond.
const SIM_PATIENCE: Duration = Duration::from_secs(120);

type Opener = Box<dyn FnMut() -> Result<Box<dyn Link>, Error> + Send>;

/// A named way to open a link to a board. Parse one from a serial port's path, `sim` or `sim:BOARD`.
pub struct Device {
    pub(crate) name: String,
    pub(crate) open: Opener,
    /// How long the driver waits for a silent board.
    pub(crate) patience: Duration,
}

impl Device {
    /// The name it was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A device whose link comes from `open`, which is called again whenever the link is lost.
    pub fn with_opener(
        name: impl Into<String>,
        open: impl FnMut() -> Result<Box<dyn Link>, Error> + Send + 'static,
    ) -> Self {
        Self { name: name.into(), open: Box::new(open), patience: Options::default().patience }
    }

    /// A device with one link, which stays down once that is lost.
    pub fn with_link(name: impl Into<String>, link: Box<dyn Link>) -> Self {
        let mut link = Some(link);
        Self::with_opener(name, move || link.take().ok_or(Error::Disconnected))
    }
}

impl FromStr for Device {
    type Err = Failure;

    fn from_str(name: &str) -> Result<Self, Failure> {
        let board = match simulated_board(name) {
            Some(board) => board.to_owned(),
            None if name.is_empty() => {
                return Err(
                    FailureKind::Invalid.because("a device is a serial port's path, `sim` or `sim:BOARD`")
                );
            }
            None => {
                let path = PathBuf::from(name);
                return Ok(Self::with_opener(name, move || blmac_driver::open_serial(&path)));
            }
        };
        SimBoard::new(&board)
            .map_err(|error| FailureKind::Invalid.because(printable_line(&error.to_string())))?;
        let device = Self::with_opener(name, move || {
            let board = SimBoard::new(&board).map_err(std::io::Error::other).map_err(Error::Io)?;
            let (link, _control) = board.spawn().map_err(std::io::Error::other).map_err(Error::Io)?;
            Ok(link)
        });
        Ok(Self { patience: SIM_PATIENCE, ..device })
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Device").field(&self.name).finish()
    }
}
