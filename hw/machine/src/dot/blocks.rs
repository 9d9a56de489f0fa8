//! Parts of a board's core as small modules of their own, for the formal proofs.

use super::ports::Inputs;
use crate::Stream;
use crate::fir::design::Shape;
use crate::fir::lane::{self, Accumulator, Controls};
use crate::fir::line::shared::{self, Reads, Window, Writes};
use crate::fir::stages::join;
use crate::registers::{LayoutSettings, Settings};
use blmac_hdl::{Error, Module, Netlist, bits_for};
use blmac_model::Capabilities;
use blmac_model::code::WORD_BITS;

/// A part, and the cycles from its inputs to the stage that its proof looks at.
#[derive(Debug)]
pub struct Part {
    /// The module.
    pub design: Netlist,
    /// Those cycles.
    pub latency: u32,
}

/// The shared delay line with its rotators.
pub fn line(board: Capabilities) -> Result<Part, Error> {
    let (m, shape) = (Module::new("line"), Shape::new(board, 0));
    let [write_near, write_far, running, drop_near, drop_far, complement_far] =
        ["write_near", "write_far", "running", "drop_near", "drop_far", "complement_far"]
            .map(|name| m.input(name, 1, ""));
    let [position, end, taps, tap] =
        ["position", "window_end", "taps", "tap"].map(|name| m.input(name, shape.position_bits, ""));
    let sample = m.input("sample", shape.sample_bits, "");
    let writes = Writes { near: write_near, far: write_far, position, sample };
    let reads = Reads { running, tap, drop_near, drop_far, complement_far };
    let copies = m.submodule("line", || shared::line(&m, shape, &writes, Window { end, taps }, &reads));
    for (name, samples) in ["near", "far"].into_iter().zip(copies) {
        m.output(name, join(&samples), "");
    }
    Ok(Part { design: m.finish()?, latency: shared::latency(shape) })
}

/// One lane of a board that has triples.
pub fn lane(board: Capabilities) -> Result<Part, Error> {
    let (m, shape) = (Module::new("lane"), Shape { triples: true, ..Shape::new(board, 0) });
    let [subtract_far, triple, complement, negate, shift, clear] =
        ["subtract_far", "triple", "complement", "negate", "shift", "clear"].map(|name| m.input(name, 1, ""));
    let [near, far] = ["near", "far"].map(|name| m.input(name, shape.sample_bits, ""));
    let accumulator = Accumulator::Split { complement, carry: negate, low_bits: shape.low_bits() };
    let controls =
        Controls { subtract_far: Some(subtract_far), triple: Some(triple), accumulator, shift, clear };
    m.output("sum", m.submodule("lane", || lane::lane(&m, shape.lane_sizes(), &controls, (near, far))), "");
    Ok(Part { design: m.finish()?, latency: shape.lane_latency() })
}

/// The whole core, with its settings as inputs.
pub fn core(board: Capabilities) -> Result<Netlist, Error> {
    let (m, shape) = (Module::new("rows"), Shape::new(board, 0));
    let [reset, valid, priming, result_ready, code_write, near_lags] =
        ["reset", "valid", "priming", "result_ready", "code_write", "near_lags"]
            .map(|name| m.input(name, 1, ""));
    let [taps, pitch, zeros] = ["taps", "pitch", "zeros"].map(|name| m.input(name, shape.position_bits, ""));
    let low = m.constant(0, 1);
    let settings = Settings {
        taps,
        skip: m.input("skip", bits_for(board.limits.max_taps + 1), ""),
        image_id: low,
        drop_bits: low,
        result_bytes: low,
        two_byte_samples: low,
    };
    let inputs = Inputs {
        reset,
        settings,
        layout: LayoutSettings { pitch, zeros, near_lags },
        samples: Stream { valid, data: m.input("sample", shape.sample_bits, "") },
        priming,
        result_ready,
        rewind: low,
        code_write,
        code_word: m.input("code_word", WORD_BITS, ""),
    };
    let core = super::sharing(&m, shape, &inputs);
    m.output("ready", core.sample_ready, "");
    m.output("result_valid", core.results.valid, "");
    m.output("result", core.results.data, "");
    m.output("idle", core.idle, "");
    m.finish()
}
