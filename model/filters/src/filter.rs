//! A quantised filter: whole-number coefficients and shifts.

mod notices;
mod taps;

use std::sync::{Arc, OnceLock};

pub use taps::Taps;

use crate::limits::{DEFAULT_BITS, MAX_COEFFICIENT_BITS};
use crate::quantise::{fill, scale, symmetrise};
pub use crate::spec::FilterError;
use crate::spec::{FilterKind, FilterSpec, Place};

/// A filter's coefficients, in the arrangement that its kind has.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Form {
    /// The same real taps filter each channel.
    Real(Taps),
    /// The same complex taps filter each pair of channels, I then Q, or one real channel. The parts share a shift.
    Complex {
        /// The real parts.
        real: Taps,
        /// The imaginary parts.
        imaginary: Taps,
    },
    /// A filter for each channel. They are all real or all complex.
    PerChannel(Vec<Filter>),
    /// The channels of one instant are a vector, and each row of weights gives one channel of results.
    Matrix {
        /// Row after row.
        weights: Taps,
        /// The weights in a row.
        columns: usize,
    },
    /// A row for each output and a column for each input. The paths of one output share a shift.
    Paths(Vec<Vec<Option<Taps>>>),
    /// Stages that each filter the results of the one before. None of them is a chain.
    Chain(Vec<Filter>),
}

/// A filter ready to run. [`form`](Self::form) has its coefficients, and [`Chain`](crate::chain::Chain) says
/// what it does to a given input.
#[derive(Clone, Debug)]
pub struct Filter {
    spec: FilterSpec,
    form: Form,
    /// Worked out once, since that takes FFTs.
    notices: Arc<OnceLock<Vec<String>>>,
}

impl PartialEq for Filter {
    fn eq(&self, other: &Self) -> bool {
        self.spec == other.spec
    }
}

impl Filter {
    /// Checks `spec` and quantises it.
    pub fn new(spec: &FilterSpec) -> Result<Self, FilterError> {
        spec.check()?;
        Self::quantise(spec.clone())
    }

    /// A filter of whole numbers, used as they are.
    pub fn from_integers(coefficients: &[i32], shift: u32) -> Result<Self, FilterError> {
        Self::new(&FilterSpec::new(coefficients.iter().copied().map(f64::from).collect()).with_shift(shift))
    }

    fn quantise(spec: FilterSpec) -> Result<Self, FilterError> {
        let part = |(place, part): (Place, FilterSpec)| Self::quantise(part).map_err(|error| error.at(place));
        let parts: Vec<Self> = spec.parts().into_iter().map(part).collect::<Result<_, _>>()?;
        let form = match spec.kind() {
            FilterKind::PerChannel => Form::PerChannel(parts),
            FilterKind::Chain => Form::Chain(parts),
            FilterKind::Paths => Form::Paths(arrange_paths(&spec, &parts)?),
            FilterKind::Real | FilterKind::Complex | FilterKind::Matrix => quantise_values(&spec)?,
        };
        Ok(Self { spec, form, notices: Arc::default() })
    }

    /// What the filter was made from.
    pub fn spec(&self) -> &FilterSpec {
        &self.spec
    }

    /// The name in its spec.
    pub fn name(&self) -> Option<&str> {
        self.spec.name.as_deref()
    }

    /// Which [`Form`] it has.
    pub fn kind(&self) -> FilterKind {
        self.spec.kind()
    }

    /// Its coefficients.
    pub fn form(&self) -> &Form {
        &self.form
    }

    /// Its taps, if it is one filter with real taps. `user` is what needs one, such as "a core".
    pub fn real(&self, user: &'static str) -> Result<&Taps, FilterError> {
        match &self.form {
            Form::Real(taps) => Ok(taps),
            _ => Err(FilterError::NotReal { user, kind: self.kind() }),
        }
    }

    /// The stages of a chain, or else this filter alone.
    pub fn stages(&self) -> &[Filter] {
        if let Form::Chain(stages) = &self.form { stages } else { std::slice::from_ref(self) }
    }

    /// Every list of coefficients in it.
    pub fn all_taps(&self) -> Vec<&Taps> {
        match &self.form {
            Form::Real(taps) | Form::Matrix { weights: taps, .. } => vec![taps],
            Form::Complex { real, imaginary } => vec![real, imaginary],
            Form::PerChannel(parts) | Form::Chain(parts) => parts.iter().flat_map(Self::all_taps).collect(),
            Form::Paths(outputs) => outputs.iter().flatten().flatten().collect(),
        }
    }

    /// The length of its longest path, or of a row of a matrix. A chain's is that of the one filter that would
    /// do the same, at the input's rate times [`interpolate`](Self::interpolate).
    pub fn taps(&self) -> usize {
        match &self.form {
            Form::Matrix { columns, .. } => *columns,
            _ => self.span(),
        }
    }

    /// The length of its impulse response. It is the [`taps`](Self::taps), but 1 for a matrix.
    pub(crate) fn span(&self) -> usize {
        match &self.form {
            Form::Matrix { .. } => 1,
            Form::Chain(stages) => {
                let lengths = stages.iter().zip(self.tap_spacings());
                1 + lengths.map(|(stage, spacing)| (stage.span() - 1) * spacing).sum::<usize>()
            }
            _ => self.all_taps().iter().map(|taps| taps.coefficients().len()).fold(1, usize::max),
        }
    }

