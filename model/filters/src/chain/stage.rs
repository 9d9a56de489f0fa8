//! One stage of a chain: sums of paths, and the rows that compute them.

use std::ops::Range;
use std::sync::Arc;

use super::{ChainError, lower, output_channels};
use crate::filter::Filter;
use crate::quantise::scale;
use crate::reference::{Reference, Results};
use crate::rows::Rows;

/// One output of a stage: the sum of its paths, over `2^shift`, rounded half to even.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sum {
    inputs: Arc<[usize]>,
    /// The first tap of each path, then the second of each, and so on.
    weights: Arc<[i32]>,
    pub(super) shift: i32,
    /// A result stands for itself over 2 to this power, in the units of the chain's input.
    pub(super) fraction_bits: i32,
    delay: usize,
}

impl Sum {
    /// Each input channel that it reads, with the taps on that channel. The first tap meets the newest sample.
    pub fn paths(&self) -> impl Iterator<Item = (usize, Vec<i32>)> + '_ {
        let taps = |path: usize| self.weights.iter().skip(path).step_by(self.inputs.len()).copied().collect();
        self.inputs.iter().enumerate().map(move |(path, &input)| (input, taps(path)))
    }

    pub(crate) fn weights(&self) -> &[i32] {
        &self.weights
    }

    /// The length of each path.
    pub fn taps(&self) -> usize {
        self.weights.len() / self.inputs.len()
    }

    /// The sum is divided by `2^shift`. It may be negative, and is 0 for exact results.
    pub fn shift(&self) -> i32 {
        self.shift
    }

    /// The low bits that are zero in every weight, unless all the weights are zero.
    pub(super) fn unused_bits(&self) -> Option<i32> {
        self.weights.iter().filter(|&&weight| weight != 0).map(|weight| weight.trailing_zeros() as i32).min()
    }

    /// For each phase of an interpolation, what its positive weights and its negative weights add up to in size.
    pub(super) fn gains(&self, interpolate: u32) -> Vec<(i128, i128)> {
        let mut gains = vec![(0, 0); interpolate as usize];
        for (tap, weights) in self.weights.chunks(self.inputs.len()).enumerate() {
            let (positive, negative) = &mut gains[tap % interpolate as usize];
            for &weight in weights {
                *(if weight > 0 { &mut *positive } else { &mut *negative }) += i128::from(weight).abs();
            }
        }
        gains
    }
}

/// Outputs that read the same channels, and so can be rows over one window.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stream {
    /// The stage's input channels that are interleaved in it.
    pub inputs: Vec<usize>,
    /// The stage's output channels that are interleaved in its results.
    pub outputs: Range<usize>,
    /// Streams that are filtered alike share these.
    pub rows: Arc<Rows>,
}

/// One stage. Its taps run at [`interpolate`](Self::interpolate) times its input's rate, and outputs 0, M, 2M and
/// so on are kept, where M is [`decimate`](Self::decimate).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stage {
    /// The outputs of the first group of channels. Any further groups are filtered alike.
    pub(super) group: Vec<Sum>,
    group_inputs: usize,
    groups: usize,
    rate_change: (u32, u32),
    pub(super) input_bits: u32,
    pub(super) output_bits: u32,
}

impl Stage {
    pub(super) fn new(filter: &Filter, channels: usize) -> Result<Self, ChainError> {
        output_channels(filter.kind(), filter.input_channels(), filter.output_channels(), channels)?;
        Ok(Self::lowered(filter, channels))
    }

    /// With the filter's own shifts, and no widths yet.
    pub(super) fn lowered(filter: &Filter, channels: usize) -> Self {
        let (group_inputs, outputs) = lower::outputs(filter, channels, &|taps| taps.coefficients().to_vec());
        let sum = |lower::Output { inputs, weights, shift }| Sum {
            inputs,
            weights: weights.into(),
            shift,
            fraction_bits: 0,
            delay: 0,
        };
        Self {
            group: outputs.into_iter().map(sum).collect(),
            group_inputs,
            groups: channels / group_inputs,
            rate_change: (filter.interpolate(), filter.decimate()),
            input_bits: 0,
            output_bits: 0,
        }
    }

