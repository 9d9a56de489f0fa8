//! The register map: where each number sits in a `Status` reply or a `Configure` request.

/// An unsigned little-endian number within a payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// Its first byte.
    pub offset: usize,
    /// Its size, from 1 to 4.
    pub bytes: usize,
}

impl Field {
    /// The field's value, or `None` if `payload` ends before the field does.
    pub fn read(self, payload: &[u8]) -> Option<u32> {
        let bytes = payload.get(self.offset..self.offset + self.bytes)?;
        Some(bytes.iter().rev().fold(0, |value, byte| value << 8 | u32::from(*byte)))
    }

    /// Stores the low bytes of `value`, growing `payload` to hold them.
    pub fn write(self, payload: &mut Vec<u8>, value: u32) {
        payload.resize(payload.len().max(self.offset + self.bytes), 0);
        payload[self.offset..]
            .iter_mut()
            .zip(value.to_le_bytes())
            .take(self.bytes)
            .for_each(|(to, from)| *to = from);
    }
}

macro_rules! fields {
    (at $offset:expr;) => {
        /// The size of the whole payload.
        pub const BYTES: usize = $offset;
    };
    (at $offset:expr; $(#[$doc:meta])* $name:ident: $bytes:literal, $($rest:tt)*) => {
        $(#[$doc])*
        pub const $name: super::Field = super::Field { offset: $offset, bytes: $bytes };
        fields!(at $name.offset + $bytes; $($rest)*);
    };
}

/// What a board tells of itself. Counters wrap, and return to zero on reset.
pub mod status {
    fields! {
        at 0;
        /// The protocol's [version](crate::VERSION).
        VERSION: 1,
        /// A CRC-32 of the machine's Verilog.
        DESIGN_HASH: 4,
        /// The machine's clock.
        CLOCK_HZ: 4,
        /// The results in a batch.
        LANES: 1,
        /// The width of a lane's samples: 8 or 16.
        SAMPLE_BITS: 1,
        /// The most taps in a code image.
        MAX_TAPS: 2,
        /// The most layers in a code image.
        MAX_LAYERS: 1,
        /// The size of the code memory.
        CODE_WORDS: 2,
        /// The size of the receive buffer, which is the host's credit.
        BUFFER_BYTES: 2,
        /// 1 from a `Configure` until the next `Load` or reset.
        CONFIGURED: 1,
        /// The last `Configure`'s image id.
        IMAGE_ID: 4,
        /// Clocks in which the core ran a code word.
        BUSY_CYCLES: 4,
        /// Requests dropped for a bad CRC, length or escape.
        DAMAGED_FRAMES: 1,
        /// Requests dropped because the buffer was full.
        OVERFLOWS: 1,
    }
}

/// What follows the [`status`]. A board whose status stops short has none of these features.
pub mod features {
    fields! {
        at super::status::BYTES;
        /// [`ROWS`] and [`TRIPLES`].
        FLAGS: 1,
    }

    /// The lanes share one delay line, and an image may have several rows.
    pub const ROWS: u32 = 1 << 0;
    /// A code word's top bit triples its operand.
    pub const TRIPLES: u32 = 1 << 1;
}

/// How to run the loaded image on the next block.
pub mod settings {
    fields! {
        at 0;
        /// The host's name for the image in the code memory.
        IMAGE_ID: 4,
        /// The image's taps.
        TAPS: 2,
        /// The outputs skipped between results: the decimation, less one.
        SKIP: 2,
        /// The bits rounded off each sum, up to 63: the shift, plus the board's layers that the image lacks.
        DROP_BITS: 1,
        /// The bytes in a result, from 1 to 7. Results of 1 or 2 bytes saturate.
        RESULT_BYTES: 1,
        /// The bytes in a sample: 1 or 2.
        SAMPLE_BYTES: 1,
    }
}

/// What may follow the [`settings`], on a board with [rows](features::ROWS) and several lanes. A field that
/// a `Configure` leaves out is zero.
pub mod layout {
    fields! {
        at super::settings::BYTES;
        /// The positions from one phase's stretch of the delay line to the next, or 0 to fill it in order.
        PITCH: 2,
        /// The zeros that the board primes itself with, before any sample.
        ZEROS: 2,
        /// 1 to put each sample in the near copy of the line where the next one goes in the far copy.
        NEAR_LAGS: 1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_are_packed_and_little_endian() {
        let mut payload = Vec::new();
        settings::TAPS.write(&mut payload, 0x0102);
        settings::IMAGE_ID.write(&mut payload, 0x0a0b_0c0d);
        assert_eq!(payload, [0x0d, 0x0c, 0x0b, 0x0a, 2, 1]);
        assert_eq!(settings::TAPS.read(&payload), Some(0x0102));
        assert_eq!(settings::SKIP.read(&payload), None);
        assert_eq!((status::BYTES, settings::BYTES), (29, 11));
    }
}
