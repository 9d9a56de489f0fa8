//! Counters for addresses whose order does not matter. An LFSR takes one to three
//! LUTs, where a binary counter takes one for each bit.

use blmac_hdl::{Signal, bits_for};

/// A sequence of distinct states that starts from zero and returns to it.
pub(super) struct Cycle {
    pub bits: u32,
    pub states: Vec<u64>,
    /// The feedback is the inverse of these bits' parity.
    taps: u64,
    /// The feedback is inverted again when the bits that stay in the register equal this.
    jump: Option<u64>,
}

impl Cycle {
    /// The cycle of `period` states with the fewest bits, and then the simplest feedback.
    pub fn new(period: u32) -> Self {
        // A 1 takes a step for each bit to leave the register, so only a lone bit has a period of 2.
        let mut bits = if period == 2 { 1 } else { bits_for(period).max(2) };
        loop {
            // With the oldest bit among the taps, no two states share a successor, so every sequence returns to zero.
            let oldest = 1_u64 << (bits - 1);
            let mut masks: Vec<u64> = (oldest..2 * oldest).collect();
            masks.sort_by_key(|mask| mask.count_ones());
            let plain = masks.iter().map(|&taps| (taps, None));
            let jumping = masks.iter().flat_map(|&taps| (0..oldest).map(move |jump| (taps, Some(jump))));
            let mut cycles = plain.chain(jumping).map(|(taps, jump)| Self::walk(bits, taps, jump));
            if let Some(cycle) = cycles.find(|cycle| cycle.states.len() == period.max(1) as usize) {
                return cycle;
            }
            bits += 1;
        }
    }

    fn walk(bits: u32, taps: u64, jump: Option<u64>) -> Self {
        let next = |&state: &u64| {
            let staying = state % (1 << (bits - 1));
            let feedback = (state & taps).count_ones().is_multiple_of(2) != (Some(staying) == jump);
            Some(staying << 1 | u64::from(feedback)).filter(|&next| next != 0)
        };
        Self { bits, states: std::iter::successors(Some(0), next).collect(), taps, jump }
    }

    /// The state after `state`.
    pub fn after<'m>(&self, state: Signal<'m>) -> Signal<'m> {
        if self.bits == 1 {
            return !state;
        }
        let staying = state.bits(0..self.bits - 1);
        let tapped = (0..self.bits - 1).filter(|bit| self.taps >> bit & 1 == 1);
        let feedback = tapped.fold(!state.msb(), |parity, bit| parity ^ state.bit(bit));
        staying.concat(self.jump.map_or(feedback, |jump| feedback ^ staying.equals(jump)))
    }

    /// High while `state` is the one at `index`. It compares only the bits that tell that state from the others.
    pub fn is_at<'m>(&self, state: Signal<'m>, index: u32) -> Signal<'m> {
        let wanted = self.states[index as usize];
        let tells =
            |mask: &u64| self.states.iter().filter(|other| (*other ^ wanted) & mask == 0).count() == 1;
        let mask = (1..1 << self.bits).filter(tells).min_by_key(|mask| mask.count_ones());
        mask.map_or(state.equals(wanted), |mask| (state & mask).equals(wanted & mask))
    }
}

#[test]
fn every_period_has_a_cycle_with_no_spare_bit() {
    for period in 2..=130 {
        let cycle = Cycle::new(period);
        assert!(cycle.states.len() == period as usize && cycle.bits == bits_for(period), "{period}");
    }
}
