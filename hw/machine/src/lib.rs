//! The BLMAC machine, as generators for [`blmac_hdl`].
//!
//! [`fir`] has the parts that every core is built from. [`export`] and [`axi`] make a core for other people's
//! designs. [`machine`] puts one behind the framed UART, and a [`BoardSpec`] says how large to make it.

pub mod axi;
pub mod baseline;
pub mod blocks;
pub mod chain;
mod commands;
mod compat;
mod dot;
pub mod export;
pub mod fir;
pub mod hosted;
mod link;
mod machine;
mod pll;
mod registers;
mod rounder;
mod top;

/// The name that [`BoardSpec`] was released under.
pub use blmac_boards::BoardSpec as Board;
pub use blmac_boards::{BoardError, BoardSpec, Bridge, Led, Part};
pub use dot::blocks as dot_blocks;
pub use machine::{Machine, MachineConfig, machine};
pub use pll::{Pll, PllError, PllFamily};
pub use top::{TOP_MODULE, TopError, top};

use blmac_hdl::Signal;

/// The sending side of a handshake: `data` moves on a clock where `valid` and the receiver's
/// `ready` are both high, and both hold until then.
#[derive(Clone, Copy, Debug)]
pub struct Stream<'m> {
    /// High while `data` is on offer.
    pub valid: Signal<'m>,
    /// What is on offer.
    pub data: Signal<'m>,
}
