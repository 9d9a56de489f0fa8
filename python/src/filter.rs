//! A quantised filter.

use std::path::PathBuf;
use std::sync::Arc;

use blmac_formats::coefficients;
use blmac_model::{Filter, FilterKind, FilterSpec, Overrides};
use pyo3::prelude::*;

use crate::cost::Cost;
use crate::errors::{invalid, of_file, reworded};

/// A filter's whole numbers, any imaginary ones, and its shift.
type Part<'a> = (&'a [i32], Option<&'a [i32]>, i32);

/// The keywords of `blmac.load`, as a dict.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct LoadOptions {
    pick: Option<String>,
    taps_format: Option<String>,
    complex: bool,
    mirror: Option<usize>,
    trim_silence: bool,
    bits: Option<u32>,
    shift: Option<u32>,
    decimate: Option<u32>,
    interpolate: Option<u32>,
}

#[pyclass(frozen, module = "blmac._native")]
pub struct Taps(pub Arc<Filter>);

impl Taps {
    fn quantised(spec: FilterSpec) -> PyResult<Self> {
        Ok(Self(spec.quantise().map_err(invalid)?.into()))
    }
}

#[pymethods]
impl Taps {
    /// From filter.json's text.
    #[new]
    fn new(json: &str) -> PyResult<Self> {
        Self::quantised(FilterSpec::from_json(json).map_err(invalid)?)
    }

    /// From an array's values. With `columns` they are a matrix, row by row.
    #[staticmethod]
    fn of(
        real: Vec<f64>,
        imaginary: Option<Vec<f64>>,
        columns: Option<usize>,
        bits: Option<u32>,
        shift: Option<u32>,
    ) -> PyResult<Self> {
        let is_whole = real.iter().chain(imaginary.iter().flatten()).all(|value| value.fract() == 0.0);
        let mut spec = FilterSpec::new(real);
        (spec.imaginary, spec.columns) = (imaginary, columns);
        let mut overrides = Overrides::default();
        // A file's whole numbers are taken for fixed point. In SciPy they mean themselves.
        (overrides.bits, overrides.shift) = (bits, shift.or(is_whole.then_some(0)));
        Ok(Self(overrides.apply(spec).map_err(invalid)?.0.into()))
    }

    /// From any coefficient file, with what the user should be told about it.
    #[staticmethod]
    fn load(py: Python, path: PathBuf, given: LoadOptions) -> PyResult<(Self, Vec<String>)> {
        let mut options = coefficients::Options::default();
        options.word_type = given.taps_format.map(|text| text.parse()).transpose().map_err(of_file)?;
        (options.pick, options.mirror) = (given.pick, given.mirror);
        (options.complex, options.trim_silence) = (given.complex, given.trim_silence);
        let loaded = py.detach(|| coefficients::read_with(&path, &options)).map_err(of_file)?;

        let mut overrides = Overrides::default();
        (overrides.bits, overrides.shift) = (given.bits, given.shift);
        (overrides.decimate, overrides.interpolate) = (given.decimate, given.interpolate);
        let (filter, notices) = overrides.apply(loaded.spec).map_err(invalid)?;
        let notices = loaded.notices.iter().map(reworded).chain(notices.iter().map(reworded));
        Ok((Self(filter.into()), notices.collect()))
    }

    #[staticmethod]
    fn resampler(from_hz: u32, to_hz: u32) -> PyResult<Self> {
        Self::quantised(blmac_model::resampler(from_hz, to_hz).map_err(invalid)?)
    }

    /// The same coefficients between other rates.
    fn with_rates(&self, up: u32, down: u32) -> PyResult<Self> {
        // An inferred shift depends on `up`, and must not change with it.
        let pinned = |filter: &Filter| {
            let mut spec = filter.spec().clone();
            spec.shift = spec.shift.or(filter.shift_inferred().then(|| filter.shift().unsigned_abs()));
            (spec.interpolate, spec.decimate) = (Some(up), Some(down));
            spec
        };
        let spec = match self.0.kind() {
            FilterKind::PerChannel => {
                FilterSpec::per_channel(self.0.per_channel().iter().map(pinned).collect())
            }
            _ => pinned(&self.0),
        };
        Self::quantised(spec)
    }

    fn to_json(&self) -> String {
        self.0.spec().to_json()
    }

    /// One for each channel's filter, or the only one.
    fn parts(&self) -> Vec<Part<'_>> {
        self.0.per_channel().iter().map(|one| (one.coefficients(), one.imaginary(), one.shift())).collect()
    }

    fn cost(&self, py: Python, board: PathBuf, sample_bits: u32, exact: bool) -> PyResult<Cost> {
        py.detach(|| Cost::of(&self.0, &board, sample_bits, exact))
    }

    #[getter]
    fn name(&self) -> Option<&str> {
        self.0.name()
    }

    #[getter]
    fn length(&self) -> usize {
        self.0.taps()
    }

    #[getter]
    fn bits(&self) -> u32 {
        self.0.bits()
    }

    #[getter]
    fn up(&self) -> u32 {
        self.0.interpolate()
    }

    #[getter]
    fn down(&self) -> u32 {
        self.0.decimate()
    }

    #[getter]
    fn sample_rate(&self) -> Option<f64> {
        self.0.sample_rate()
    }

    #[getter]
    fn is_complex(&self) -> bool {
        self.0.imaginary().is_some()
    }

    #[getter]
    fn matrix_rows(&self) -> Option<usize> {
        self.0.matrix_rows()
    }

    #[getter]
    fn input_channels(&self) -> Option<usize> {
        self.0.input_channels()
    }

    /// The widest samples whose sums fit 64 bits, up to the engine's 32.
    #[getter]
    fn widest_sample(&self) -> u32 {
        let gain = self.0.per_channel().iter().map(|one| one.rows(0).gain()).max().unwrap_or(0);
        gain.leading_zeros().min(32)
    }
}
