//! The bridge's UART, as levels on the board's pins. It has a clock of its own.

use std::collections::VecDeque;

/// Times are in board cycles, with this many fractional bits.
const FRACTION_BITS: u32 = 16;
const CYCLE: i64 = 1 << FRACTION_BITS;

#[derive(Default)]
pub(crate) struct Uart {
    pub to_board: VecDeque<u8>,
    pub from_board: Vec<u8>,
    /// A bit's length, or `None` to follow the board's.
    bit_time: Option<i64>,
    sending: Shifter,
    receiving: Shifter,
}

#[derive(Default)]
struct Shifter {
    bits: u32,
    bits_left: u32,
    bit_time: i64,
    time_left: i64,
}

impl Uart {
    pub fn set_cycles_per_bit(&mut self, cycles: f64) {
        self.bit_time = Some((cycles * CYCLE as f64) as i64);
    }

    pub fn is_idle(&self) -> bool {
        self.to_board.is_empty() && self.sending.bits_left == 0 && self.receiving.bits_left == 0
    }

    /// One board cycle: takes the level of TX and gives the level of RX. When following the board, it
    /// receives at `divisor`, and starts a byte only if `settled_divisor` gives one.
    #[inline(always)]
    pub fn exchange(
        &mut self,
        tx: bool,
        divisor: u64,
        settled_divisor: impl FnOnce() -> Option<u64>,
    ) -> bool {
        self.receive(tx, divisor);
        self.send(settled_divisor)
    }

    #[inline(always)]
    pub fn send(&mut self, settled_divisor: impl FnOnce() -> Option<u64>) -> bool {
        let shifter = &mut self.sending;
        shifter.time_left -= CYCLE;
        if shifter.time_left <= 0 {
            shifter.bits >>= 1;
            shifter.bits_left = shifter.bits_left.saturating_sub(1);
            if shifter.bits_left == 0 {
                let bit_time = self.bit_time.or_else(|| Some(settled_divisor()? as i64 * CYCLE));
                let Some((bit_time, byte)) =
                    bit_time.and_then(|time| Some((time, self.to_board.pop_front()?)))
                else {
                    shifter.time_left = 0;
                    return true;
                };
                // A start bit, the byte and a stop bit. The fraction of a cycle left over carries on.
                *shifter = Shifter {
                    bits: 1 << 9 | u32::from(byte) << 1,
                    bits_left: 10,
                    bit_time,
                    time_left: shifter.time_left.max(1 - CYCLE),
                };
            }
            shifter.time_left += shifter.bit_time;
        }
        shifter.bits & 1 == 1
    }

    #[inline(always)]
    pub fn receive(&mut self, tx: bool, divisor: u64) {
        let shifter = &mut self.receiving;
        if shifter.bits_left == 0 {
            if !tx {
                let bit_time = self.bit_time.unwrap_or(divisor as i64 * CYCLE);
                // TX holds each level for a whole cycle, so a sample belongs to the cycle that it falls in.
                *shifter = Shifter { bits: 0, bits_left: 10, bit_time, time_left: bit_time / 2 };
            }
            return;
        }
        shifter.time_left -= CYCLE;
        if shifter.time_left < CYCLE {
            shifter.time_left += shifter.bit_time;
            shifter.bits = shifter.bits >> 1 | u32::from(tx) << 9;
            shifter.bits_left -= 1;
            if shifter.bits_left == 0 {
                self.from_board.push((shifter.bits >> 1) as u8);
            }
        }
    }
}
