//! The self-test's cases, from the simplest filter up, sized to the board that is to run them.

use anyhow::Result;
use blmac_api::JobOptions;
use blmac_model::chain::Chain;
use blmac_model::{Capabilities, CodeImage, Filter, Limits, Output, RowBlock, RowImage};
use fastrand::Rng;

/// Sending each tap's history grows with the square of the taps, so another rung covers the rest.
const MOST_TAPS_ALONE: u32 = 255;

/// Full-scale random samples.
pub fn noise(random: &mut Rng, length: usize, bits: u32) -> Vec<i32> {
    // A 1-bit sample is -1 or +1.
    (0..length).map(|_| random.i32(..) >> (i32::BITS - bits) | i32::from(bits == 1)).collect()
}

/// One block for the board to run.
pub struct Case {
    /// Equally long rows of coefficients.
    rows: Vec<Vec<i32>>,
    samples: Vec<i32>,
    sample_bits: u32,
    stride: usize,
    output: Output,
    /// Whether to send it as a host that knows nothing of rows would.
    is_basic: bool,
}

impl Case {
    pub fn block(&self, board: Capabilities) -> Result<RowBlock> {
        let image = if self.is_basic {
            RowImage::from_image(&CodeImage::compile(&self.rows[0])?, self.stride, board)?
        } else {
            let layout = board.layout(self.taps(), self.stride)?;
            RowImage::compile(layout, self.rows.iter().map(|row| (0, &row[..])))?
        };
        let samples = self.samples.iter().map(|&sample| sample as i16).collect();
        Ok(RowBlock::new(image.into(), samples, self.sample_bits, self.output))
    }

    pub fn taps(&self) -> usize {
        self.rows[0].len()
    }

    pub fn expected(&self) -> Result<Vec<i64>> {
        let (shift, exact) = match self.output {
            Output::Rounded { shift } => (shift, false),
            Output::Exact => (0, true),
        };
        let format = JobOptions::new(1, self.sample_bits, exact).format()?;
        let mut by_row = Vec::new();
        for row in &self.rows {
            let chain = Chain::new(&Filter::from_integers(row, shift)?, format)?;
            by_row.push(chain.run(&self.samples).values.split_off(self.taps() - 1));
        }
        let windows = (0..by_row[0].len()).step_by(self.stride);
        Ok(windows.flat_map(|window| by_row.iter().map(move |row| row[window])).collect())
    }
}

/// Cases that test one thing, so that the first rung to fail points at the cause.
pub struct Rung {
    pub name: &'static str,
    pub cases: Vec<Case>,
}

pub fn rungs(board: Capabilities) -> Result<Vec<Rung>> {
    let mut ladder = Ladder { board, limits: board.limits, random: Rng::with_seed(1) };
    let rung = |name, cases| Rung { name, cases };
    let mut rungs = vec![
        rung("every lane", ladder.every_lane()),
        rung("each tap alone", ladder.each_tap_alone()),
        rung("impulse", ladder.impulse()),
        rung("full-scale step", ladder.step()),
        rung("symmetry types I to IV", ladder.symmetries()),
        rung("the whole delay line", ladder.whole_line()),
        rung("worst-case input", ladder.worst_case()),
        rung("rounding and saturation", ladder.rounding()),
        rung("decimation", ladder.decimation()),
        rung("a stream in several blocks", ladder.stream()),
    ];
    if board.rows {
        rungs.push(rung("rows and strides", ladder.rows()));
    }
    rungs.push(rung("all code memory", vec![ladder.longest_code()?, ladder.longest_code()?]));
    Ok(rungs)
}

struct Ladder {
    board: Capabilities,
    limits: Limits,
    random: Rng,
}

impl Ladder {
    /// Walks a one and a zero through every bit of every lane.
    fn every_lane(&self) -> Vec<Case> {
        let unused = i32::BITS - self.limits.sample_bits;
        let ones = (unused..i32::BITS).map(|bit| (1 << bit) >> unused);
        let samples = ones.flat_map(|one: i32| [vec![one; self.lanes()], vec![!one; self.lanes()]].concat());
        vec![self.exact(vec![1], samples.collect())]
    }

