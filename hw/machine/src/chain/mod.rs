//! The chain core: one pre-adder and one accumulator, whose totals go back into the memory that feeds them.
//!
//! ```text
//!  code ─► addresses ─► ring, near copy ─► pre-add, ─► halve, ─┬─► saturate ─► out_data
//!    │               └► ring, far copy  ─► negate      add     │
//!    │                        ▲                                │
//!    └─ every control         └──────── sample or total ◄──────┘
//! ```
//!
//! A word holds the controls of every pipeline stage for one cycle, and the compiler keeps all hazards away. So
//! the only decision left to the hardware is to stall as a whole, for a sample or for room for a result.

mod arithmetic;
mod results;
mod ring;
mod sequencer;

use blmac_hdl::{Module, Signal};
use blmac_model::cores::chain::{Field, Shape};

use crate::fir::{Inputs, Outputs};
use sequencer::Sequencer;

/// A chain core's output ports.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Built<'m> {
    /// Those that every style has.
    pub ports: Outputs<'m>,
    /// With each result: high if any part of it was saturated.
    pub out_clipped: Signal<'m>,
    /// With each result, if channels are interleaved: whose it is.
    pub out_channel: Option<Signal<'m>>,
}

/// Builds the core in `m`. `shape` must have passed its check, and `preload` is an image for it, or empty.
pub fn build<'m>(m: &'m Module, shape: &Shape, preload: &[u32], inputs: &Inputs<'m>) -> Built<'m> {
    let [has_sample, has_result] = ["has_sample", "has_result"].map(|name| m.register(name, 1));
    let write_at = m.register("write_at", shape.places.ilog2());
    let sequencer = Sequencer::build(m, shape, preload, inputs, [has_sample, has_result], write_at);
    let sample = take_sample(m, shape, inputs, &sequencer, has_sample);

    let value = m.wire("value", shape.value_bits.max(shape.result_bits));
    let operands = ring::ring(m, shape, &sequencer, write_at, value.bits(0..shape.value_bits));
    let total = arithmetic::total(m, shape, &sequencer, operands);
    let clips = arithmetic::choose_value(m, shape, &sequencer, (sample, total), value);
    let result = value.bits(0..shape.result_bits);
    let results = results::results(m, shape, inputs, &sequencer, has_result, (result, clips));

    let busy = sequencer.advance | has_result;
    let in_ready = !has_sample & !sequencer.clearing;
    let ports = Outputs { in_ready, out_valid: has_result, out_data: results.data, busy, may_reload: !busy };
    Built { ports, out_clipped: results.clipped, out_channel: results.channel }
}

/// The part of the input register that the word takes, as the ring stores it. Drives `has_sample`.
fn take_sample<'m>(
    m: &'m Module,
    shape: &Shape,
    inputs: &Inputs<'m>,
    sequencer: &Sequencer<'m>,
    has_sample: Signal<'m>,
) -> Signal<'m> {
    m.comment("The input register holds a sample until its word comes.");
    let hold = |(index, part): (usize, &Signal<'m>)| {
        m.register(&format!("sample{index}"), shape.sample_bits).when(!has_sample, *part)
    };
    let parts: Vec<Signal<'m>> = inputs.in_data.iter().enumerate().map(hold).collect();
    let takes = sequencer.run & sequencer.field(Field::Take);
    let (part, frees) = match sequencer.optional(Field::Input) {
        Some(input) => (input.pick(&parts), takes & input.equals(u64::from(shape.inputs - 1))),
        None => (parts[0], takes),
    };
    has_sample.when(sequencer.drops_samples | frees, 0).when(inputs.in_valid, 1);

    let signed = if shape.sample_bits == 1 { (!part).concat(m.constant(1, 1)) } else { part };
    let scaled =
        if shape.sample_shift > 0 { signed.concat(m.constant(0, shape.sample_shift)) } else { signed };
    scaled.named("sample")
}
