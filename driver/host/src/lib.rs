//! An async driver for BLMAC boards, over a serial port or any byte stream.
//!
//! ```no_run
//! use blmac_driver::{Board, Options, open_serial};
//! use blmac_model::Filter;
//! use blmac_model::chain::Format;
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let mut board = Board::connect(open_serial("/dev/ttyUSB1".as_ref())?, Options::default()).await?;
//! let filter = Filter::from_integers(&[1, 2, 1], 2)?;
//! // One channel of 16-bit samples.
//! let results = board.run(&filter, Format::new(1, 16), &[100, 0, 0]).await?;
//! assert_eq!(results, [25, 50, 25]);
//! # Ok(())
//! # }
//! ```
//!
//! [`Board::run`] takes any filter, on any board. To stream, queue blocks with [`Board::submit_rows`] and take
//! their results from [`Board::next`]. A board may hold [an exported core](HeldCore) in place of the machine.
//!
//! A [`Board`] recovers from damaged bytes and from resets, and keeps the link at the fastest rate that
//! works. It does not check results against a model, and does not reopen a port that has vanished.
//! Every wait has a deadline on tokio's clock.

mod board;
mod compat;
mod error;
mod handshake;
mod link;
mod own_core;
mod pipeline;
mod run;
mod serial;
mod status;
mod transfer;
mod wire;

pub use board::Board;
pub use error::Error;
pub use handshake::Options;
pub use link::{FixedRate, Link};
pub use own_core::{CoreBlock, CorePlan, HeldCore, Refusal, Trial};
pub use serial::{BridgeInfo, PortInfo, list_bridges, list_ports, open_serial, probe};
pub use status::{Health, Identity, Stats, Status};