    pub(super) fn delay_by(&mut self, delay: impl Fn(&Sum) -> usize) {
        self.group.iter_mut().for_each(|sum| sum.delay = delay(sum));
    }

    pub(super) fn worst_gain(&self) -> f64 {
        let gain = |sum: &Sum| {
            let phases = sum.gains(self.interpolate()).into_iter();
            scale(
                phases.map(|(positive, negative)| positive + negative).fold(0, i128::max) as f64,
                -sum.shift,
            )
        };
        self.group.iter().map(gain).fold(0.0, f64::max)
    }

    /// The channels that it takes.
    pub fn inputs(&self) -> usize {
        self.groups * self.group_inputs
    }

    /// The channels that it gives.
    pub fn outputs(&self) -> usize {
        self.groups * self.group.len()
    }

    /// L, as if L - 1 zeros followed each sample.
    pub fn interpolate(&self) -> u32 {
        self.rate_change.0
    }

    /// M.
    pub fn decimate(&self) -> u32 {
        self.rate_change.1
    }

    /// The signed width of its samples. It is 1 if they are -1 and +1.
    pub fn input_bits(&self) -> u32 {
        self.input_bits
    }

    /// The signed width of its results. The last stage saturates to it, and no other can exceed it.
    pub fn output_bits(&self) -> u32 {
        self.output_bits
    }

    /// Each output channel, in order.
    pub fn sums(&self) -> impl Iterator<Item = Sum> + '_ {
        (0..self.groups).flat_map(move |group| {
            self.group
                .iter()
                .map(move |sum| Sum { inputs: self.inputs_in(group, sum).collect(), ..sum.clone() })
        })
    }

    /// The same as rows, for a board. Their results are saturated to [`output_bits`](Self::output_bits).
    pub fn streams(&self) -> Vec<Stream> {
        let alike = |a: &Sum, b: &Sum| (&a.inputs, a.shift, a.delay) == (&b.inputs, b.shift, b.delay);
        let rows = |sums: &[Sum]| {
            let weights: Vec<&[i32]> = sums.iter().map(|sum| &sum.weights[..]).collect();
            let Sum { inputs, delay, shift, .. } = &sums[0];
            let rows = Rows::new(&weights, inputs.len(), self.rate_change, *delay, *shift);
            Arc::new(rows.with_result_bits(self.output_bits))
        };
        let shared: Vec<_> = self.group.chunk_by(alike).map(|sums| (&sums[0], rows(sums))).collect();
        let mut streams: Vec<Stream> = Vec::new();
        for group in 0..self.groups {
            for (sum, rows) in &shared {
                let first = streams.last().map_or(0, |stream| stream.outputs.end);
                let outputs = first..first + rows.output_width();
                streams.push(Stream {
                    inputs: self.inputs_in(group, sum).collect(),
                    outputs,
                    rows: rows.clone(),
                });
            }
        }
        streams
    }

    fn inputs_in<'a>(&self, group: usize, sum: &'a Sum) -> impl Iterator<Item = usize> + use<'a> {
        let first = group * self.group_inputs;
        sum.inputs.iter().map(move |input| first + input)
    }

    /// The width to plan and check its streams for. -1 and +1 take two bits.
    pub fn stream_bits(&self) -> u32 {
        self.input_bits.max(2)
    }

    /// The reference: this stage's causal results for interleaved samples whose history is zero.
    pub fn run(&self, samples: &[i32]) -> Results {
        let instants = samples.chunks_exact(self.inputs());
        let length = (instants.len() * self.interpolate() as usize).div_ceil(self.decimate() as usize);
        let mut results = Results { values: vec![0; length * self.outputs()], clipped: 0 };
        for Stream { inputs, outputs, rows } in self.streams() {
            let own: Vec<i32> =
                instants.clone().flat_map(|all| inputs.iter().map(|&input| all[input])).collect();
            let reference =
                Reference::of_rows(&rows, self.stream_bits(), false).expect("the widths were checked");
            let Results { values, clipped } = reference.run_from_silence(&own);
            for (all, own) in results.values.chunks_mut(self.outputs()).zip(values.chunks(outputs.len())) {
                all[outputs.clone()].copy_from_slice(own);
            }
            results.clipped += clipped;
        }
        results
    }
}
