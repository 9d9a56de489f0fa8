//! The chain core: one pre-adder and one accumulator, whose totals go back into the memory that feeds them.
//!
//! ```text
//!   fetch      address       read       pre-add    accumulate    finish       write
//!
//!            ┌► near_at ─► near copy ─┐                                  ┌─► out_data
//!   code ────┤                        ├─► term ───► total ───► finished ─┤
//!            └► far_at ──► far copy ──┘             ▲   │                ▼
//!                                                   └─½─┘       sample ─►or─► both copies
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
use sequencer::{Flags, Sequencer};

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

/// What each pipeline stage is built from.
#[derive(Clone, Copy)]
struct Design<'d, 'm> {
    m: &'m Module,
    shape: &'d Shape,
    inputs: &'d Inputs<'m>,
    sequencer: &'d Sequencer<'m>,
}

/// Builds the core in `m`. `shape` must have passed its check, and `preload` is an image for it, or empty.
pub fn build<'m>(m: &'m Module, shape: &Shape, preload: &[u32], inputs: &Inputs<'m>) -> Built<'m> {
    let sequencer = &Sequencer::build(m, shape, preload, inputs);
    let design = Design { m, shape, inputs, sequencer };
    let (in_ready, sample) = take_sample(design);

    let value = m.wire("value", shape.value_bits);
    let finished = arithmetic::finish(design, arithmetic::accumulate(design, ring::ring(design, value)));

    m.comment("Write a sample or a total. In a cycle that takes a sample, the finished total is zero.");
    let taken = sample.sign_extend(shape.value_bits) & sequencer.field(Field::Take).repeat(shape.value_bits);
    value.drive(taken | finished.value.bits(0..shape.value_bits));
    let results = results::results(design, &finished);

    let out_valid = sequencer.flags.has_result;
    let busy = sequencer.advance | out_valid;
    let ports = Outputs { in_ready, out_valid, out_data: results.data, busy, may_reload: !busy };
    Built { ports, out_clipped: results.clipped, out_channel: results.channel }
}

/// Returns `in_ready`, and the part of the input register that the word takes, as the ring stores it.
fn take_sample<'m>(Design { m, shape, inputs, sequencer }: Design<'_, 'm>) -> (Signal<'m>, Signal<'m>) {
    m.comment("The input register holds a sample until its word comes.");
    let Flags { has_sample, .. } = sequencer.flags;
    let is_empty = (!has_sample & !sequencer.clearing).named("is_empty");
    let hold = |(index, part): (usize, &Signal<'m>)| {
        m.register(&format!("sample{index}"), shape.sample_bits).when(is_empty, *part)
    };
    let parts: Vec<Signal<'m>> = inputs.in_data.iter().enumerate().map(hold).collect();
    let take = sequencer.field(Field::Take);
    let (part, frees) = match sequencer.optional(Field::Input) {
        Some(input) => (input.pick(&parts), take & input.equals(u64::from(shape.inputs - 1))),
        None => (parts[0], take),
    };
    set_flag(
        has_sample,
        !inputs.reset & !sequencer.clearing & has_sample.select(!frees, inputs.in_valid & is_empty),
    );

    let signed = if shape.sample_bits == 1 { (!part).concat(m.constant(1, 1)) } else { part };
    let scaled =
        if shape.sample_shift > 0 { signed.concat(m.constant(0, shape.sample_shift)) } else { signed };
    (is_empty, scaled.named("sample"))
}

/// Gives a flag its next value as one condition. That takes fewer LUTs than a reset and an enable, and a simulator
/// takes it as false if the first clock edge comes before the inputs are defined.
fn set_flag<'m>(flag: Signal<'m>, next: Signal<'m>) {
    flag.when(next, 1).otherwise(0);
}
