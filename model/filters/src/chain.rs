//! Any filter as a list of stages, for one format of input and results.
//!
//! One rule serves boards, cores and C, so they agree bit for bit. Every output of every stage is its exact sum
//! over `2^shift`, rounded half to even. Only the last stage can saturate. The signals between stages have the
//! fewest bits at which none can clip, and at which every result is within 2 of the chain with no rounding.
//!
//! ```
//! use blmac_model::FilterSpec;
//! use blmac_model::chain::{Chain, Format, Precision};
//!
//! let mean = || FilterSpec::new(vec![1.0, 1.0]).with_shift(1).with_rate_change(1, 2);
//! let filter = FilterSpec::chain(vec![mean(), mean()]).quantise()?;
//! // 1-bit samples, and results whose full scale is 128.
//! let chain = Chain::new(&filter, Format::new(1, 1).with_precision(Precision::Bits(8)))?;
//! assert_eq!(chain.run(&[1, 1, 1, -1, 1]).values, [32, 64]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cost;
mod lower;
mod response;
mod stage;
mod widths;

pub use cost::{ChainPlan, Work};
pub use response::PathResponse;
pub use stage::{Stage, Stream, Sum};

use crate::filter::{Filter, Form};
use crate::limits::MAX_CHANNEL_FILTERS;
use crate::reference::Results;
use crate::spec::FilterKind;

/// The widest sample, result, or signal between stages.
pub const MAX_BITS: u32 = 32;
/// Wider results keep only the accuracy of this many bits, if more would not fit between the stages.
pub const ACCURATE_BITS: u32 = 24;

/// The form of a chain's results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Precision {
    /// Scaled so that full scale stays full scale, rounded, and saturated to this many bits: 2 to 32.
    Bits(u32),
    /// Like `Bits` of [`FINE_BITS`](Self::FINE_BITS), but never saturated. It is for floating-point results.
    Fine,
    /// The last stage's sums, with no rounding in any stage.
    Exact,
}

impl Precision {
    /// The bits that full scale has in `Fine` results.
    pub const FINE_BITS: u32 = 40;

    /// The width of results unless another is asked for: the sample's, or 16 for 1-bit samples.
    pub fn usual_bits(sample_bits: u32) -> u32 {
        if sample_bits == 1 { 16 } else { sample_bits }
    }
}

/// What goes into a chain, and what is to come out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Format {
    /// Interleaved channels. I and Q count as two.
    pub channels: usize,
    /// The width of a signed sample, 1 to 32. A 1-bit sample is -1 or +1.
    pub sample_bits: u32,
    /// The form of the results.
    pub precision: Precision,
}

impl Format {
    /// With results of the [usual width](Precision::usual_bits).
    pub fn new(channels: usize, sample_bits: u32) -> Self {
        Self { channels, sample_bits, precision: Precision::Bits(Precision::usual_bits(sample_bits)) }
    }

    /// The same with other results.
    pub fn with_precision(self, precision: Precision) -> Self {
        Self { precision, ..self }
    }
}

/// Why a filter cannot take an input, or cannot give the results that were asked for.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // Each message says it.
pub enum ChainError {
    #[error("a job needs at least one channel")]
    NoChannels,
    #[error("samples must have 1 to {MAX_BITS} bits, not {0}")]
    SampleBits(u32),
    #[error("results must have 2 to {MAX_BITS} bits, not {0}")]
    ResultBits(u32),
    #[error(
        "the matrix has {columns} columns, so a vector needs {columns} channels, and the input has {given}"
    )]
    Columns { columns: usize, given: usize },
    #[error("the filter is for {needed} channels, and the input has {given}")]
    Channels { needed: usize, given: usize },
    #[error(
        "complex taps need one real channel, or I/Q input, whose channels come in pairs, and the input has {0}"
    )]
    Unpaired(usize),
    #[error("stage {}: {error}", stage + 1)]
    Stage { stage: usize, error: Box<ChainError> },
    #[error("it gives {0} channels, and the limit between stages is {MAX_CHANNEL_FILTERS}")]
    InnerChannels(usize),
    #[error(
        "the chain cannot keep its precision: {result_bits}-bit results would need more than {MAX_BITS} bits between \
         its stages; {}",
        .most.map_or("lower its gain".to_owned(), |most| format!("it can give {most}-bit results"))
    )]
    Imprecise { result_bits: u32, most: Option<u32> },
    #[error(
        "exact results of this chain would need more than {MAX_BITS} bits between its stages; take rounded results, \
         such as --result-bits 32"
    )]
    Inexact,
    #[error(
        "exact results of this filter on {sample_bits}-bit samples could need {needed} bits, and the limit \
         is 64; take rounded results, or use fewer bits for the coefficients or the samples"
    )]
    TooWide { sample_bits: u32, needed: u32 },
}

/// The channels of results that one stage gives for an input of `given` channels. `inputs` and `outputs` are the
/// numbers that its filter fixes, if it does.
pub fn output_channels(
    kind: FilterKind,
    inputs: Option<usize>,
    outputs: Option<usize>,
    given: usize,
) -> Result<usize, ChainError> {
    match (kind, inputs.filter(|&needed| needed != given)) {
        _ if given == 0 => Err(ChainError::NoChannels),
        (FilterKind::Matrix, Some(columns)) => Err(ChainError::Columns { columns, given }),
        (_, Some(needed)) => Err(ChainError::Channels { needed, given }),
        (FilterKind::Complex, _) if given == 1 => Ok(2),
        (FilterKind::Complex, _) if !given.is_multiple_of(2) => Err(ChainError::Unpaired(given)),
        _ => Ok(outputs.unwrap_or(given)),
    }
}

