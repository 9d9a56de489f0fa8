//! A core behind AXI: AXI4-Stream for samples and results, and AXI4-Lite to load a filter.
//!
//! An image is collected in a memory of the wrapper's own while the stream runs. Between two samples, the
//! wrapper copies it into the core.

mod header;
mod lite;
mod loader;
mod packets;
mod results;

use std::ops::RangeInclusive;

use blmac_hdl::{Error, Module, Netlist, Signal};
use blmac_model::cores::{Core, Program};

use crate::export::{self, Inputs};

const SHIFT_BITS: u32 = 6;

/// The shifts that an image can bring.
pub const SHIFTS: RangeInclusive<i32> = 0..=(1 << SHIFT_BITS) - 1;

/// Builds the module. With `core.rounding_shift` set to anything, results are rounded by the shift that came
/// with their image. `shift` is the preloaded filter's, and one of [`SHIFTS`].
pub fn netlist(core: &Core, preload: Option<&Program>, shift: Option<i32>) -> Result<Netlist, Error> {
    let rounds = core.rounding_shift.is_some();
    let mut inner = core.clone();
    (inner.rounding_shift, inner.preloaded_shift) = (None, None);

    let m = Module::new(&core.name);
    m.describe(&header::header(&inner, rounds, preload.and(shift)));
    m.set_timescale();
    m.clock_from(m.input("aclk", 1, "Everything happens on its rising edge."));
    let reset = "Synchronous, active low. Drops unread results; keeps the filter and past samples.";
    let reset = (!m.input("aresetn", 1, reset)).named("reset");
    let in_data = "Signed samples, channel 0 lowest. Each is in the low bits of a whole number of bytes.";
    let in_data = m.inputs("s_axis_tdata", core.sample_bits.next_multiple_of(8), core.channels, in_data);
    let [offered, is_last] = ["s_axis_tvalid", "s_axis_tlast"].map(|name| m.input(name, 1, ""));
    let result_ready = m.input("m_axis_tready", 1, "");

    let [may_reload, sum_ready, has_room] =
        ["may_reload", "sum_ready", "has_room"].map(|name| m.wire(name, 1));
    let (accept, taken) = (m.wire("accept", 1), m.wire("taken", 1));
    let at_start = packets::at_period_start(&m, core, reset, accept);
    let writes = m.submodule("bus", || lite::writes(&m, reset));
    let first_shift = preload.map(|_| shift.unwrap_or(0) as u64);
    let loader = m
        .submodule("loader", || loader::loader(&m, core, first_shift, reset, &writes, at_start & may_reload));
    m.submodule("bus_read", || lite::reads(&m, core, reset, &loader));

    m.comment("Samples wait for the first image, while a new one is due, and until a reset has ended.");
    let was_reset = m.register("was_reset", 1).when(reset, 1).otherwise(0);
    let is_closed = !loader.is_loaded | (loader.is_pending & at_start) | was_reset;
    let is_open = (has_room & !is_closed).named("is_open");
    let inputs = Inputs {
        reset: reset | loader.finish,
        in_valid: offered & is_open,
        in_data: in_data.iter().map(|sample| sample.bits(0..core.sample_bits)).collect(),
        out_ready: sum_ready,
        code_write: loader.code_write,
        code_address: loader.code_address,
        code_word: loader.code_word,
    };
    let built = m.submodule("core", || export::build(&m, &inner, preload, &inputs));
    may_reload.drive(built.may_reload & built.in_ready);
    let ready = built.in_ready & is_open;
    accept.drive(offered & ready);

    let sums = results::Sums { valid: built.out_valid, data: &built.out_data, shift: loader.shift };
    let rounded_bits = rounds.then_some(core.sample_bits);
    let stage = m.submodule("result", || results::stage(&m, reset, &sums, rounded_bits, taken));
    sum_ready.drive(stage.is_empty);
    let marks = m.submodule("packet", || packets::marks(&m, core, reset, accept, is_last, taken));
    has_room.drive(marks.has_room);
    let valid = stage.is_done & marks.is_known;
    taken.drive(valid & result_ready);

    let padded = |result: &Signal<'_>| result.width().next_multiple_of(8);
    let out_data: Vec<Signal<'_>> =
        stage.data.iter().map(|result| result.sign_extend(padded(result))).collect();
    m.output("s_axis_tready", ready, "");
    m.outputs("m_axis_tdata", &out_data, "Signed results, channel 0 lowest, each extended to whole bytes.");
    m.output("m_axis_tvalid", valid, "");
    m.output("m_axis_tlast", marks.is_last, "");
    if !rounds {
        m.output("m_axis_tuser", stage.shift, "The shift of the image that made this result.");
    }
    let stream =
        |prefix: &str| ["tdata", "tuser", "tlast", "tvalid", "tready"].map(|port| format!("{prefix}_{port}"));
    m.group_ports("Samples in", &stream("s_axis").each_ref().map(String::as_str));
    m.group_ports("Results out", &stream("m_axis").each_ref().map(String::as_str));
    m.group_ports("Registers", &lite::PORTS);
    m.finish()
}
