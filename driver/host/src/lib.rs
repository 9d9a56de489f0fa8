//! An async driver for BLMAC boards, over a serial port or any byte stream.
//!
//! ```no_run
//! use blmac_driver::{Board, Options, open_serial};
//! use blmac_model::{Block, CodeImage, Output};
//!
//! # async fn example() -> Result<(), Box<dyn std::error::Error>> {
//! let mut board = Board::connect(open_serial("/dev/ttyUSB1".as_ref())?, Options::default()).await?;
//! let block = Block {
//!     image: CodeImage::compile(&[1, 2, 1])?.into(),
//!     samples: vec![0, 0, 100, 0, 0], // two of history, then three new
//!     sample_bits: 16,
//!     decimate: 1,
//!     output: Output::Rounded { shift: 2 },
//! };
//! assert_eq!(board.filter(block).await?, [25, 50, 25]);
//! # Ok(())
//! # }
//! ```
//!
//! A [`Board`] recovers from damaged bytes and from resets, and keeps the link at the fastest rate that
//! works. It does not check results against a model, and does not reopen a port that has vanished.
//! Every wait has a deadline on tokio's clock.

mod board;
mod error;
mod handshake;
mod link;
mod pipeline;
mod serial;
mod status;
mod transfer;
mod wire;

pub use board::{Board, Options};
pub use error::Error;
pub use link::{FixedRate, Link};
pub use serial::*;
pub use status::{Health, Identity, Stats, Status};
