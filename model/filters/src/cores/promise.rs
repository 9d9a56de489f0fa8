//! A core's timing at its ports, and the FIFO with which it keeps up with a source that cannot wait.

use super::{AXI_SHIFTS, Core, CoreError, Fitted, Interface, Style, Timing};

/// The cycles that AXI's serial rounding takes for a result, besides one for each bit of the shift.
const SERIAL_CYCLES: u32 = 4;
/// The cycles that a reload through AXI takes, besides draining the core and copying the words.
const RELOAD_CYCLES: u32 = 16;

impl Core {
    /// The timing of `fitted` on this core, from port to port.
    pub fn timing(&self, fitted: &Fitted) -> Timing {
        self.at_ports(fitted.program.timing(), Some(fitted.shift))
    }

    /// Adds the FIFO, the rounding and AXI to an image's `own` timing. With no `shift`, it takes the slowest.
    pub fn at_ports(&self, own: &Timing, shift: Option<i32>) -> Timing {
        let mut timing = own.clone();
        timing.latency += u32::from(self.fifo == 1 || self.bank > 1) + 2 * u32::from(self.fifo > 1);
        if !self.rounds_serially() {
            timing.latency += self.result_stages() + u32::from(self.result_fifo() > 0);
            return timing;
        }
        let rounding = shift.unwrap_or(*AXI_SHIFTS.end()).unsigned_abs() + SERIAL_CYCLES;
        let shortfall = rounding.saturating_sub(timing.cycles);
        timing.gaps[0] += (shortfall * timing.gaps.len() as u32).div_ceil(timing.samples);
        timing.cycles += shortfall;
        timing.latency += rounding - 1;
        timing
    }

    /// Whether the AXI wrapper rounds a bit a cycle. That takes fewer LUTs than a barrel shifter, but is used only
    /// where results come one at a time, and where no shift can break the promise.
    pub fn rounds_serially(&self) -> bool {
        let has_time = self
            .sample_spacing
            .is_none_or(|spacing| spacing > AXI_SHIFTS.end().unsigned_abs() + SERIAL_CYCLES);
        self.rounds_in_wrapper() && self.lanes == 1 && self.interpolate == 1 && has_time
    }

    /// The pipeline stages between the core and the port for results.
    pub fn result_stages(&self) -> u32 {
        match self.interface {
            Interface::Native => 2 * u32::from(self.rounding_shift.is_some()),
            _ if self.rounds_in_wrapper() && !self.rounds_serially() => 4,
            _ => 1,
        }
    }

    /// The depth of the FIFO in which results wait for their `tlast`. Only a chain that changes the rate both ways
    /// can give several before it has taken the samples that say it.
    pub fn result_fifo(&self) -> u32 {
        let is_early = self.style == Style::Chain && self.interpolate > 1 && self.decimate > 1;
        if is_early && self.interface == Interface::Axi {
            (2 * self.interpolate).next_power_of_two()
        } else {
            0
        }
    }

    /// Whether the promise holds through a reload. A new image restarts a chain, so there it cannot matter.
    fn reloads_unseen(&self) -> bool {
        self.interface == Interface::Axi && self.style != Style::Chain
    }

    pub(super) fn rounds_in_wrapper(&self) -> bool {
        self.interface == Interface::Axi && self.rounds() && self.style != Style::Chain
    }

    /// The smallest FIFO with which no sample is held back, if they come at least `spacing` cycles apart.
    /// `timing` is from [`at_ports`](Self::at_ports). It is `None` if the core is too slow for any.
    pub fn fifo_for(&self, timing: &Timing, spacing: u32) -> Option<u32> {
        let (spacing, reloads) = (u64::from(spacing), self.reloads_unseen());
        // To recover from a reload's pause, the core needs a cycle to spare.
        let busy = timing.gaps.iter().copied().map(u64::from).sum::<u64>() + u64::from(reloads);
        if busy > spacing * timing.gaps.len() as u64 {
            return None;
        }
        let mut wait = longest_wait(timing, spacing);
        if self.interpolate > 1 && (reloads || self.bank > 1) {
            // One image can be slowest at its end, and the next at its start.
            wait *= 2;
        }
        if reloads {
            wait += u64::from(timing.latency + 2 * self.lanes + self.code_words + RELOAD_CYCLES);
        }
        if self.style == Style::Fast && !self.has_ring() && self.sample_spacing.is_none() {
            // Such a core is not ready while it offers a result.
            wait += 1;
        }
        // A sample is in a FIFO of one for a cycle more than it waits, and in a deeper one for three more.
        let depth = match wait {
            0 => 0,
            _ if wait < spacing => 1,
            _ => (wait + 3).div_ceil(spacing).next_power_of_two(),
        };
        u32::try_from(depth).ok()
    }

    /// The closest spacing that it keeps up with through a FIFO of `depth`, or `u32::MAX` if there is none.
    pub fn least_spacing(&self, timing: &Timing, depth: u32) -> u32 {
        let (mut fails, mut holds) = (0, u32::MAX);
        while holds - fails > 1 {
            let middle = fails + (holds - fails) / 2;
            match self.fifo_for(timing, middle) {
                Some(needed) if needed <= depth => holds = middle,
                _ => fails = middle,
            }
        }
        holds
    }

    /// Refuses an image that would break the core's promise.
    pub(super) fn check_promise(&self, timing: &Timing) -> Result<(), CoreError> {
        match self.sample_spacing {
            Some(promised) if self.fifo_for(timing, promised).is_none_or(|needed| needed > self.fifo) => {
                Err(CoreError::TooSlow { needed: self.least_spacing(timing, self.fifo), promised })
            }
            _ => Ok(()),
        }
    }
}

/// The most cycles that a sample waits for the core. Each waits for what is left of the work before it. The core keeps
/// up on average, so no wait is longer than the longest in two passes.
fn longest_wait(timing: &Timing, spacing: u64) -> u64 {
    let first = u64::from(timing.startup);
    let waits = timing.gaps.iter().chain(&timing.gaps).scan(first, |wait, &gap| {
        *wait = (*wait + u64::from(gap)).saturating_sub(spacing);
        Some(*wait)
    });
    waits.fold(first, u64::max)
}
