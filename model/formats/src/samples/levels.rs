//! Finds the outlier, such as an over-range marker, that leaves too few bits for a channel's other samples.

/// Samples of more bits than this are rounded by well under 1e-4 of their size.
const COARSE_BITS: usize = 15;
/// An outlier is at least this many powers of two above the other samples. A signal that fades has no such gap.
const GAP_BITS: usize = 6;
/// Instruments mark a bad reading with a number at least this large, such as -999 or 9.9e37.
const LEAST_MARKER: f64 = 999.0;

/// The sizes of one channel's floats.
#[derive(Clone, Debug)]
pub(super) struct Levels {
    /// How many became samples of each number of bits. True zeros are not counted.
    counts: [u64; 33],
    /// The float of the largest magnitude, the first row that has it, and how many do.
    pub peak: f64,
    pub peak_row: u64,
    repeats: u64,
}

impl Levels {
    pub const NONE: Self = Self { counts: [0; 33], peak: 0.0, peak_row: 0, repeats: 0 };

    pub fn add(&mut self, row: u64, float: f64, sample: i32) {
        if float.abs() > self.peak.abs() {
            (self.peak, self.peak_row, self.repeats) = (float, row, 0);
        }
        self.repeats += u64::from(float.abs() == self.peak.abs());
        self.counts[(u32::BITS - sample.unsigned_abs().leading_zeros()) as usize] += u64::from(float != 0.0);
    }

    /// How many samples are far below the peak and coarsely rounded, if the peak is an outlier among them.
    pub fn spoiled(&self) -> Option<u64> {
        let is_gap = |bits: &usize| self.counts[bits + 1..][..GAP_BITS].iter().all(|&count| count == 0);
        (0..=COARSE_BITS).rev().filter(is_gap).find_map(|bits| {
            let (small, large) = self.counts.split_at(bits + 1);
            let (small, large): (u64, u64) = (small.iter().sum(), large.iter().sum());
            let is_marker = large == self.repeats && self.peak.abs() >= LEAST_MARKER;
            (small > 0 && large > 0 && (small > large || is_marker)).then_some(small)
        })
    }
}
