//! What differs on a board that holds an exported core, where ordinary boards hold the machine.
//!
//! Frames, `Status`, `Echo` and `SetRate` are the same. `Load` carries [port writes](PortWrite), `Configure`
//! resets the core and carries one byte for its `bank` port, and `Filter` carries the bits of `in_data` and
//! brings back the bytes of `out_data`.

/// The version in such a board's status. Hosts that know only the machine refuse it.
pub const VERSION: u8 = 2;

/// The length of a [`Describe`](crate::Command::Describe) reply.
pub const PAGE_BYTES: usize = 256;

/// A [feature flag](crate::registers::features::FLAGS): code has been written since the FPGA was configured.
pub const REWRITTEN: u32 = 1 << 2;

/// One write to the core's code port, or to its AXI4-Lite registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PortWrite {
    /// A word's address in the code memory, or a register's offset. It has at most 31 bits.
    pub address: u32,
    /// What is written.
    pub data: u32,
    /// Whether the board should report [`REWRITTEN`] from now on.
    pub rewrites: bool,
}

impl PortWrite {
    /// Its length in a `Load`'s payload.
    pub const BYTES: usize = 8;

    /// The data, then the address with `rewrites` as its top bit.
    pub fn encode(self) -> [u8; Self::BYTES] {
        (u64::from(self.rewrites) << 63 | u64::from(self.address) << 32 | u64::from(self.data)).to_le_bytes()
    }
}
