//! A filter's accessors from before it had a [`Form`].
//!
//! Of a filter for each channel they describe the first channel. Of paths or a chain they give no coefficients.

use rustfft::num_complex::Complex;

use crate::chain::{Chain, Format, Precision};
use crate::filter::{Filter, Form, Taps};
use crate::plan::PlanError;
use crate::reference::Reference;
use crate::response;
use crate::rows::Rows;
use crate::spec::{FilterError, FilterKind};
use crate::symmetry::Symmetry;

impl Filter {
    /// The real parts, then any imaginary ones.
    fn first_taps(&self) -> Vec<&Taps> {
        match self.form() {
            Form::Paths(_) | Form::Chain(_) => Vec::new(),
            _ => self.per_channel()[0].all_taps(),
        }
    }

    /// The filter of each channel, or this one alone if all channels share it.
    #[deprecated(note = "match on `form()`")]
    pub fn per_channel(&self) -> &[Filter] {
        if let Form::PerChannel(filters) = self.form() { filters } else { std::slice::from_ref(self) }
    }

    /// Fails unless this is one filter with real taps.
    #[deprecated(note = "use `real(user)`")]
    pub fn require_real(&self, user: &'static str) -> Result<(), FilterError> {
        self.real(user).map(drop)
    }

    /// Like [`require_real`](Self::require_real), and also fails if the filter interpolates.
    #[deprecated(note = "use `real(user)` and `interpolate()`")]
    pub fn require_one_row(&self, user: &'static str) -> Result<(), FilterError> {
        self.real(user)?;
        if self.interpolate() > 1 { Err(FilterError::Interpolates(user)) } else { Ok(()) }
    }

    /// The whole-number coefficients: the real parts of complex taps, or a matrix's weights row by row.
    #[deprecated(note = "use `real(user)?.coefficients()`, or match on `form()`")]
    pub fn coefficients(&self) -> &[i32] {
        self.first_taps().first().map_or(&[], |taps| taps.coefficients())
    }

    /// The imaginary parts of complex taps.
    #[deprecated(note = "match on `form()`")]
    pub fn imaginary(&self) -> Option<&[i32]> {
        self.first_taps().get(1).map(|taps| taps.coefficients())
    }

    /// Results are divided by `2^shift`.
    #[deprecated(note = "use `real(user)?.shift()`, or match on `form()`")]
    pub fn shift(&self) -> i32 {
        self.first_taps().first().map_or(0, |taps| taps.shift())
    }

    /// The symmetry of the whole-number coefficients.
    #[deprecated(note = "use `real(user)?.symmetry()`")]
    pub fn symmetry(&self) -> Symmetry {
        Symmetry::of(self.coefficients())
    }

    /// The coefficients before quantising. Imaginary parts follow all the real ones.
    #[deprecated(note = "use `real(user)?.ideal()`, or `responses()`")]
    pub fn ideal(&self) -> Vec<f64> {
        self.first_taps().into_iter().flat_map(Taps::ideal).collect()
    }

    /// Each whole number over `2^shift`. Imaginary parts follow all the real ones.
    #[deprecated(note = "use `real(user)?.effective()`, or `responses()`")]
    pub fn effective(&self) -> Vec<f64> {
        self.first_taps().into_iter().flat_map(Taps::effective).collect()
    }

    /// The effective coefficients less the ideal ones.
    #[deprecated(note = "use `real(user)?.quantisation_error()`, or `responses()`")]
    pub fn quantisation_error(&self) -> Vec<f64> {
        self.first_taps().into_iter().flat_map(Taps::quantisation_error).collect()
    }

    /// The delay in samples at `frequency`, a fraction of the sample rate.
    #[deprecated(note = "use `responses()` and `Response::delays`")]
    pub fn group_delay(&self, frequency: f64) -> f64 {
        if self.symmetry() != Symmetry::None && self.imaginary().is_none() {
            return (self.taps() - 1) as f64 / 2.0;
        }
        let imaginary = self.imaginary().unwrap_or_default().iter().chain(std::iter::repeat(&0));
        let plain =
            self.coefficients().iter().zip(imaginary).map(|(&re, &im)| Complex::new(re.into(), im.into()));
        let timed = plain.clone().enumerate().map(|(tap, h)| h * tap as f64);
        (response::at(timed, frequency) / response::at(plain, frequency)).re
    }

    /// The rows whose results are outputs `delay`, `delay + M`, `delay + 2M` and so on of the full convolution.
    #[deprecated(note = "use `Chain::new` and `Stage::streams`")]
    pub fn rows(&self, delay: usize) -> Rows {
        let first = &self.per_channel()[0];
        let format = Format::new(first.usual_channels(), 2).with_precision(Precision::Exact);
        let chain = Chain::new(first, format).ok().filter(|_| !self.first_taps().is_empty());
        let sums: Vec<_> = chain.iter().flat_map(|chain| chain.stages()[0].sums()).collect();
        let weights: Vec<&[i32]> = sums.iter().map(|sum| sum.weights()).collect();
        let delay = if self.kind() == FilterKind::Matrix { 0 } else { delay };
        Rows::new(&weights, format.channels, (self.interpolate(), self.decimate()), delay, self.shift())
    }
}

impl Reference {
    /// For samples of `sample_bits` (2 to 32). Results are rounded and saturated to that width, or with `exact`
    /// are the sums themselves.
    #[deprecated(note = "use `Chain::run`, or `Reference::of_rows`")]
    pub fn new(filter: &Filter, sample_bits: u32, exact: bool) -> Result<Self, PlanError> {
        if filter.kind() == FilterKind::PerChannel {
            return Err(PlanError::SeveralFilters);
        }
        Self::of_rows(&filter.rows(0), sample_bits, exact)
    }
}
