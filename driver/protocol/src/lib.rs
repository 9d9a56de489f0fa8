//! The BLMAC wire protocol: frames, commands and registers, with no I/O.
//!
//! The hardware generator and the driver both build on these definitions. `docs/reference/protocol.md`
//! describes the same protocol in prose.
//!
//! ```
//! use blmac_protocol::{Command, Deframer, Frame};
//!
//! let request = Frame { header: Command::Echo as u8, sequence: 7, payload: vec![0x7e, 1] };
//! let mut wire = Vec::new();
//! request.encode(&mut wire);
//!
//! let mut deframer = Deframer::default();
//! let frames: Vec<_> = wire.into_iter().filter_map(|byte| deframer.push(byte)).collect();
//! assert_eq!(frames, [Ok(request)]);
//! ```

mod command;
pub mod frame;
pub mod own_core;
pub mod registers;

pub use command::{Command, header};
pub use frame::{Damaged, Deframer, Frame};

/// The protocol of a board that holds the machine. It is the first byte of every version's status.
pub const VERSION: u8 = 1;

/// The rate that a board starts at, and returns to when it is sent a zero byte at this rate.
pub const BASE_BAUD: u32 = 115_200;

/// The slowest rate to set: below it, a zero byte would look like one sent at [`BASE_BAUD`].
pub const MIN_FAST_BAUD: u32 = 250_000;

/// The fewest board clocks in one bit on the wire.
pub const MIN_CLOCKS_PER_BIT: u32 = 4;
