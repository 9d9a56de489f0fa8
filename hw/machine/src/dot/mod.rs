//! The dot product machine: a board's core, whose lanes share one delay line and one stream of code words.
//!
//! ```text
//! samples -> intake -> line (two copies, in banks) -> rotators -> lanes -> results
//!               |        ^                                          ^
//!               +---> sequencer ------------------------------------+
//! ```
//!
//! The intake takes samples until each lane has a window. The sequencer then runs the image a row at a time.
//! The pipeline never stalls: a row starts only when the accumulators are free, and an idle cycle adds zero.

pub mod blocks;
mod intake;
mod lane;
mod line;
mod results;
mod sequencer;

use crate::Stream;
use crate::fir::Core;
use crate::registers::{LayoutSettings, Settings};
use blmac_hdl::{Module, Signal, bits_for};
use blmac_model::Capabilities;

/// Above this clock a block RAM's output has no time for logic before a register.
const FAST_CLOCK_HZ: u32 = 100_000_000;

/// The widths and depths that follow from a board's sizes.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub lanes: u32,
    pub sample_bits: u32,
    /// The width of a position in the delay line.
    pub position_bits: u32,
    pub layers: u32,
    pub code_words: u32,
    pub triples: bool,
    pub is_fast: bool,
}

impl Shape {
    pub fn new(board: Capabilities, clock_hz: u32) -> Self {
        Self {
            lanes: board.limits.lanes,
            sample_bits: board.limits.sample_bits,
            position_bits: bits_for(board.line_samples() as u32),
            layers: board.limits.max_layers,
            code_words: board.limits.code_words,
            triples: board.triples,
            is_fast: clock_hz > FAST_CLOCK_HZ,
        }
    }
}

pub(crate) struct Inputs<'m> {
    /// Makes the next sample the first of a stream. Settings change only while it is high.
    pub reset: Signal<'m>,
    pub settings: Settings<'m>,
    pub layout: LayoutSettings<'m>,
    pub samples: Stream<'m>,
    /// While high, samples enter the line and count towards no window.
    pub priming: Signal<'m>,
    /// High to take a result. It must then be low for a cycle.
    pub result_ready: Signal<'m>,
    /// High to make the next code word the first.
    pub rewind: Signal<'m>,
    /// High to append `code_word`, which holds for one more cycle. Only while the core is idle.
    pub code_write: Signal<'m>,
    pub code_word: Signal<'m>,
}

pub(crate) fn core<'m>(m: &'m Module, shape: Shape, inputs: &Inputs<'m>) -> Core<'m> {
    let [image_ended, captured] = ["image_ended", "row_captured"].map(|name| m.wire(name, 1));
    let intake = m.submodule("intake", || intake::intake(m, shape, inputs, image_ended));
    let steps =
        m.submodule("sequencer", || sequencer::sequencer(m, shape, inputs, intake.batch_due, captured));
    image_ended.drive(steps.image_ended);

    let [near, far] = m.submodule("line", || {
        let window = line::Window { end: intake.window_end, taps: inputs.settings.taps };
        line::line(m, shape, &intake.writes, window, &steps.reads)
    });
    let sums: Vec<Signal<'m>> = m.submodule("lanes", || {
        let lane = |(index, (&near, &far)): (usize, (&Signal<'m>, &Signal<'m>))| {
            m.submodule(&format!("lane{index}"), || lane::lane(m, shape, &steps.controls, near, far))
        };
        near.iter().zip(&far).enumerate().map(lane).collect()
    });

    let results =
        m.submodule("results", || results::results(m, inputs, &sums, steps.finished, intake.is_narrow));
    captured.drive(results.captured);
    let idle = !intake.batch_due & !steps.occupied & !results.stream.valid;
    Core { sample_ready: intake.ready, results: results.stream, running: steps.reads.running, idle }
}

/// `value`, `cycles` later. The digit that ends each register's name is its delay.
fn delay<'m>(name: &str, value: Signal<'m>, cycles: u32) -> Signal<'m> {
    (1..=cycles).fold(value, |value, cycle| value.delayed(&format!("{name}{cycle}")))
}
