//! A matrix's weights, from a file to whole numbers.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use blmac_formats::arrays::ArrayReader;
use blmac_model::{Filter, FilterKind, FilterSpec, MAX_COEFFICIENT_BITS, MAX_WEIGHTS};

use crate::daemon::Daemon;
use crate::filter_options::FilterOptions;

/// The weights as a .npy file has them.
pub struct Weights {
    pub spec: FilterSpec,
    /// The array's shape without its last axis.
    outer_shape: Vec<u64>,
    is_float: bool,
}

/// Reads a .npy file with a row of weights for each result. One of one dimension is a single row.
pub fn read(path: &Path) -> Result<Weights> {
    let mut reader = ArrayReader::open(path)?;
    let (&columns, outer_shape) = reader.shape().split_last().expect("an array has a dimension");
    let (outer_shape, count) = (outer_shape.to_vec(), reader.shape().iter().product::<u64>());
    ensure!(
        count <= MAX_WEIGHTS as u64,
        "{}: the matrix has {count} weights, and the limit is {MAX_WEIGHTS}",
        path.display()
    );
    let mut weights = Vec::new();
    while weights.len() < count as usize {
        weights.extend(reader.read(usize::MAX)?);
    }
    Ok(Weights {
        spec: FilterSpec::matrix(weights, columns as usize),
        outer_shape,
        is_float: reader.is_float(),
    })
}

/// A matrix ready for a job.
pub(super) struct Matrix {
    pub filter: Filter,
    /// What a sum of 1 stands for in each row.
    pub row_scales: Vec<f64>,
    /// The shape of one vector's results.
    pub result_shape: Vec<u64>,
    /// Whether the results of whole-number vectors are still floats.
    pub is_float: bool,
}

impl Matrix {
    pub fn open(file_or_name: &Path, bits: Option<u32>, daemon: &Daemon) -> Result<Self> {
        let extension = file_or_name.extension().unwrap_or_default();
        let is_filter = ["json", "blmz"].iter().any(|known| extension.eq_ignore_ascii_case(known));
        let is_array = !is_filter && (file_or_name.exists() || file_or_name.as_os_str() == "-");
        let place = || file_or_name.display().to_string();
        if is_array {
            return Self::of_array(read(file_or_name)?, bits).with_context(place);
        }
        let filter = FilterOptions::default().read_or_fetch(file_or_name, daemon)?;
        ensure!(filter.kind() == FilterKind::Matrix, "{} is {}, not a matrix", place(), filter.kind());
        let (spec, rows) = (filter.spec(), filter.matrix_rows().unwrap_or(1));
        // Weights that state no width or scale give the same results as they would from an array.
        if spec.bits.is_none() && spec.shift.is_none() {
            let is_float = spec.coefficients.iter().any(|weight| weight.fract() != 0.0);
            let weights = Weights { spec: spec.clone(), outer_shape: vec![rows as u64], is_float };
            return Self::of_array(weights, bits).with_context(place);
        }
        let filter = narrowed(spec, bits)?;
        let (row_scales, is_float) = (vec![unit(&filter); rows], unit(&filter) != 1.0);
        Ok(Self { filter, row_scales, result_shape: vec![rows as u64], is_float })
    }

    fn of_array(Weights { mut spec, outer_shape, is_float }: Weights, bits: Option<u32>) -> Result<Self> {
        let columns = spec.columns.unwrap_or(1).max(1);
        let scales = match is_float && !spec.coefficients.iter().all(|&weight| is_small_integer(weight)) {
            true => normalise(&mut spec.coefficients, columns),
            false => vec![1.0; spec.coefficients.len() / columns],
        };
        spec.bits = Some(MAX_COEFFICIENT_BITS);
        let filter = narrowed(&spec, bits)?;
        let row_scales = scales.iter().map(|scale| scale * unit(&filter)).collect();
        Ok(Self { filter, row_scales, result_shape: outer_shape, is_float })
    }
}

fn narrowed(spec: &FilterSpec, bits: Option<u32>) -> Result<Filter> {
    Ok(match bits {
        Some(bits) => spec.with_bits(bits)?.quantise()?,
        None => spec.quantise()?,
    })
}

fn unit(filter: &Filter) -> f64 {
    f64::from(-filter.all_taps()[0].shift()).exp2()
}

fn is_small_integer(weight: f64) -> bool {
    weight.fract() == 0.0 && weight.abs() < f64::from(1 << (MAX_COEFFICIENT_BITS - 1))
}

/// Divides each row by a scale of its own, so that a small row keeps as many bits as a large one, and
/// returns the scales. Ternary weights become -1, 0 and 1, which cost a pulse each.
fn normalise(weights: &mut [f64], columns: usize) -> Vec<f64> {
    let is_ternary = weights.chunks(columns).all(|row| {
        let peak = peak(row);
        row.iter().all(|&weight| weight == 0.0 || weight.abs() == peak)
    });
    let normalise_row = |row: &mut [f64]| {
        let peak = peak(row);
        let scale = if is_ternary && peak > 0.0 { peak } else { power_of_two_above(peak) };
        row.iter_mut().for_each(|weight| *weight /= scale);
        scale
    };
    weights.chunks_mut(columns).map(normalise_row).collect()
}

/// The largest finite magnitude.
pub(super) fn peak(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).filter(|magnitude| magnitude.is_finite()).fold(0.0, f64::max)
}

/// The least power of two above `magnitude`, as far as an `f64` has one.
pub(super) fn power_of_two_above(magnitude: f64) -> f64 {
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    let at_most = f64::from_bits(magnitude.to_bits() & EXPONENT_BITS).max(f64::MIN_POSITIVE);
    if (2.0 * at_most).is_finite() { 2.0 * at_most } else { at_most }
}
