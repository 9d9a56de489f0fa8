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
mod outside;
mod port;
mod pty;
mod simulation;
mod uart;
mod waveform;

pub use board::SimBoard;
pub use cli::{Cli, Serving};
pub use control::Control;
pub use error::Error;
pub use outside::{Outputs, Outside};
pub use pty::PtyServer;
