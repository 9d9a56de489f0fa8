//! Simulated BLMAC boards. Each is the machine's own netlist, clocked cycle by cycle and driven bit
//! by bit through its RX and TX pins.
//!
//! ```
//! use blmac_driver::{Board, Options};
//! use blmac_sim::SimBoard;
//!
//! # #[tokio::main(flavor = "current_thread", start_paused = true)]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let (link, _control) = SimBoard::new("ulx3s-12f")?.spawn_in_board_time()?;
//! let board = Board::connect(link, Options::default()).await?;
//! assert_eq!(board.baud(), 3_000_000);
//! # Ok(())
//! # }
//! ```

mod board;
mod cli;
mod control;
mod error;
mod fpga;
mod noise;
mod port;
mod pty;
mod simulation;
mod uart;
mod waveform;

pub use board::SimBoard;
#[doc(hidden)]
pub use cli::Cli;
pub use control::Control;
pub use error::Error;
pub use pty::PtyServer;
