//! Fits filters to cores of the chain style, and sizes those. [`chain`](super::chain) has their compiler.

use super::chain::Shape;
use super::{Core, CoreError, Fitted, Interface, Program, Timing};
use crate::chain::{Chain, Format, Precision};
use crate::filter::Filter;

impl Core {
    /// `filter` at this core's widths. For a [`Fitted::filter`], running that gives the core's results.
    pub fn stages_of(&self, filter: &Filter) -> Result<Chain, CoreError> {
        let precision = if self.rounds() { Precision::Bits(self.result_bits()) } else { Precision::Exact };
        Ok(Chain::new(
            filter,
            Format::new(self.channels as usize, self.sample_bits).with_precision(precision),
        )?)
    }

    /// This core in the chain style, with room for each of `filters`, and with the first one's change of rate.
    pub(super) fn chained_for(
        mut self,
        filters: &[Filter],
        code_words: Option<u32>,
    ) -> Result<Self, CoreError> {
        let Some((first, others)) = filters.split_first() else {
            return Err(CoreError::Impossible("--style chain needs a --filter, which sizes it".to_owned()));
        };
        self.rounded_bits = Some(self.rounded_bits.unwrap_or(Precision::usual_bits(self.sample_bits)));
        let chain = self.stages_of(first)?;
        let mut shape = match self.sample_spacing {
            Some(spacing) => Shape::for_spacing(&chain, self.interleave, spacing)?,
            None => Shape::for_chain(&chain, self.interleave)?,
        };
        for other in others {
            shape = shape.enlarged_for(&self.stages_of(other)?)?;
        }
        shape.code_words = code_words.unwrap_or(shape.code_words);
        let timing = shape.compile(&chain)?.timing;
        Ok(Self {
            chain: Some(shape),
            code_words: shape.port_words(),
            interpolate: timing.results.div_ceil(self.interleave),
            decimate: timing.samples.div_ceil(self.interleave),
            taps: 0,
            layers: 0,
            rounding_shift: None,
            preloaded_shift: None,
            ..self
        })
    }

    /// A chain core runs a filter as it is, at the filter's own rates.
    pub(super) fn fit_chain(&self, shape: &Shape, filter: &Filter) -> Result<Fitted, CoreError> {
        let image = shape.compile(&self.stages_of(filter)?)?;
        let super::chain::Timing { cycles, samples, results, spacing, latency, flush } = image.timing;
        let (rate, own) = (
            (results.div_ceil(self.interleave), samples.div_ceil(self.interleave)),
            (self.interpolate, self.decimate),
        );
        // The AXI wrapper counts samples and results, to place `tlast`.
        if rate != own && self.interface == Interface::Axi {
            return Err(CoreError::Rate { filter: rate, core: own });
        }
        let notice = format!(
            "the core will give {} results for {} samples, not {} for {}",
            rate.0, rate.1, own.0, own.1
        );
        let timing = Timing { gaps: vec![spacing], cycles, samples, results, latency, startup: 0 };
        Ok(Fitted {
            coefficients: Vec::new(),
            shift: 0,
            program: Program::new(image.words, image.pulses, timing).with_order(image.addresses),
            notices: Vec::from_iter((rate != own).then_some(notice)),
            delay: 0,
            flush,
            spec: filter.spec().clone(),
        })
    }
}
