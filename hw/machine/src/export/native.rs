//! A core with valid and ready handshakes, and a port that writes its code memory.

use blmac_hdl::{Error, Module, Netlist, Signal};
use blmac_model::cores::Core;

use super::datapath::{self, Sample, Tags};
use super::flow::Flow;
use super::header::header;
use super::preload::Preload;
use super::{ports, rounding};
use crate::fir::{Inputs, Outputs};

pub(super) fn module(core: &Core, preload: &Preload<'_>) -> Result<Netlist, Error> {
    let m = Module::new(&core.name);
    m.describe(&description(core, preload));
    m.set_timescale();
    let (outputs, tags) = build(&m, core, preload, &ports::inputs(&m, core), ports::bank(&m, core));
    ports::outputs(&m, core, &outputs, tags);
    m.finish()
}

pub(super) fn description(core: &Core, preload: &Preload<'_>) -> String {
    header(core, preload, "To change the filter, write the words from this command to the code port:")
}

pub(super) fn build<'m>(
    m: &'m Module,
    core: &Core,
    preload: &Preload<'_>,
    inputs: &Inputs<'m>,
    bank: Option<Signal<'m>>,
) -> (Outputs<'m>, Tags<'m>) {
    let source = Flow::new(m, inputs.reset, inputs.in_valid, m.wire("sample_ready", 1));
    let (samples, sample) =
        datapath::queue(core, source, Sample { data: inputs.in_data.clone(), bank, flags: Vec::new() });
    let bank = bank.zip(sample.bank).map(|(port, queued)| inputs.code_write.select(port, queued));

    let sum_ready = m.wire("sum_ready", 1);
    let inner =
        Inputs { in_valid: samples.valid, in_data: sample.data, out_ready: sum_ready, ..inputs.clone() };
    let (built, tags) = datapath::filter(m, core, preload, &inner, bank);
    samples.ready.drive(built.in_ready);

    let sums = Flow { valid: built.out_valid, ready: sum_ready, ..samples };
    let (results, out_data) = match core.rounding_shift {
        Some(shift) => rounding::fixed(core, sums, &built.out_data, shift),
        None => (sums, built.out_data),
    };
    results.ready.drive(inputs.out_ready);
    let (busy, may_reload) = (results.holds_or(built.busy), !results.holds_or(!built.may_reload));
    let in_ready = if samples.holds.is_some() { source.ready } else { built.in_ready };
    (Outputs { in_ready, out_valid: results.valid, out_data, busy, may_reload }, tags)
}
