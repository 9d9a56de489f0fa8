//! What a frame asks of a board.

/// The low bits of a frame's first byte. A reply repeats its request's command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum Command {
    /// Replies with the [status registers](crate::registers::status).
    Status = 0,
    /// Replies with the request's payload.
    Echo = 1,
    /// One byte: the clocks in a bit, which apply once the reply has left the board.
    SetRate = 2,
    /// Little-endian code words, appended to the code memory. A restart rewinds to its first word.
    Load = 3,
    /// The [settings registers](crate::registers::settings). It starts a block.
    Configure = 4,
    /// Samples that enter the delay lines and give no results.
    Prime = 5,
    /// Samples. Replies with the results of every batch that they complete.
    Filter = 6,
    /// One byte: a page number. A board that holds [its own core](crate::own_core) replies with that page of
    /// the core's description.
    Describe = 7,
}

/// The bits of a frame's first byte.
pub mod header {
    /// How many low bits hold the [`Command`](super::Command).
    pub const COMMAND_BITS: u32 = 4;
    /// In a reply: the board has had no `Load` since it was reset.
    pub const WAS_RESET: u8 = 1 << 4;
    /// In a reply: the request was unknown, out of sequence or premature, and was not carried out.
    pub const REFUSED: u8 = 1 << 5;
    /// Set in every reply, so that a port which echoes is not taken for a board.
    pub const REPLY: u8 = 1 << 6;
    /// In a request: accept any sequence number.
    pub const RESTART: u8 = 1 << 7;
}
