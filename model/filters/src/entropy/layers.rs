//! A row as questions with two answers. A run is coded in unary: each tap in turn has a pulse or not.
//! The same walk encodes and decodes, and stored files depend on every detail of it.

use super::coder::{Coder, Odds};
use crate::digits::Digits;
use crate::symmetry::Symmetry;

/// With this many rows there is enough to learn each layer's odds apart.
const MANY_ROWS: usize = 4;

/// The odds of each question, in each situation.
pub(super) struct Model {
    layers: u32,
    mirrored: Odds,
    negated: Odds,
    /// For each layer, or one for all.
    by_layer: Vec<LayerOdds>,
}

#[derive(Clone)]
struct LayerOdds {
    /// By how long ago this tap had a pulse, then by the run so far.
    pulse: [[Odds; 3]; 3],
    /// By the sign of a pulse two layers down, then of one at the tap before.
    negative: [[Odds; 3]; 3],
}

impl Model {
    pub fn new(rows: usize, layers: u32) -> Self {
        let even = LayerOdds { pulse: [[Odds::EVEN; 3]; 3], negative: [[Odds::EVEN; 3]; 3] };
        let by_layer = vec![even; if rows < MANY_ROWS { 1 } else { layers as usize }];
        Self { layers, mirrored: Odds::EVEN, negated: Odds::EVEN, by_layer }
    }

    /// Encodes `row`, or decodes into it.
    pub fn code_row(&mut self, row: &mut [i32], coder: &mut impl Coder) {
        let (symmetry, taps) = (Symmetry::of(row), row.len());
        let mirrored = coder.code(&mut self.mirrored, symmetry != Symmetry::None);
        let negated = mirrored && coder.code(&mut self.negated, symmetry.is_antisymmetric());
        let coded = if mirrored { taps.div_ceil(2) } else { taps };

        // Each tap's value from the layers so far, and the layer of its last pulse.
        let mut known = vec![(0, None); coded];
        for layer in 0..self.layers {
            let which = layer as usize % self.by_layer.len();
            let (odds, mut run, mut before) = (&mut self.by_layer[which], 0, 0);
            for ((value, last), &given) in known.iter_mut().zip(&*row) {
                let (age, digit) = (last.map(|last: u32| layer - last), Digits::of(given).at(layer));
                let staleness = match age.unwrap_or(layer) {
                    ..=3 => 0,
                    4..=5 => 1,
                    _ => 2,
                };
                let lull = usize::from(run >= 4) + usize::from(run >= 12);
                // No pulse lies right above another.
                if age != Some(1) && coder.code(&mut odds.pulse[staleness][lull], digit != 0) {
                    let below: i32 = if age == Some(2) { i32::signum(*value) } else { 0 };
                    let sign_odds = &mut odds.negative[(below + 1) as usize][(before + 1) as usize];
                    before = if coder.code(sign_odds, digit < 0) { -1 } else { 1 };
                    (*value, *last, run) = (*value + (before << layer), Some(layer), 0);
                } else {
                    (run, before) = (run + 1, 0);
                }
            }
        }
        for (tap, (value, _)) in known.into_iter().enumerate() {
            if mirrored {
                row[taps - 1 - tap] = if negated { -value } else { value };
            }
            row[tap] = value;
        }
    }
}
