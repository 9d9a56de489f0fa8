//! The self-test's cases, from the simplest filter up, sized to the board that is to run them.

use blmac_model::{Footprint, Limits, Output};
use fastrand::Rng;

/// One block for the board to run.
pub struct Case {
    pub coefficients: Vec<i32>,
    /// `taps - 1` samples of history, then new ones.
    pub window: Vec<i32>,
    pub sample_bits: u32,
    pub decimate: u32,
    pub output: Output,
}

/// Cases that test one thing, so that the first rung to fail points at the cause.
pub struct Rung {
    pub name: &'static str,
    pub cases: Vec<Case>,
}

pub fn rungs(limits: Limits) -> Vec<Rung> {
    let mut ladder = Ladder { limits, random: Rng::with_seed(1) };
    let rung = |name, cases| Rung { name, cases };
    vec![
        rung("every lane", ladder.every_lane()),
        rung("each tap alone", ladder.each_tap_alone()),
        rung("impulse", ladder.impulse()),
        rung("full-scale step", ladder.step()),
        rung("symmetry types I to IV", ladder.symmetries()),
        rung("worst-case input", ladder.worst_case()),
        rung("rounding and saturation", ladder.rounding()),
        rung("decimation", ladder.decimation()),
        rung("all code memory", ladder.all_code_memory()),
    ]
}

struct Ladder {
    limits: Limits,
    random: Rng,
}

impl Ladder {
    /// Walks a one and a zero through every bit of every lane.
    fn every_lane(&self) -> Vec<Case> {
        let unused = i32::BITS - self.limits.sample_bits;
        let ones = (unused..i32::BITS).map(|bit| (1 << bit) >> unused);
        let lanes = self.limits.lanes as usize;
        let window = ones.flat_map(|one: i32| [vec![one; lanes], vec![!one; lanes]].concat()).collect();
        vec![self.exact(vec![1], window)]
    }

    fn each_tap_alone(&mut self) -> Vec<Case> {
        let taps = self.limits.max_taps as usize;
        let delay = |tap| {
            let mut coefficients = vec![0; tap + 1];
            coefficients[tap] = 1;
            // Narrow samples halve the wire, and other rungs cover the width.
            let window = self.noise(tap + self.limits.lanes as usize, 8);
            Case { sample_bits: 8, ..self.exact(coefficients, window) }
        };
        (0..taps).map(delay).collect()
    }

    fn impulse(&mut self) -> Vec<Case> {
        let coefficients = self.sparse_filter();
        let silence = vec![0; coefficients.len() - 1];
        vec![self.exact(coefficients, [&silence[..], &[1], &silence[..]].concat())]
    }

    fn step(&mut self) -> Vec<Case> {
        let coefficients = self.sparse_filter();
        let (lowest, highest) = self.sample_range();
        let window = [lowest, highest].map(|level| vec![level; coefficients.len()]).concat();
        vec![self.exact(coefficients, window)]
    }

    fn symmetries(&mut self) -> Vec<Case> {
        let case = |(middle, sign): (&[i32], i32)| {
            let half = self.noise(4, 8);
            let mirror: Vec<_> = half.iter().rev().map(|h| sign * h).collect();
            self.on_noise([&half, middle, &mirror].concat())
        };
        [(&[77][..], 1), (&[], 1), (&[0], -1), (&[], -1)].map(case).into()
    }

    /// The largest sums that the board can be asked for: every tap in the top layer, at full scale.
    fn worst_case(&self) -> Vec<Case> {
        let taps = self.limits.max_taps.min(self.limits.code_words - self.limits.max_layers) as usize;
        let coefficients = vec![-1 << (self.limits.max_layers - 1); taps];
        let (lowest, highest) = self.sample_range();
        let length = taps - 1 + self.limits.lanes as usize;
        [lowest, highest].map(|level| self.exact(coefficients.clone(), vec![level; length])).into()
    }