    fn each_tap_alone(&mut self) -> Vec<Case> {
        let taps = self.limits.max_taps.min(MOST_TAPS_ALONE) as usize;
        let delay = |tap| {
            let mut coefficients = vec![0; tap + 1];
            coefficients[tap] = 1;
            // Narrow samples halve the wire, and other rungs cover the width.
            let samples = self.noise(tap + self.lanes(), 8);
            Case { sample_bits: 8, ..self.exact(coefficients, samples) }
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
        let samples = self.sample_range().map(|level| vec![level; coefficients.len()]).concat();
        vec![self.exact(coefficients, samples)]
    }

    fn symmetries(&mut self) -> Vec<Case> {
        let case = |(middle, sign): (&[i32], i32)| {
            let half = self.noise(4, 8);
            let mirror: Vec<_> = half.iter().rev().map(|h| sign * h).collect();
            self.on_noise(vec![[&half, middle, &mirror].concat()], 1, 16)
        };
        [(&[77][..], 1), (&[], 1), (&[0], -1), (&[], -1)].map(case).into()
    }

    /// A pulse on both ends of the longest window reads every position of both copies of the line.
    fn whole_line(&mut self) -> Vec<Case> {
        let taps = self.board.max_taps(1);
        let ends = (0..taps).map(|tap| i32::from(tap == 0 || tap == taps - 1)).collect();
        vec![self.on_noise(vec![ends], 1, self.limits.max_taps as usize + 1)]
    }

    /// The largest sums that the board can be asked for: every tap in the top layer, at full scale.
    fn worst_case(&self) -> Vec<Case> {
        let pulses = (self.limits.code_words - self.limits.max_layers) as usize;
        let taps = self.board.max_taps(1).min(2 * pulses);
        let coefficients = vec![-1 << (self.limits.max_layers - 1); taps];
        let case = |level| self.exact(coefficients.clone(), vec![level; taps - 1 + self.lanes()]);
        self.sample_range().map(case).into()
    }

    /// A gain of 3/2 makes every odd sample a tie, and clips a third of them.
    fn rounding(&mut self) -> Vec<Case> {
        let widths = (8..=self.limits.sample_bits).step_by(8);
        let case = |sample_bits| {
            let samples = self.noise(64 * self.lanes(), sample_bits);
            Case { sample_bits, output: Output::Rounded { shift: 1 }, ..self.exact(vec![3], samples) }
        };
        widths.map(case).collect()
    }

    fn decimation(&mut self) -> Vec<Case> {
        let case = |(stride, is_basic)| Case {
            is_basic,
            ..self.on_noise(vec![vec![1, -2, 3, 5, -8, 13]], stride, 8)
        };
        [(2, false), (5, false), (2, true), (5, true)].map(case).into()
    }

    /// Each block ends with a whole batch, so the driver sends the next one no history.
    fn stream(&mut self) -> Vec<Case> {
        let (coefficients, block) = (self.noise(9, 8), 2 * self.lanes());
        let samples = self.noise(8 + 4 * block, self.limits.sample_bits);
        let parts = samples.windows(8 + block).step_by(block);
        parts.map(|part| self.exact(coefficients.clone(), part.to_vec())).collect()
    }

    /// Windows that lack 0 to 3 samples of a whole number of strides, and the longest stride.
    fn rows(&mut self) -> Vec<Case> {
        let case = |taps| {
            let rows = (0..3).map(|_| self.noise(taps, 8)).collect();
            self.on_noise(rows, 4, 2)
        };
        let mut cases: Vec<_> = (5..=8).map(case).collect();
        // One layer only: each takes many words to reach taps that so long a stride puts far down the line.
        cases.push(self.on_noise(vec![vec![1, 0, -1], vec![-1, 1, 1]], self.board.max_stride(), 2));
        cases
    }

    /// Adds pulses, and rows if the board has them, until the code memory is full.
    fn longest_code(&mut self) -> Result<Case> {
        let Limits { max_taps, max_layers, code_words, .. } = self.limits;
        let layout = self.board.layout(max_taps as usize, 1)?;
        let (mut rows, mut room) = (Vec::new(), code_words as usize);
        while room > max_layers as usize && rows.len() < self.board.max_rows(size_of::<i64>()) {
            // Pulses three layers apart cannot be recoded as fewer. Tap 0 gives every row all the layers.
            let mut places: Vec<_> = (1..max_taps)
                .flat_map(|tap| (tap % 3..max_layers - 1).step_by(3).map(move |layer| (tap as usize, layer)))
                .collect();
            self.random.shuffle(&mut places);
            let mut places = places.into_iter();
            let mut row = vec![0; max_taps as usize];
            row[0] = -1 << (max_layers - 1);
            // A pulse may share a word, or fill an empty layer's, so the count is taken again after each round.
            room = loop {
                let left = room.saturating_sub(layout.footprint(0, &row).words);
                if left == 0 || places.len() == 0 {
                    break left;
                }
                for (tap, layer) in places.by_ref().take(left.div_ceil(2)) {
                    row[tap] += self.sign() << layer;
                }
            };
            rows.push(row);
        }
        Ok(self.on_noise(rows, 1, 4))
    }

    /// As many taps as every host may send, with one pulse each.
    fn sparse_filter(&mut self) -> Vec<i32> {
        let Limits { max_taps, max_layers, code_words, .. } = self.limits;
        let taps = max_taps.min(code_words - max_layers);
        (0..taps).map(|_| self.sign() << self.random.u32(..max_layers - 1)).collect()
    }

    fn on_noise(&mut self, rows: Vec<Vec<i32>>, stride: usize, batches: usize) -> Case {
        let samples = self.noise(rows[0].len() + batches * self.lanes() * stride, self.limits.sample_bits);
        Case { rows, stride, ..self.exact(Vec::new(), samples) }
    }

    fn exact(&self, coefficients: Vec<i32>, samples: Vec<i32>) -> Case {
        let (rows, sample_bits) = (vec![coefficients], self.limits.sample_bits);
        Case { rows, samples, sample_bits, stride: 1, output: Output::Exact, is_basic: false }
    }

    fn lanes(&self) -> usize {
        self.limits.lanes as usize
    }

    fn noise(&mut self, length: usize, bits: u32) -> Vec<i32> {
        noise(&mut self.random, length, bits)
    }

    fn sign(&mut self) -> i32 {
        if self.random.bool() { 1 } else { -1 }
    }

    fn sample_range(&self) -> [i32; 2] {
        let lowest = -1 << (self.limits.sample_bits - 1);
        [lowest, !lowest]
    }
}

#[cfg(test)]
mod tests {
    use blmac_boards::BoardSpec;

