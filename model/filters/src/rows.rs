//! The one form that every kind of filter is run in.

/// One dot product: `sum(coefficients[k] * x[n - first_tap - k])`, where `x[n]` is the window's newest sample.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Row {
    /// How many of the window's newest samples the row passes over.
    pub first_tap: usize,
    /// The first meets the newest of the rest. There may be none.
    pub coefficients: Vec<i32>,
}

/// A window that moves along a stream of samples. At each *step*, each row gives one result from the
/// window, which then moves on by the stride.
///
/// | Filter | Stream | Rows | Stride |
/// |---|---|---|---|
/// | real taps, rate changed by L/M in lowest terms | a channel | L | M |
/// | complex taps | I and Q in turn | 2L | 2M |
/// | N paths to one output | the N channels in turn | L | NM |
/// | matrix of N columns | vector after vector | its rows | N |
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rows {
    rows: Vec<Row>,
    taps: usize,
    stride: usize,
    first_newest: usize,
    input_width: usize,
    output_width: usize,
    shift: i32,
    result_bits: Option<u32>,
}

impl Rows {
    /// The rows whose results, step after step, are outputs `delay`, `delay + M`, `delay + 2M` and so on of the
    /// full convolution. Each of `outputs` has its first tap for each of `width` channels, then its second,
    /// and so on.
    ///
    /// Interpolating by L puts zeros between the samples, so a result meets samples with only every Lth tap.
    /// Which of them repeats after L results.
    pub(crate) fn new(
        outputs: &[&[i32]],
        width: usize,
        (up, down): (u32, u32),
        delay: usize,
        shift: i32,
    ) -> Self {
        let (up, down) = (up as usize, down as usize);
        let common = gcd(up, down);
        let newest = (delay + (up / common - 1) * down) / up;
        let row = |position: usize, weights: &[i32]| {
            let taps = weights.chunks(width).skip(position % up).step_by(up);
            // The last channel is the newest sample of each instant.
            let coefficients = taps.flat_map(|tap| tap.iter().rev()).copied().collect();
            Row { first_tap: width * (newest - position / up), coefficients }
        };
        let positions = (0..up / common).map(|phase| delay + phase * down);
        let rows: Vec<Row> = positions
            .flat_map(|position| outputs.iter().map(move |weights| row(position, weights)))
            .collect();
        Self {
            taps: rows.iter().map(|row| row.first_tap + row.coefficients.len()).fold(width, usize::max),
            rows,
            stride: width * down / common,
            first_newest: width * (newest + 1) - 1,
            input_width: width,
            output_width: outputs.len(),
            shift,
            result_bits: None,
        }
    }

    pub(crate) fn with_result_bits(self, bits: u32) -> Self {
        Self { result_bits: Some(bits), ..self }
    }

    /// The width that rounded results are saturated to, for samples of `sample_bits`.
    pub fn result_bits(&self, sample_bits: u32) -> u32 {
        self.result_bits.unwrap_or(sample_bits)
    }

    /// The rows, in the order of their results.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The samples in the window.
    pub fn taps(&self) -> usize {
        self.taps
    }

    /// The samples from one step to the next.
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// Where in the stream the first step's newest sample is. Samples before the stream are zero.
    pub fn first_newest(&self) -> usize {
        self.first_newest
    }

    /// The interleaved channels in the stream.
    pub fn input_width(&self) -> usize {
        self.input_width
    }

    /// The interleaved channels in the results.
    pub fn output_width(&self) -> usize {
        self.output_width
    }

    /// Results are divided by `2^shift`.
    pub fn shift(&self) -> i32 {
        self.shift
    }

    /// The largest sum of one row's magnitudes, which bounds a result by `gain * |sample|`.
    pub fn gain(&self) -> u64 {
        let gain = |row: &Row| row.coefficients.iter().map(|h| u64::from(h.unsigned_abs())).sum();
        self.rows.iter().map(gain).fold(0, u64::max)
    }

    /// The bits that an exact result can have beyond a sample's.
    pub fn gain_bits(&self) -> u32 {
        u64::BITS - self.gain().leading_zeros()
    }
}

pub(crate) fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}
