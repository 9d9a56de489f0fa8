//! Asks a board that was just written which design it runs. A loader can succeed where the FPGA did not start.

use std::path::Path;
use std::time::Duration;

use anyhow::{Result, bail};
use blmac_driver::{Board, Error, Link, Options, open_serial};
use blmac_protocol::BASE_BAUD;
use tokio::time::sleep;

/// A port that the loader borrowed takes a moment to come back, and udev another to set its mode.
const OPENING_TRIES: u32 = 10;
const OPENING_PAUSE: Duration = Duration::from_millis(200);

pub enum Answer<'a> {
    Runs { port: &'a Path, design: u32 },
    NotAsked { reason: String },
}

/// Fails if the board does not answer, or runs something other than `expected`.
pub fn confirm(port: Option<&Path>, expected: Option<u32>) -> Result<Answer<'_>> {
    let Some(port) = port else {
        return Ok(Answer::NotAsked { reason: "its serial port was not found".into() });
    };
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let link = match open(port).await {
            Ok(link) => link,
            Err(Error::NotFound { .. }) => {
                let reason = format!("{} has not come back; unplug the board and plug it in again", port.display());
                return Ok(Answer::NotAsked { reason });
            }
            Err(error) => return Ok(Answer::NotAsked { reason: error.to_string() }),
        };
        let mut options = Options::default();
        options.max_baud = BASE_BAUD;
        let design = match Board::connect(link, options).await {
            Ok(board) => board.identity().design_hash,
            Err(error) => bail!(
                "the bitstream was written, but no board answers on {}: {error}. Check that it is this kind of \
                 board, and that its jumpers let it start from where the bitstream went",
                port.display()
            ),
        };
        match expected {
            Some(expected) if expected != design => bail!(
                "the bitstream was written, but the board on {} runs design {design:08x}, not {expected:08x}. \
                 Unplug it and plug it in again, or check its jumpers",
                port.display()
            ),
            _ => Ok(Answer::Runs { port, design }),
        }
    })
}

async fn open(port: &Path) -> Result<Box<dyn Link>, Error> {
    for _ in 1..OPENING_TRIES {
        match open_serial(port) {
            Err(Error::NotFound { .. } | Error::PermissionDenied { .. }) => sleep(OPENING_PAUSE).await,
            outcome => return outcome,
        }
    }
    open_serial(port)
}
