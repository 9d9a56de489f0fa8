//! A board's core, which computes any dot product. It is assembled from the parts in [`crate::fir`].
//!
//! ```text
//! samples -> intake -> shared line (two copies, in banks) -> rotators -> lanes -> results
//!               |        ^                                                ^
//!               +---> fetch ----------------------------------------------+
//! ```
//!
//! The intake takes samples until each lane has a window. The fetch then runs the image one row at a time.

pub mod blocks;
mod intake;
mod ports;

pub(crate) use ports::{Inputs, Outputs};

use crate::Stream;
use crate::fir::design::{BoardSettings, Code, Design, Shape};
use crate::fir::fetch::rows::{self, CodePort};
use crate::fir::line::shared;
use crate::fir::{self, lane, results};
use blmac_hdl::{Module, Signal};
use blmac_model::cores::{Core, Provision, Style};
use blmac_model::{Capabilities, Limits};

pub(crate) fn build<'m>(
    m: &'m Module,
    board: Capabilities,
    clock_hz: u32,
    inputs: &Inputs<'m>,
) -> Outputs<'m> {
    if board.rows {
        sharing(m, Shape::new(board, clock_hz), inputs)
    } else {
        m.submodule("core", || chained(m, board.limits, inputs))
    }
}

/// The usual core, whose lanes share one delay line.
fn sharing<'m>(m: &'m Module, shape: Shape, inputs: &Inputs<'m>) -> Outputs<'m> {
    let [image_ended, captured] = ["image_ended", "row_captured"].map(|name| m.wire(name, 1));
    let intake = m.submodule("intake", || intake::intake(m, shape, inputs, image_ended));
    let port = CodePort { rewind: inputs.rewind, write: inputs.code_write, word: inputs.code_word };
    let steps =
        m.submodule("sequencer", || rows::fetch(m, shape, inputs.reset, &port, intake.batch_due, captured));
    image_ended.drive(steps.image_ended);

    let window = shared::Window { end: intake.window_end, taps: inputs.settings.taps };
    let [near, far] = m.submodule("line", || shared::line(m, shape, &intake.writes, window, &steps.reads));
    let lane = |(index, pair)| {
        m.submodule(&format!("lane{index}"), || lane::lane(m, shape.lane_sizes(), &steps.controls, pair))
    };
    let sums: Vec<Signal<'m>> =
        m.submodule("lanes", || near.into_iter().zip(far).enumerate().map(lane).collect());

    let (results, row_captured) = m.submodule("results", || {
        results::deliver_row(m, inputs.reset, inputs.result_ready, &sums, steps.finished, intake.is_narrow)
    });
    captured.drive(row_captured);
    let idle = !intake.batch_due & !steps.occupied & !results.valid;
    Outputs { sample_ready: intake.ready, results, running: steps.reads.running, idle }
}

/// For sizes at which lanes cannot share a delay line: a classic core, with its length set at run time.
fn chained<'m>(m: &'m Module, limits: Limits, inputs: &Inputs<'m>) -> Outputs<'m> {
    let core = Core::new(Style::Classic)
        .with_lanes(limits.lanes)
        .with_sample_bits(limits.sample_bits)
        .with_taps(limits.max_taps)
        .with_layers(limits.max_layers)
        .with_code_words(limits.code_words)
        .with_provision(Provision::Any);

    let Inputs { reset, settings, samples, priming, result_ready: out_ready, code_write, code_word, .. } =
        *inputs;
    let code_address = m.register("load_address", core.address_bits());
    code_address.when(inputs.rewind, 0).when(code_write, code_address + 1);
    let (in_valid, in_data) = (samples.valid, vec![samples.data]);
    let inputs = &fir::Inputs { reset, in_valid, in_data, out_ready, code_write, code_address, code_word };
    let board = Some(BoardSettings { taps: settings.taps, skip: settings.skip, priming });
    let code = Code { images: &[], bank: None };
    let (outputs, running) = fir::assemble(Design { m, core: &core, code, inputs, board });
    let results = Stream { valid: outputs.out_valid, data: outputs.out_data[0] };
    Outputs { sample_ready: outputs.in_ready, results, running, idle: !outputs.busy }
}
