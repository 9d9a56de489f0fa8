//! The frequency response of a whole filter, along each of its paths.

use rustfft::num_complex::Complex;

use super::lower;
use crate::design::{Breach, GainMask};
use crate::filter::{Filter, Form, Taps};
use crate::response::{Response, grid_points, spectrum};
use crate::spec::FilterKind;

/// A filter with more paths than this gives only its first ones.
const MOST_PATHS: usize = 16;
/// The most points of all the spectra that are held at once.
const MOST_POINTS_IN_ALL: usize = 1 << 24;

type Spectrum = Vec<Complex<f64>>;

/// The response from one input to one output, through every stage.
///
/// Frequencies are fractions of the input's rate times [`Filter::interpolate`], so every alias and image is there.
/// Interpolation's loss is not taken off: a filter that keeps the signal's level has a gain of L.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PathResponse {
    /// The input channel, or I/Q pair if the taps are complex.
    pub input: usize,
    /// The output channel or pair.
    pub output: usize,
    /// With the quantised coefficients.
    pub effective: Response,
    /// With the coefficients as they were given.
    pub ideal: Response,
}

impl Filter {
    /// The response along each path, or along the first 16. There is none if its stages' channels do not meet.
    pub fn responses(&self) -> Vec<PathResponse> {
        let is_complex = |stage: &Self| stage.spec().imaginary.is_some();
        let has_pairs = |stage: &Self| {
            is_complex(stage) || stage.spec().channels.iter().any(|own| own.imaginary.is_some())
        };
        let mixes = |stage: &Self| matches!(stage.kind(), FilterKind::Paths | FilterKind::Matrix);
        let stages = self.stages();
        let width = if stages.iter().any(has_pairs) && !stages.iter().any(mixes) { 2 } else { 1 };
        let channels = stages.iter().filter_map(Self::output_channels).fold(2, usize::max);
        let fanned = if stages.iter().any(mixes) { channels } else { 2 };
        let points = grid_points(self.span()).min(1 << (MOST_POINTS_IN_ALL / fanned).ilog2());

        let response = |parts: &[Option<Spectrum>]| match parts {
            [Some(real)] => Some(Response::from_spectrum(real, false)),
            [Some(real), imaginary] => {
                let imaginary = imaginary.iter().flatten().chain(std::iter::repeat(&Complex::ZERO));
                let both: Spectrum =
                    real.iter().zip(imaginary).map(|(re, im)| re + Complex::<f64>::I * im).collect();
                Some(Response::from_spectrum(&both, true))
            }
            _ => None,
        };
        let from_input = |input: usize| {
            let spectra = |values: fn(&Taps) -> Vec<f64>| {
                self.spectra(input * width, points, values).unwrap_or_default()
            };
            let effective = spectra(Taps::effective);
            let ideal = self.all_taps().into_iter().any(Taps::is_rounded).then(|| spectra(Taps::ideal));
            let ideal = ideal.as_ref().unwrap_or(&effective);
            let path = |(output, (effective, ideal))| {
                Some(PathResponse { input, output, effective: response(effective)?, ideal: response(ideal)? })
            };
            effective
                .chunks(width)
                .zip(ideal.chunks(width))
                .enumerate()
                .filter_map(path)
                .take(MOST_PATHS)
                .collect::<Vec<_>>()
        };
        (0..self.usual_channels() / width).flat_map(from_input).take(MOST_PATHS).collect()
    }

    /// Checks the gain along each path against `mask`, at the filter's own sample rate.
    pub fn check_mask(&self, mask: &GainMask) -> Result<(), Breach> {
        let (rate, level) = (self.sample_rate().unwrap_or(1.0), f64::from(self.interpolate()));
        if let Form::Real(taps) = self.form() {
            return mask.check_taps(&taps.effective().iter().map(|h| h / level).collect::<Vec<_>>(), rate);
        }
        let check = |path: &PathResponse| {
            mask.check(path.effective.points().map(|(at, gain)| (at * rate, gain / level)))
        };
        self.responses().iter().try_for_each(check)
    }

    /// What an impulse on `input` becomes on each output that it reaches.
    fn spectra(
        &self,
        input: usize,
        points: usize,
        values: fn(&Taps) -> Vec<f64>,
    ) -> Option<Vec<Option<Spectrum>>> {
        let mut signals: Vec<Option<Spectrum>> = vec![None; self.usual_channels()];
        signals[input] = Some(vec![Complex::ONE; points]);
        for (stage, spacing) in self.stages().iter().zip(self.tap_spacings()) {
            super::output_channels(stage.kind(), stage.input_channels(), None, signals.len()).ok()?;
            let (group_inputs, outputs) = lower::outputs(stage, signals.len(), &values);
            let through = |group: &[Option<Spectrum>], output: &lower::Output<f64>| {
                let path = |(path, &input): (usize, &usize)| {
                    let signal = group[input].as_ref()?;
                    let taps = output.weights.iter().skip(path).step_by(output.inputs.len());
                    let own = spectrum(taps.map(Complex::from), spacing, points);
                    Some(own.iter().zip(signal).map(|(own, signal)| own * signal).collect::<Spectrum>())
                };
                let add = |sum: Spectrum, path: Spectrum| {
                    sum.iter().zip(path).map(|(sum, path)| sum + path).collect()
                };
                output.inputs.iter().enumerate().filter_map(path).reduce(add)
            };
            let groups = signals.chunks(group_inputs);
            signals =
                groups.flat_map(|group| outputs.iter().map(move |output| through(group, output))).collect();
        }
        Some(signals)
    }
}
