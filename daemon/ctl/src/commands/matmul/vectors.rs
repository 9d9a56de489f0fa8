//! A stream of vectors, from a file to whole numbers.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use blmac_formats::arrays::ArrayReader;
use blmac_model::Filter;

use super::weights::{peak, power_of_two_above};

const MAX_SAMPLE_BITS: u32 = 32;
/// Rounding moves a sample that is smaller than this by over 1e-4 of its size.
const COARSE_SAMPLE: f64 = 5000.0;

pub struct Vectors {
    reader: ArrayReader,
    path: PathBuf,
    columns: usize,
    sample_bits: u32,
    vectors_read: u64,
    told_of_outlier: bool,
}

/// Some whole vectors.
pub struct Batch {
    pub samples: Vec<i32>,
    /// What a sample of 1 stands for in each vector.
    pub scales: Vec<f64>,
}

impl Vectors {
    /// Fails unless `matrix` can multiply the file's vectors.
    pub fn open(path: &Path, matrix: &Filter) -> Result<Self> {
        let (reader, columns) = (ArrayReader::open(path)?, matrix.taps());
        let length = *reader.shape().last().expect("an array has a dimension");
        ensure!(
            length == columns as u64,
            "{} has vectors of length {length}, and the matrix has {columns} columns; for X @ W.T, \
             X is vectors by N and W is results by N",
            path.display()
        );
        let gain = |row: &[i32]| row.iter().map(|&weight| u64::from(weight.unsigned_abs())).sum::<u64>();
        let gain = matrix.all_taps()[0].coefficients().chunks(columns).map(gain).max().unwrap_or(0);
        // The sums must fit 64 bits.
        let widest = MAX_SAMPLE_BITS.min(gain.leading_zeros());
        let sample_bits = match reader.integer_bits() {
            // Small values in a wide type are common, and each byte of a sample costs wire and cycles.
            Some(9..) if path.is_file() && path.as_os_str() != "-" => bits_of_values(path, widest)?,
            Some(bits) => bits.min(widest),
            None => widest,
        };
        Ok(Self {
            reader,
            path: path.to_owned(),
            columns,
            sample_bits,
            vectors_read: 0,
            told_of_outlier: false,
        })
    }

    pub fn is_float(&self) -> bool {
        self.reader.is_float()
    }

    /// The array's shape without its last axis.
    pub fn outer_shape(&self) -> &[u64] {
        &self.reader.shape()[..self.reader.shape().len() - 1]
    }

    pub fn sample_bits(&self) -> u32 {
        self.sample_bits
    }

    /// `None` at the end. Each vector of floats is scaled by a power of two of its own, to fill the samples.
    pub fn read(&mut self) -> Result<Option<Batch>> {
        let values = self.reader.read(usize::MAX)?;
        let half_range = f64::from(self.sample_bits - 1).exp2();
        let mut batch = Batch { samples: Vec::with_capacity(values.len()), scales: Vec::new() };
        for vector in values.chunks(self.columns) {
            let fits = |value: f64| match self.is_float() {
                true => value.is_finite(),
                false => (-half_range..half_range).contains(&value),
            };
            if let Some(column) = vector.iter().position(|&value| !fits(value)) {
                let rule = if self.is_float() {
                    "values must be finite".to_owned()
                } else {
                    limit(self.sample_bits)
                };
                bail!(
                    "{}: value [{}, {column}] is {}; {rule}",
                    self.path.display(),
                    self.vectors_read,
                    vector[column]
                );
            }
            // A bit is left spare, so that rounding cannot overflow.
            let scale =
                if self.is_float() { power_of_two_above(peak(vector)) / (half_range / 2.0) } else { 1.0 };
            if self.is_float() && !self.told_of_outlier {
                self.warn_of_outlier(vector, scale);
            }
            batch.samples.extend(vector.iter().map(|value| (value / scale).round_ties_even() as i32));
            batch.scales.push(scale);
            self.vectors_read += 1;
        }
        Ok((!values.is_empty()).then_some(batch))
    }

    /// Warns if the largest of a vector's floats leaves too few bits for most of the others.
    fn warn_of_outlier(&mut self, vector: &[f64], scale: f64) {
        let sizes = || vector.iter().map(|value| value.abs()).filter(|&size| size > 0.0);
        let coarse = sizes().filter(|size| size / scale < COARSE_SAMPLE).count();
        let peak = peak(vector);
        let column = vector.iter().position(|value| value.abs() == peak);
        if let Some(column) = column.filter(|_| 2 * coarse > sizes().count()) {
            warning!(
                "{}: value [{}, {column}] is {:?}, so far above the rest of its vector that they are rounded \
                 coarsely, to steps of {scale:.2e}; if it marks a bad reading, replace it",
                self.path.display(),
                self.vectors_read,
                vector[column]
            );
            self.told_of_outlier = true;
        }
    }
}

/// The fewest signed bits that hold every value of a file of integers.
fn bits_of_values(path: &Path, widest: u32) -> Result<u32> {
    let (mut reader, mut magnitudes) = (ArrayReader::open(path)?, 1_i128);
    loop {
        let values = reader.read(usize::MAX)?;
        if values.is_empty() {
            let bits = i128::BITS + 1 - magnitudes.leading_zeros();
            ensure!(bits <= widest, "{} has values of {bits} bits; {}", path.display(), limit(widest));
            return Ok(bits);
        }
        magnitudes = values.iter().map(|&value| value as i128).fold(magnitudes, |all, x| all | x.max(!x));
    }
}

fn limit(bits: u32) -> String {
    format!("with these weights, the limit for integers is {bits} signed bits; save them as floats")
}
