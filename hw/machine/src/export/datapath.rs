//! The parts that both interfaces share: the input FIFO, and the core of any style.

use blmac_hdl::{Module, Signal};
use blmac_model::cores::Core;

use super::flow::Flow;
use super::preload::Preload;
use crate::chain;
use crate::fir::stages::{join, split};
use crate::fir::{self, Code, Inputs, Outputs};

/// What a chain core gives with each result.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tags<'m> {
    pub clipped: Option<Signal<'m>>,
    pub channel: Option<Signal<'m>>,
}

/// A sample for each channel, and what travels with it.
pub(crate) struct Sample<'m> {
    pub data: Vec<Signal<'m>>,
    pub bank: Option<Signal<'m>>,
    pub flags: Vec<Signal<'m>>,
}

/// Puts the core's FIFO, if it has one, after `flow`.
pub(crate) fn queue<'m>(core: &Core, mut flow: Flow<'m>, sample: Sample<'m>) -> (Flow<'m>, Sample<'m>) {
    let bank_bits: Vec<_> = sample.bank.into_iter().flat_map(|bank| split(bank, 1)).collect();
    let mut fields = [&sample.data[..], &sample.flags, &bank_bits].concat();
    // With a bank there is always a register, so that a port which is left open chooses filter 0.
    if core.fifo == 1 || core.bank > 1 {
        (flow, fields) = flow.hold("arrival", &fields);
    }
    if core.fifo > 1 {
        (flow, fields) = flow.m.submodule("fifo", || flow.fifo(core.fifo, &fields));
    }
    let bank_bits = fields.split_off(fields.len() - bank_bits.len());
    let flags = fields.split_off(sample.data.len());
    (flow, Sample { data: fields, bank: sample.bank.map(|_| join(&bank_bits)), flags })
}

/// The core itself. Only the chain style's results are already rounded.
pub(crate) fn filter<'m>(
    m: &'m Module,
    core: &Core,
    preload: &Preload<'_>,
    inputs: &Inputs<'m>,
    bank: Option<Signal<'m>>,
) -> (Outputs<'m>, Tags<'m>) {
    if let Some(shape) = &core.chain {
        let built = chain::build(m, shape, preload.images.first().copied().unwrap_or_default(), inputs);
        return (built.ports, Tags { clipped: Some(built.out_clipped), channel: built.out_channel });
    }
    let signed = |&sample: &Signal<'m>| match core.sample_bits {
        1 => (!sample).concat(m.constant(1, 1)),
        _ => sample,
    };
    let inputs = Inputs { in_data: inputs.in_data.iter().map(signed).collect(), ..inputs.clone() };
    let core = core.clone().with_sample_bits(core.stored_bits());
    (fir::build(m, &core, Code { images: &preload.images, bank }, &inputs), Tags::default())
}