    use super::*;

    fn blocks(board: Capabilities) -> Vec<RowBlock> {
        let cases = rungs(board).unwrap().into_iter().flat_map(|rung| rung.cases);
        cases.map(|case| case.block(board).unwrap()).collect()
    }

    #[test]
    fn the_ladder_reaches_every_limit_of_every_board_and_passes_none() {
        for spec in BoardSpec::shipped() {
            let (board, name) = (spec.capabilities(), spec.name);
            let blocks = blocks(board);
            let most = |size: fn(&RowImage) -> usize| blocks.iter().map(|block| size(&block.image)).max();
            assert_eq!(most(RowImage::taps), Some(board.max_taps(1)), "{name}");
            assert_eq!(most(RowImage::stride), Some(board.max_stride()), "{name}");
            assert_eq!(
                most(|image| image.layers() as usize),
                Some(board.limits.max_layers as usize),
                "{name}"
            );
            assert_eq!(most(|image| image.words().len()), Some(board.limits.code_words as usize), "{name}");
        }
    }

    #[test]
    fn the_ladder_fits_the_smallest_and_largest_machines_with_or_without_rows() {
        for (lanes, max_taps, max_layers, code_words) in
            [(1, 63, 8, 256), (32, 2047, 24, 256), (2, 63, 8, 32768)]
        {
            let limits = Limits { lanes, sample_bits: 8, max_taps, max_layers, code_words };
            assert!(blocks(Capabilities::of_machine(limits)).iter().any(|block| block.image.rows() > 1));
            assert!(blocks(Capabilities::basic(limits)).iter().all(|block| block.image.rows() == 1));
        }
    }
}
