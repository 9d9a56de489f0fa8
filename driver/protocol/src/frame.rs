//! Frames on the wire: header, sequence number, payload and CRC-32, byte-stuffed and ended by a flag.

/// Ends a frame, and appears nowhere else.
pub const FLAG: u8 = 0x7e;
/// Stands before a byte that would have been a flag or an escape.
pub const ESCAPE: u8 = 0x7d;
/// The bit that is flipped in the byte after an escape.
pub const ESCAPE_FLIP: u8 = 0x20;
/// The CRC of a frame's header, sequence number and payload. It is sent least significant byte first.
pub const CRC: crc::Algorithm<u32> = crc::CRC_32_ISO_HDLC;
/// The bytes of the CRC.
pub const CRC_BYTES: usize = 4;
/// The bytes that a frame adds to its payload before stuffing. They count against the host's credit.
pub const OVERHEAD_BYTES: usize = 2 + CRC_BYTES;

/// No reply is longer: the largest buffer, full of one-byte samples that each give eight bytes.
const MAX_FRAME_BYTES: usize = 8 << 16;

static CHECKSUM: crc::Crc<u32> = crc::Crc::<u32>::new(&CRC);

/// A request or a reply.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// A [`Command`](crate::Command) and [`header`](crate::header) flags.
    pub header: u8,
    /// One more than the previous request's, wrapping. A reply repeats its request's.
    pub sequence: u8,
    /// What the command takes or gives.
    pub payload: Vec<u8>,
}

impl Frame {
    /// Appends this frame's bytes, as they go on the wire.
    pub fn encode(&self, wire: &mut Vec<u8>) {
        let head = [self.header, self.sequence];
        let mut digest = CHECKSUM.digest();
        digest.update(&head);
        digest.update(&self.payload);
        for &byte in head.iter().chain(&self.payload).chain(&digest.finalize().to_le_bytes()) {
            match byte {
                FLAG | ESCAPE => wire.extend([ESCAPE, byte ^ ESCAPE_FLIP]),
                _ => wire.push(byte),
            }
        }
        wire.push(FLAG);
    }
}

/// Bytes between two flags that were not a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a frame was damaged on the wire")]
pub struct Damaged;

/// Finds frames in a stream of bytes. Whatever came before, it is in step again after one flag.
#[derive(Clone, Debug, Default)]
pub struct Deframer {
    bytes: Vec<u8>,
    escaped: bool,
}

impl Deframer {
    /// Takes the next byte from the wire, and gives a verdict if it ends a frame.
    pub fn push(&mut self, byte: u8) -> Option<Result<Frame, Damaged>> {
        match byte {
            FLAG if self.bytes.is_empty() && !self.escaped => {}
            FLAG => return Some(std::mem::take(self).into_frame()),
            ESCAPE => self.escaped = true,
            _ if self.bytes.len() > MAX_FRAME_BYTES => {}
            _ => self.bytes.push(if std::mem::take(&mut self.escaped) { byte ^ ESCAPE_FLIP } else { byte }),
        }
        None
    }

    fn into_frame(self) -> Result<Frame, Damaged> {
        let is_whole = !self.escaped && self.bytes.len() <= MAX_FRAME_BYTES;
        match self.bytes.split_last_chunk::<CRC_BYTES>() {
            Some((covered @ [header, sequence, payload @ ..], crc))
                if is_whole && CHECKSUM.checksum(covered) == u32::from_le_bytes(*crc) =>
            {
                Ok(Frame { header: *header, sequence: *sequence, payload: payload.to_vec() })
            }
            _ => Err(Damaged),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn deframe(wire: &[u8]) -> Vec<Result<Frame, Damaged>> {
        let mut deframer = Deframer::default();
        wire.iter().filter_map(|byte| deframer.push(*byte)).collect()
    }

    fn encoded(frame: &Frame) -> Vec<u8> {
        let mut wire = Vec::new();
        frame.encode(&mut wire);
        wire
    }

    fn awkward_frame() -> Frame {
        Frame { header: 0x81, sequence: FLAG, payload: vec![ESCAPE, 0, FLAG, FLAG ^ ESCAPE_FLIP] }
    }

    #[test]
    fn the_manuals_example_encodes_as_printed() {
        let frame = Frame { header: 0x81, sequence: 0, payload: vec![0x7e, 0x01] };
        assert_eq!(encoded(&frame), [0x81, 0x00, 0x7d, 0x5e, 0x01, 0xac, 0x6a, 0x1a, 0xb2, 0x7e]);
    }

    #[test]
    fn no_flipped_bit_or_lost_byte_yields_a_frame() {
        let wire = encoded(&awkward_frame());
        for index in 0..wire.len() {
            let mut shorter = wire.clone();
            shorter.remove(index);
            assert!(deframe(&shorter).iter().all(Result::is_err));
            for bit in 0..8 {
                let mut flipped = wire.clone();
                flipped[index] ^= 1 << bit;
                assert!(deframe(&flipped).iter().all(Result::is_err));
            }
        }
    }

    #[test]
    fn one_flag_recovers_from_any_noise() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let mut wire: Vec<u8> =
                (0..rng.usize(..20)).map(|_| [FLAG, ESCAPE, rng.u8(..)][rng.usize(..3)]).collect();
            wire.push(FLAG);
            awkward_frame().encode(&mut wire);
            assert_eq!(deframe(&wire).last(), Some(&Ok(awkward_frame())));
        }
    }

    #[test]
    fn a_crc_with_no_header_is_not_a_frame() {
        assert_eq!(deframe(&[0, 0, 0, 0, FLAG]), [Err(Damaged)]);
    }

    #[test]
    fn an_endless_frame_is_damaged_and_bounded() {
        let mut deframer = Deframer::default();
        assert!((0..2 * MAX_FRAME_BYTES).all(|_| deframer.push(1).is_none()));
        assert!(deframer.bytes.len() <= MAX_FRAME_BYTES + 1);
        assert_eq!(deframer.push(FLAG), Some(Err(Damaged)));
    }
}
