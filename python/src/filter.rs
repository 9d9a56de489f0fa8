//! A quantised filter.

use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;

use blmac_api::{FilterInfo, Mode};
use blmac_formats::coefficients::FilterFlags;
use blmac_model::chain::{Chain, Format, MAX_BITS, Precision};
use blmac_model::design::Request;
use blmac_model::{Filter, FilterKind, FilterSpec, Form, Overrides};
use pyo3::prelude::*;

use crate::cost::Cost;
use crate::errors::{invalid, of_file, reworded};

/// A filter, and what the user should be told about it.
type Told = (Taps, Vec<String>);

/// The keywords of `blmac.load`, as a dict.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct LoadOptions {
    pick: Option<String>,
    taps_format: Option<String>,
    complex: bool,
    mirror: Option<usize>,
    trim_silence: bool,
    true_stereo: bool,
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

    fn told(filter: Filter, notices: &[impl Display]) -> Told {
        (Self(filter.into()), notices.iter().map(reworded).collect())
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
        spec.imaginary = imaginary;
        spec.columns = columns;
        // A file's whole numbers are taken for fixed point. In SciPy they mean themselves.
        let overrides = Overrides::default().with_scale(bits, shift.or(is_whole.then_some(0)));
        Ok(Self(overrides.apply(spec).map_err(invalid)?.0.into()))
    }

    /// From any coefficient file.
    #[staticmethod]
    fn load(py: Python, path: PathBuf, given: LoadOptions) -> PyResult<Told> {
        let LoadOptions {
            pick,
            complex,
            mirror,
            trim_silence,
            true_stereo,
            bits,
            shift,
            decimate,
            interpolate,
            ..
        } = given;
        let taps_format = given.taps_format.map(|text| text.parse()).transpose().map_err(of_file)?;
        let flags = FilterFlags {
            bits,
            shift,
            decimate,
            interpolate,
            pick,
            taps_format,
            complex,
            mirror,
            trim_silence,
            true_stereo,
            ..FilterFlags::default()
        };
        let (filter, notices) = py.detach(|| flags.read(&path)).map_err(of_file)?;
        Ok(Self::told(filter, &notices))
    }

    /// From the options of `blmac-ctl design`, as a JSON object.
    #[staticmethod]
    fn design(py: Python, request: &str) -> PyResult<Told> {
        let request: Request = serde_json::from_str(request).map_err(invalid)?;
        let design = py.detach(|| request.design(|_| ())).map_err(invalid)?;
        Ok(Self::told(design.filter, &design.warnings))
    }

    #[staticmethod]
    fn resampler(from_hz: u32, to_hz: u32) -> PyResult<Self> {
        Self::quantised(blmac_model::resampler(from_hz, to_hz).map_err(invalid)?)
    }

    /// The same coefficients between other rates.
    fn with_rates(&self, up: u32, down: u32) -> PyResult<Self> {
        if self.0.kind() == FilterKind::Chain {
            return Err(invalid("a chain's stages have their own rates; give `up` and `down` to a stage"));
        }
        // An inferred shift depends on `up`, and must not change with it.
        let pinned = |filter: &Filter| {
            let mut spec = filter.spec().clone();
            let is_inferred = filter.shift_inferred() && filter.kind() != FilterKind::Paths;
            spec.shift = spec.shift.or(is_inferred.then(|| filter.exact_shifts()[0].unsigned_abs()));
            spec.interpolate = Some(up);
            spec.decimate = Some(down);
            spec
        };
        Self::quantised(match self.0.form() {
            Form::PerChannel(each) => FilterSpec::per_channel(each.iter().map(pinned).collect()),
            _ => pinned(&self.0),
        })
    }

    fn to_json(&self) -> String {
        self.0.spec().to_json()
    }

    fn notices(&self) -> Vec<String> {
        self.0.notices().iter().map(reworded).collect()
    }

    fn stages(&self) -> Vec<Self> {
        self.0.stages().iter().map(|stage| Self(stage.clone().into())).collect()
    }

    /// The effective coefficients of each channel, path or part, in order. A missing path has none.
    fn lists(&self) -> Vec<Vec<f64>> {
        match self.0.form() {
            Form::Paths(rows) => rows
                .iter()
                .flatten()
                .map(|path| path.as_ref().map(|taps| taps.effective()).unwrap_or_default())
                .collect(),
            _ => self.0.all_taps().iter().map(|taps| taps.effective()).collect(),
        }
    }

    /// The results on each channel that `samples` give, before any tail.
    fn causal_length(&self, samples: u64) -> u64 {
        FilterInfo::of(&self.0).output_length(samples, Mode::Causal)
    }

    fn output_channels(&self, channels: u32) -> u32 {
        FilterInfo::of(&self.0).output_channels(channels)
    }

    fn cost(
        &self,
        py: Python,
        board: PathBuf,
        sample_bits: u32,
        output: &str,
        result_bits: Option<u32>,
    ) -> PyResult<Cost> {
        let chain = |filter: &Filter| {
            let format = Format::new(filter.usual_channels(), sample_bits);
            match output {
                "float" => Chain::finest(filter, format.channels, sample_bits),
                "exact" => Chain::new(filter, format.with_precision(Precision::Exact)),
                _ => Chain::new(
                    filter,
                    format.with_precision(result_bits.map_or(format.precision, Precision::Bits)),
                ),
            }
        };
        let parts =
            if let Form::PerChannel(each) = self.0.form() { each } else { std::slice::from_ref(&*self.0) };
        py.detach(|| {
            Cost::of_slowest(
                &parts.iter().map(chain).collect::<Result<Vec<_>, _>>().map_err(invalid)?,
                &board,
            )
        })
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

    /// Whether it takes and gives I/Q pairs.
    #[getter]
    fn is_complex(&self) -> bool {
        let specs = || self.0.stages().iter().map(Filter::spec);
        let mixes = specs().any(|spec| matches!(spec.kind(), FilterKind::Paths | FilterKind::Matrix));
        !mixes
            && specs()
                .flat_map(|spec| spec.channels.iter().chain([spec]))
                .any(|spec| spec.imaginary.is_some())
    }

    #[getter]
    fn is_paths(&self) -> bool {
        self.0.kind() == FilterKind::Paths
    }

    #[getter]
    fn exact_shifts(&self) -> Vec<i32> {
        self.0.exact_shifts()
    }

    #[getter]
    fn matrix_rows(&self) -> Option<usize> {
        self.0.matrix_rows()
    }

    #[getter]
    fn input_channels(&self) -> Option<usize> {
        self.0.input_channels()
    }

    /// The widest samples that it can give exact results for, or 0.
    #[getter]
    fn widest_sample(&self) -> u32 {
        let format = |bits| Format::new(self.0.usual_channels(), bits).with_precision(Precision::Exact);
        (2..=MAX_BITS).rfind(|&bits| Chain::new(&self.0, format(bits)).is_ok()).unwrap_or(0)
    }
}