/// A filter's stages, with the widths and shifts that they have for one [`Format`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chain {
    stages: Vec<Stage>,
    format: Format,
}

impl Chain {
    /// Checks that `filter` can take such an input, and chooses the widths between its stages.
    pub fn new(filter: &Filter, format: Format) -> Result<Self, ChainError> {
        let (mut stages, mut channels) = (Vec::new(), format.channels);
        let count = filter.stages().len();
        for (index, filter) in filter.stages().iter().enumerate() {
            let stage = Stage::new(filter, channels).and_then(|stage| match stage.outputs() {
                outputs if index + 1 < count && outputs > MAX_CHANNEL_FILTERS => {
                    Err(ChainError::InnerChannels(outputs))
                }
                _ => Ok(stage),
            });
            let in_stage = |error| {
                if count > 1 { ChainError::Stage { stage: index, error: Box::new(error) } } else { error }
            };
            stages.push(stage.map_err(in_stage)?);
            channels = stages[index].outputs();
        }
        widths::choose(&mut stages, format)?;
        Ok(Self { stages, format })
    }

    /// Like [`new`](Self::new), but its [streams](Stage::streams) start late enough to remove the delay of half
    /// the filter's length. Each channel of a filter for each channel loses its own.
    pub fn centred(filter: &Filter, format: Format) -> Result<Self, ChainError> {
        let mut chain = Self::new(filter, format)?;
        if let Form::PerChannel(_) = filter.form() {
            chain.stages[0].delay_by(|sum| (sum.taps() - 1) / 2);
            return Ok(chain);
        }
        // A stage that starts more than one result late loses the start of its response. So each takes only what
        // its decimation hides from the later ones, and the last takes the rest.
        let (mut delay, mut later_factor) = ((filter.span() - 1) / 2, filter.interpolate() as usize);
        let last = chain.stages.len() - 1;
        for (index, stage) in chain.stages.iter_mut().enumerate() {
            later_factor /= stage.interpolate() as usize;
            let down = stage.decimate() as usize;
            let choices = 0..down.min(delay / later_factor + 1);
            let own = choices.min_by_key(|own| (delay - own * later_factor) % down).unwrap_or(0);
            let own = if index == last { delay } else { own };
            stage.delay_by(|_| own);
            delay = (delay - own * later_factor) / down;
        }
        Ok(chain)
    }

    /// With the finest results that it can give, for a floating-point output: exact if they fit, and else
    /// [`Precision::Fine`]. [`result_scales`](Self::result_scales) says what they stand for.
    pub fn finest(filter: &Filter, channels: usize, sample_bits: u32) -> Result<Self, ChainError> {
        let with =
            |precision| Self::new(filter, Format::new(channels, sample_bits).with_precision(precision));
        with(Precision::Exact).or_else(|_| with(Precision::Fine))
    }

    /// For each output channel, what a result of 1 stands for in the units of the samples.
    pub fn result_scales(&self) -> Vec<f64> {
        let scale = |sum: Sum| f64::from(-sum.fraction_bits).exp2();
        self.stages[self.stages.len() - 1].sums().map(scale).collect()
    }

    /// The stages, in order. There is at least one.
    pub fn stages(&self) -> &[Stage] {
        &self.stages
    }

    /// What it was made for.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The interleaved channels of the results.
    pub fn outputs(&self) -> usize {
        self.stages[self.stages.len() - 1].outputs()
    }

    /// The reference: the causal results for interleaved samples whose history is zero.
    pub fn run(&self, samples: &[i32]) -> Results {
        self.stages[1..].iter().fold(self.stages[0].run(samples), |results, stage| {
            stage.run(&results.values.iter().map(|&value| value as i32).collect::<Vec<_>>())
        })
    }
}

impl Filter {
    /// The channels of its results, if that does not depend on its input.
    pub fn output_channels(&self) -> Option<usize> {
        match self.form() {
            Form::Paths(outputs) => Some(outputs.len()),
            Form::Chain(stages) => stages.iter().rev().find_map(Self::output_channels),
            _ => self.matrix_rows().or(self.input_channels()),
        }
    }

    /// The power of two that each output's exact results are divided by, for its
    /// [usual channels](Self::usual_channels).
    pub fn exact_shifts(&self) -> Vec<i32> {
        let shifts = |filter: &Self| -> Vec<i32> {
            let outputs = lower::outputs(filter, 2, &|taps| vec![0_i8; taps.coefficients().len()]).1;
            outputs.iter().map(|output| output.shift).collect()
        };
        let (inner, last) = self.stages().split_at(self.stages().len() - 1);
        let before: i32 = inner.iter().filter_map(|stage| shifts(stage).into_iter().max()).sum();
        shifts(&last[0]).into_iter().map(|own| before + own).collect()
    }

    /// The most that a result can exceed the largest sample by, as a factor, on any channel.
    pub fn worst_gain(&self) -> f64 {
        let gain = |filter: &Self| Stage::lowered(filter, filter.usual_channels()).worst_gain();
        self.stages().iter().map(gain).product()
    }
}
