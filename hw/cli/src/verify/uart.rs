//! The host's UART. It keeps its own time, in seconds, and knows nothing of the board's clock.

use std::collections::VecDeque;

/// A start bit, eight data bits and a stop bit.
const BITS: u32 = 10;

#[derive(Clone, Copy)]
struct Character {
    start: f64,
    bit_time: f64,
    bits: u16,
}

#[derive(Default)]
pub struct Transmitter {
    sending: Option<Character>,
}

impl Transmitter {
    /// The line's level at time `now`. Bytes from `queue` follow each other with no gap.
    pub fn level(&mut self, now: f64, baud: u32, queue: &mut VecDeque<u8>) -> bool {
        let free_from = self.sending.map_or(now, |sent| sent.start + f64::from(BITS) * sent.bit_time);
        if now >= free_from {
            let frame = |byte: u8| 1 << (BITS - 1) | u16::from(byte) << 1;
            let bit_time = 1.0 / f64::from(baud);
            self.sending =
                queue.pop_front().map(|byte| Character { start: free_from, bit_time, bits: frame(byte) });
        }
        self.sending.is_none_or(|sent| {
            let index = ((now - sent.start) / sent.bit_time) as u32;
            sent.bits >> index.min(BITS - 1) & 1 == 1
        })
    }
}

#[derive(Default)]
pub struct Receiver {
    hearing: Option<Character>,
    bits_heard: u32,
    was_high: bool,
}

impl Receiver {
    /// Hears the line at `level` from `from` until `until`. Returns a byte once its stop bit has been seen.
    pub fn hear(&mut self, level: bool, from: f64, until: f64, baud: u32) -> Option<u8> {
        if self.hearing.is_none() && self.was_high && !level {
            self.hearing = Some(Character { start: from, bit_time: 1.0 / f64::from(baud), bits: 0 });
            self.bits_heard = 0;
        }
        self.was_high = level;
        let heard = self.hearing.as_mut()?;
        if heard.start + (f64::from(self.bits_heard) + 0.5) * heard.bit_time >= until {
            return None;
        }
        heard.bits |= u16::from(level) << self.bits_heard;
        self.bits_heard += 1;
        if self.bits_heard < BITS {
            return None;
        }
        let bits = self.hearing.take()?.bits;
        let is_framed = bits & 1 == 0 && level;
        is_framed.then_some((bits >> 1) as u8)
    }
}
