//! When a core takes its samples and gives its results.

use super::{Core, Provision, Style, fast};

/// The timing of one image on one core, in clock cycles. It leaves out any FIFO and the rounding stages.
///
/// It assumes that each result is taken as soon as it is offered. With lanes, one result every second cycle will do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// After the core takes sample `i`, `in_ready` is high again within `gaps[i % gaps.len()]` cycles, and stays
    /// high until the next sample. Sample 0 is the first after power-up or a reset.
    ///
    /// One exception: a fast core with no ring and no [`Core::sample_spacing`] lowers `in_ready` while it offers
    /// a result.
    pub gaps: Vec<u32>,
    /// One pass through the image, when samples are always on offer.
    pub cycles: u32,
    /// The samples that a pass takes.
    pub samples: u32,
    /// The results that a pass gives.
    pub results: u32,
    /// From the last sample that a result needs, or that its batch needs, until `out_valid`.
    pub latency: u32,
    /// From power-up or a reset until `in_ready` first rises.
    pub startup: u32,
}

impl Timing {
    /// The mean cycles for each input sample, when samples are always on offer.
    pub fn cycles_per_sample(&self) -> f64 {
        f64::from(self.cycles) / f64::from(self.samples)
    }
}

impl Core {
    /// The samples that one pass through an image takes, and the results that it gives.
    pub fn period(&self) -> (u32, u32) {
        if self.style == Style::Fast && !self.has_ring() {
            return fast::period(self);
        }
        let results = self.lanes * self.interleave;
        (results * self.decimate, results * self.interpolate)
    }

    /// The cycles that one pass takes besides one for each word. A ring core can also be limited by its intake.
    pub fn extra_cycles(&self) -> u32 {
        let (samples, results) = self.period();
        match self.style {
            Style::Classic if self.lanes > 1 => 3 * samples + 1,
            Style::Classic if self.decimate > 1 => samples + 1,
            Style::Compact => 6 + 2 * (samples - 1),
            Style::Fast if !self.has_ring() => samples.max(results),
            _ => 1,
        }
    }

    /// A bound on the timing of any coefficients that fit the core's layers, whatever the size of its code memory.
    pub fn slowest_timing(&self) -> Timing {
        self.timing_of(&self.longest_stretches())
    }

    /// A bound on the words that any coefficients need.
    pub fn most_steps(&self) -> u32 {
        self.longest_stretches().iter().sum()
    }

    fn longest_stretches(&self) -> Vec<u32> {
        let window = self.window();
        let coefficients = if self.provision == Provision::Any { window } else { window.div_ceil(2) };
        // A digit is followed by at least as many zeros as it has bits.
        let pulses = coefficients * self.layers.div_ceil(self.largest_digit.ilog2() + 2);
        match self.style {
            Style::Fast => fast::longest_stretches(self, pulses),
            // Each empty layer takes a word. A compact core's lowest layer takes two.
            _ => vec![pulses + self.layers / 2 + u32::from(self.style == Style::Compact)],
        }
    }

    /// `stretches` has the words between each pause and the next. Only a fast core's image can have several.
    pub(super) fn timing_of(&self, stretches: &[u32]) -> Timing {
        let ((samples, results), words) = (self.period(), stretches.iter().sum::<u32>());
        let mut cycles = words + self.extra_cycles();
        // One sample in a pass starts the work, and the others only enter the delay line.
        let gaps_around = |starting: u32, other: u32| {
            let mut gaps = vec![other; samples as usize];
            gaps[(samples - self.decimate) as usize] = starting;
            gaps
        };
        let (gaps, latency) = match self.style {
            Style::Classic if self.lanes > 1 => (gaps_around(words + 4, 3), words + 7),
            Style::Classic => {
                // At most two results may be in the pipeline, which slows very short images.
                let two_in_flight = (words + 8).saturating_sub(samples - 1).div_ceil(2);
                let gap = words + 1 + u32::from(samples > 1);
                (gaps_around(if samples > 1 { gap.max(7) } else { gap.max(two_in_flight) }, 1), words + 7)
            }
            Style::Fast if self.has_ring() => {
                // Each sample takes a cycle for each of its multiples, and a batch's last sample takes at least two.
                cycles = cycles.max(samples * self.multiples() + u32::from(self.multiples() == 1));
                (vec![cycles.div_ceil(samples)], words + 9)
            }
            Style::Fast => fast::gaps_and_latency(self, stretches),
            _ => (gaps_around(words + 6, 2), words + 5),
        };
        let startup = if self.style == Style::Classic && self.lanes > 1 { 3 } else { 0 };
        Timing { gaps, cycles, samples, results, latency, startup }
    }
}
