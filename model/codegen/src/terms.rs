//! A row as the products that must be added, with mirrored taps paired.

use std::collections::BTreeMap;

use blmac_model::code::Operand;
use blmac_model::pulses::{Pairing, Recoder};

/// `weight` times the sample at `tap`, or times its sum with or difference from its mirror image.
#[derive(Clone, Copy)]
pub struct Term {
    pub tap: usize,
    pub operand: Operand,
    pub weight: i32,
}

impl Term {
    /// The row's pulses, gathered by tap.
    pub fn all(row: &[i32]) -> Vec<Self> {
        let mut terms = BTreeMap::new();
        for pulse in Recoder::new(Pairing::WholeRow).layers(row).into_iter().flatten() {
            let term = Self { tap: pulse.tap, operand: pulse.operand, weight: 0 };
            terms.entry(pulse.tap).or_insert(term).weight += pulse.digit() << pulse.layer;
        }
        terms.into_values().collect()
    }

    /// How many samples its operand takes.
    pub fn samples(&self) -> u64 {
        if self.operand == Operand::Single { 1 } else { 2 }
    }
}