    /// For each stage, how far apart its taps are at the input's rate times [`interpolate`](Self::interpolate).
    pub(crate) fn tap_spacings(&self) -> Vec<usize> {
        let mut spacing = self.interpolate() as usize;
        let next = |stage: &Self| {
            let own = spacing / stage.interpolate() as usize;
            spacing = own * stage.decimate() as usize;
            own
        };
        self.stages().iter().map(next).collect()
    }

    /// The rows of a matrix.
    pub fn matrix_rows(&self) -> Option<usize> {
        self.spec.columns.map(|columns| self.spec.coefficients.len() / columns)
    }

    /// The channels that its input must have, if only one number will do.
    pub fn input_channels(&self) -> Option<usize> {
        match &self.form {
            Form::Real(_) | Form::Complex { .. } => None,
            Form::PerChannel(each) => {
                Some(each.len() * if each[0].kind() == FilterKind::Complex { 2 } else { 1 })
            }
            Form::Matrix { columns, .. } => Some(*columns),
            Form::Paths(outputs) => Some(outputs[0].len()),
            Form::Chain(stages) => {
                stages.iter().find(|stage| stage.kind() != FilterKind::Real)?.input_channels()
            }
        }
    }

    /// The fewest channels that an input can have. Complex taps count as needing an I/Q pair.
    pub fn usual_channels(&self) -> usize {
        let first = self.stages().iter().find(|stage| stage.kind() != FilterKind::Real);
        first.map_or(1, |stage| stage.input_channels().unwrap_or(2))
    }

    /// Outputs 0, M, 2M and so on are kept. A chain's is the product of its stages'.
    pub fn decimate(&self) -> u32 {
        self.spec.rate_change().1
    }

    /// The taps run at L times the input's rate, as if L - 1 zeros followed each sample. A chain's is the
    /// product of its stages'.
    pub fn interpolate(&self) -> u32 {
        self.spec.rate_change().0
    }

    /// The rate in Hz that the taps were designed for: the input's, times [`interpolate`](Self::interpolate).
    pub fn sample_rate(&self) -> Option<f64> {
        self.spec.tap_rate()
    }

    /// The fewest signed bits that hold every coefficient.
    pub fn bits(&self) -> u32 {
        let values = self.all_taps().into_iter().flat_map(Taps::coefficients);
        let magnitudes = values.fold(0, |all, &h| all | if h < 0 { !h } else { h });
        i32::BITS + 1 - magnitudes.leading_zeros()
    }

    /// Whether a shift was guessed from the peak gain of whole-number coefficients.
    pub fn shift_inferred(&self) -> bool {
        self.spec.infers_shift()
    }

    /// What the user should be told about how the filter was read and what that did to it, a sentence each.
    pub fn notices(&self) -> Vec<String> {
        self.notices.get_or_init(|| notices::of(self)).clone()
    }
}

/// The real and imaginary parts are quantised together, so that they share a shift.
fn quantise_values(spec: &FilterSpec) -> Result<Form, FilterError> {
    let bits = spec.bits.unwrap_or(DEFAULT_BITS);
    let (values, shift, ideal): (Vec<i32>, _, Option<Vec<f64>>) = if spec.is_whole() {
        spec.check_width()?;
        let shift = spec.whole_number_shift();
        let ideal = spec.unrounded.as_ref().map(|given| given.iter().map(|&h| scale(h, -shift)).collect());
        (spec.values().map(|h| h as i32).collect(), shift, ideal)
    } else {
        let imaginary = spec.imaginary.as_deref().unwrap_or_default();
        let (values, shift) = match spec.columns {
            Some(_) => fill(&spec.coefficients, bits),
            None => fill(&[symmetrise(&spec.coefficients), symmetrise(imaginary)].concat(), bits),
        };
        (values, shift, Some(spec.values().collect()))
    };
    if let Some(given) = spec.shift.filter(|&given| given as i32 != shift) {
        return Err(FilterError::ShiftConflict { given, chosen: shift });
    }
    let count = spec.coefficients.len();
    let part = |index: usize| {
        let range = index * count..(index + 1) * count;
        Taps::new(&values[range.clone()], shift, ideal.as_ref().map(|ideal| &ideal[range]))
    };
    Ok(match (spec.columns, &spec.imaginary) {
        (Some(columns), _) => Form::Matrix { weights: part(0), columns },
        (None, Some(_)) => Form::Complex { real: part(0), imaginary: part(1) },
        (None, None) => Form::Real(part(0)),
    })
}

/// An output is rounded once, so its paths need one shift: the largest of theirs at which all of them fit.
fn arrange_paths(spec: &FilterSpec, parts: &[Filter]) -> Result<Vec<Vec<Option<Taps>>>, FilterError> {
    let mut quantised = parts.iter().flat_map(Filter::all_taps);
    let highest_shift = |taps: &Taps| {
        let largest = taps.coefficients().iter().map(|h| h.unsigned_abs()).max().filter(|&h| h > 0)?;
        Some(taps.shift() + ((1_u32 << (MAX_COEFFICIENT_BITS - 1)) / largest).ilog2() as i32)
    };
    let arrange = |(output, row): (usize, &Vec<Option<FilterSpec>>)| {
        let paths: Vec<_> = row.iter().map(|path| path.as_ref().and_then(|_| quantised.next())).collect();
        let given = || paths.iter().flatten().copied();
        let shift = given().map(Taps::shift).max().into_iter().chain(given().filter_map(highest_shift)).min();
        let moved = |taps: &Taps| taps.at_shift(shift.unwrap_or(0)).ok_or(FilterError::PathScales { output });
        paths.iter().map(|path| path.map(moved).transpose()).collect()
    };
    spec.paths.iter().enumerate().map(arrange).collect()
}
