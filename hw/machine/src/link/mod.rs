//! The serial link: its blocks, and the server that joins them.

pub mod buffer;
mod crc;
pub mod deframer;
pub mod framer;
pub mod rate;
pub(crate) mod server;
pub mod uart;

use blmac_hdl::Signal;

/// A [`Stream`](crate::Stream) of frames: each frame's bytes, then one item that marks its end.
#[derive(Clone, Copy, Debug)]
pub struct Frames<'m> {
    /// High while an item is on offer.
    pub valid: Signal<'m>,
    /// High when the item is the end mark.
    pub is_end: Signal<'m>,
    /// The item, unless it is the end mark.
    pub byte: Signal<'m>,
}
