//! The one form that every kind of filter is run in.

use crate::Filter;

/// One dot product: `sum(coefficients[k] * x[n - first_tap - k])`, where `x[n]` is the window's newest sample.
#[derive(Clone, Debug, PartialEq, Eq)]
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
/// | matrix of N columns | vector after vector | its rows | N |
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rows {
    rows: Vec<Row>,
    taps: usize,
    stride: usize,
    first_newest: usize,
    input_width: usize,
    output_width: usize,
    shift: i32,
}

impl Filter {
    /// The rows whose results, step after step, are outputs `delay`, `delay + M`, `delay + 2M` and so on
    /// of the full convolution. A matrix has no delay.
    pub fn rows(&self, delay: usize) -> Rows {
        if self.matrix_rows().is_some() {
            let taps = self.taps();
            let row =
                |weights: &[i32]| Row { first_tap: 0, coefficients: weights.iter().rev().copied().collect() };
            let rows: Vec<Row> = self.coefficients().chunks(taps).map(row).collect();
            let (input_width, output_width, shift) = (taps, rows.len(), self.shift());
            return Rows {
                rows,
                taps,
                stride: taps,
                first_newest: taps - 1,
                input_width,
                output_width,
                shift,
            };
        }
        let real = Rows::of_phases(self, self.coefficients(), delay);
        match self.imaginary() {
            Some(imaginary) => real.with_imaginary(&Rows::of_phases(self, imaginary, delay)),
            None => real,
        }
    }
}

impl Rows {
    /// Interpolating by L puts zeros between the samples, so an output meets samples with only every
    /// Lth coefficient. Which of them repeats after L outputs.
    fn of_phases(filter: &Filter, coefficients: &[i32], delay: usize) -> Self {
        let (up, down) = (filter.interpolate() as usize, filter.decimate() as usize);
        let common = gcd(up, down);
        let positions = (0..up / common).map(|row| delay + row * down);
        let first_newest = (delay + (up / common - 1) * down) / up;
        let row = |position: usize| Row {
            first_tap: first_newest - position / up,
            coefficients: coefficients.iter().skip(position % up).step_by(up).copied().collect(),
        };
        let rows: Vec<Row> = positions.map(row).collect();
        let taps = rows.iter().map(|row| row.first_tap + row.coefficients.len()).fold(1, usize::max);
        Self {
            rows,
            taps,
            stride: down / common,
            first_newest,
            input_width: 1,
            output_width: 1,
            shift: filter.shift(),
        }
    }

    /// `(a + ib)(I + iQ)` is `aI - bQ + i(bI + aQ)`, and Q is the newer sample of each pair.
    fn with_imaginary(self, imaginary: &Self) -> Self {
        let both = |(a, b): (&Row, &Row)| {
            let row = |on_q_and_i: fn((&i32, &i32)) -> [i32; 2]| Row {
                first_tap: 2 * a.first_tap,
                coefficients: a.coefficients.iter().zip(&b.coefficients).flat_map(on_q_and_i).collect(),
            };
            [row(|(&a, &b)| [-b, a]), row(|(&a, &b)| [a, b])]
        };
        Self {
            rows: self.rows.iter().zip(&imaginary.rows).flat_map(both).collect(),
            taps: 2 * self.taps,
            stride: 2 * self.stride,
            first_newest: 2 * self.first_newest + 1,
            input_width: 2,
            output_width: 2,
            shift: self.shift,
        }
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