    /// A gain of 3/2 makes every odd sample a tie, and clips a third of them.
    fn rounding(&mut self) -> Vec<Case> {
        let widths = (8..=self.limits.sample_bits).step_by(8);
        let case = |sample_bits| {
            let window = self.noise(64 * self.limits.lanes as usize, sample_bits);
            Case { sample_bits, output: Output::Rounded { shift: 1 }, ..self.exact(vec![3], window) }
        };
        widths.map(case).collect()
    }

    fn decimation(&mut self) -> Vec<Case> {
        [2, 5].map(|decimate| Case { decimate, ..self.on_noise(vec![1, -2, 3, 5, -8, 13]) }).into()
    }

    fn all_code_memory(&mut self) -> Vec<Case> {
        (0..2).map(|_| self.longest_code()).collect()
    }

    /// Adds pulses until the code memory is full, or until no tap has room for another.
    fn longest_code(&mut self) -> Case {
        let Limits { max_taps, max_layers, code_words, .. } = self.limits;
        // Signed digits are never neighbours, so each tap uses only the odd or the even layers.
        // The top layer is left out because a pulse there could make a coefficient too wide.
        let mut places: Vec<_> = (0..max_taps)
            .flat_map(|tap| (tap % 2..max_layers - 1).step_by(2).map(move |layer| (tap as usize, layer)))
            .collect();
        self.random.shuffle(&mut places);
        let mut coefficients = vec![0; max_taps as usize];
        let mut places = places.into_iter();
        loop {
            // Empty layers take a word too, so the count is taken again after each round.
            let room = (code_words as usize).saturating_sub(Footprint::of(&coefficients).words);
            if room == 0 || places.len() == 0 {
                return self.on_noise(coefficients);
            }
            for (tap, layer) in places.by_ref().take(room.div_ceil(2)) {
                coefficients[tap] += self.sign() << layer;
            }
        }
    }

    /// As many taps as the board holds, with one pulse each.
    fn sparse_filter(&mut self) -> Vec<i32> {
        let Limits { max_taps, max_layers, code_words, .. } = self.limits;
        let taps = max_taps.min(code_words - max_layers);
        (0..taps).map(|_| self.sign() << self.random.u32(..max_layers - 1)).collect()
    }

    fn on_noise(&mut self, coefficients: Vec<i32>) -> Case {
        let window =
            self.noise(coefficients.len() + 16 * self.limits.lanes as usize, self.limits.sample_bits);
        self.exact(coefficients, window)
    }

    fn exact(&self, coefficients: Vec<i32>, window: Vec<i32>) -> Case {
        Case {
            coefficients,
            window,
            sample_bits: self.limits.sample_bits,
            decimate: 1,
            output: Output::Exact,
        }
    }

    fn noise(&mut self, length: usize, bits: u32) -> Vec<i32> {
        (0..length).map(|_| self.random.i32(..) >> (i32::BITS - bits)).collect()
    }

    fn sign(&mut self) -> i32 {
        if self.random.bool() { 1 } else { -1 }
    }

    fn sample_range(&self) -> (i32, i32) {
        let lowest = -1 << (self.limits.sample_bits - 1);
        (lowest, !lowest)
    }
}

#[cfg(test)]
mod tests {
    use blmac_boards::BoardSpec;

    use super::*;

    #[test]
    fn the_ladder_reaches_every_limit_of_every_board_and_passes_none() {
        for BoardSpec { name, limits, .. } in BoardSpec::shipped() {
            let cases: Vec<_> = rungs(limits).into_iter().flat_map(|rung| rung.cases).collect();
            let most =
                |size: fn(&[i32]) -> usize| cases.iter().map(|case| size(&case.coefficients) as u32).max();
            assert_eq!(most(<[i32]>::len), Some(limits.max_taps), "{name}");
            assert_eq!(most(|h| Footprint::of(h).layers as usize), Some(limits.max_layers), "{name}");
            assert_eq!(most(|h| Footprint::of(h).words), Some(limits.code_words), "{name}");
        }
    }
}
