//! The four dot product machines of the paper's Figure 1, alone: no memories and no sequencer.
//!
//! Each is sized for the paper's FIR: 64 terms, and 16-bit weights. Its inputs are the fields of a [`Step`],
//! with `x` for the term's sample, or zero. `result` is the dot product [`Accumulator::latency`] cycles after
//! the last step, and holds while every input is zero.

use super::multiplier_fir::accumulate;
use super::{Fabric, products};
use crate::fir::stages::delay;
use blmac_hdl::{Error, Module, Netlist, Signal, bits_for};
use blmac_model::pulses::{Pairing, Pulse, Recoder};

const COEFFICIENT_BITS: u32 = 16;

/// One of the figure's machines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accumulator {
    /// (a) A multiplier and an accumulator.
    Mac,
    /// (b) Pulses from the highest layer down.
    LeftShift,
    /// (c) Pulses from the lowest layer up.
    RightShift,
    /// (d) Each product by shifts and additions, and then an accumulator.
    SerialMac,
}

/// An accumulator's inputs in one cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Step {
    /// The term whose sample is on `x`.
    pub term: Option<usize>,
    /// For the MAC.
    pub weight: i32,
    /// Subtract `x`.
    pub negative: bool,
    /// Start a new layer first or, in the serial MAC, end the product with this step.
    pub shift: bool,
    /// Set the total to zero.
    pub clear: bool,
}

impl Accumulator {
    /// The most terms in a dot product.
    pub const TERMS: u32 = 64;

    /// The width of `result`, for an `x` of `x_bits` bits.
    pub fn result_bits(x_bits: u32) -> u32 {
        x_bits + COEFFICIENT_BITS + bits_for(Self::TERMS)
    }

    /// The most cycles from the last step until `result` is complete.
    pub fn latency(x_bits: u32) -> u32 {
        x_bits + 4
    }

    /// The cycles that make the dot product with `weights`, the first of which clears the total.
    pub fn steps(self, weights: &[i32]) -> Vec<Step> {
        let mut steps = vec![Step { clear: true, ..Step::default() }];
        let terms = weights.iter().copied().enumerate();
        match self {
            Self::Mac => {
                steps.extend(terms.map(|(term, weight)| Step {
                    term: Some(term),
                    weight,
                    ..Step::default()
                }));
            }
            Self::LeftShift => {
                // Shifting zero changes nothing, so the empty layers on top take no cycle.
                steps.extend(
                    layers(weights).into_iter().rev().flatten().skip_while(|step| step.term.is_none()),
                );
            }
            Self::RightShift => steps.extend(layers(weights).concat()),
            Self::SerialMac => steps.extend(terms.flat_map(|(term, weight)| {
                let magnitude = weight.unsigned_abs();
                (0..u32::BITS - magnitude.leading_zeros()).rev().map(move |bit| Step {
                    term: (magnitude >> bit & 1 == 1).then_some(term),
                    negative: weight < 0,
                    shift: bit == 0,
                    ..Step::default()
                })
            })),
        }
        steps
    }

    /// Builds the module.
    pub fn netlist(self, x_bits: u32, fabric: Fabric) -> Result<Netlist, Error> {
        let m = Module::new("accumulator");
        let bits = Self::result_bits(x_bits);
        let (x, weight) = (m.input("x", x_bits, ""), m.input("weight", COEFFICIENT_BITS, ""));
        let [negative, shift, clear] = ["negative", "shift", "clear"].map(|name| m.input(name, 1, ""));
        let plus_x = |kept| add_or_subtract(kept, x, negative);
        let result = match self {
            Self::Mac => {
                let product = match fabric {
                    Fabric::Xilinx | Fabric::XilinxLutram => products::booth(&m, x, weight, fabric),
                    _ => products::rows(&m, x, weight, fabric),
                };
                accumulate(&m, &product, delay("clear", clear, 0, product.stages), bits, 1)[0]
            }
            Self::LeftShift => {
                let total = m.register("total", bits);
                total.when(clear, 0).otherwise(plus_x(shift.select(doubled(&m, total), total)))
            }
            Self::RightShift => {
                let total = m.register("total", bits - (COEFFICIENT_BITS - 1));
                total.when(clear, 0).otherwise(plus_x(shift.select(total.shift_in(total.msb()), total)));
                let final_bits = m.register("final_bits", COEFFICIENT_BITS - 1);
                total.concat(final_bits.when(shift, final_bits.shift_in(total.bit(0))))
            }
            Self::SerialMac => {
                let partial = m.register("partial", x_bits + COEFFICIENT_BITS);
                let sum = plus_x(doubled(&m, partial)).named("sum");
                partial.when(shift | clear, 0).otherwise(sum);
                let product = m.register("product", sum.width()).when(!shift, 0).otherwise(sum);
                let total = m.register("total", bits);
                total.when(clear, 0).otherwise(total + product.sign_extend(bits))
            }
        };
        m.output("result", result, "");
        m.finish()
    }
}

/// For each layer, lowest first: a step for each pulse, the first of which also shifts. An empty layer only shifts.
fn layers(weights: &[i32]) -> Vec<Vec<Step>> {
    let mut layers = Recoder::new(Pairing::Never).layers(weights);
    layers.resize(COEFFICIENT_BITS as usize, Vec::new());
    let step = |pulse: &Pulse| Step { term: Some(pulse.tap), negative: pulse.negative, ..Step::default() };
    let steps = |pulses: &Vec<Pulse>| {
        let mut steps: Vec<Step> = pulses.iter().map(step).collect();
        steps.resize(steps.len().max(1), Step::default());
        steps[0].shift = true;
        steps
    };
    layers.iter().map(steps).collect()
}

fn doubled<'m>(m: &'m Module, value: Signal<'m>) -> Signal<'m> {
    value.bits(0..value.width() - 1).concat(m.constant(0, 1))
}

fn add_or_subtract<'m>(total: Signal<'m>, x: Signal<'m>, negative: Signal<'m>) -> Signal<'m> {
    (x ^ negative.repeat(x.width())).sign_extend(total.width()) + total + negative.zero_extend(total.width())
}
