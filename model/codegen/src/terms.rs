//! A row as the products that must be added, with mirrored taps paired.

use blmac_model::code::Operand;
use blmac_model::{Pulse, Symmetry};

/// `weight` times the sample at `tap`, or times its sum with or difference from its mirror image.
#[derive(Clone, Copy)]
pub struct Term {
    pub tap: usize,
    pub operand: Operand,
    pub weight: i32,
}

impl Term {
    /// One for each coefficient that is neither zero nor, under `symmetry`, a mirror image.
    pub fn all(row: &[i32], symmetry: Symmetry) -> Vec<Self> {
        let (pair, taps) = (pair_operand(symmetry), row.len());
        let coded = if pair == Operand::Single { taps } else { taps.div_ceil(2) };
        let term = |tap| Self {
            tap,
            operand: if 2 * tap + 1 == taps { Operand::Single } else { pair },
            weight: row[tap],
        };
        (0..coded).map(term).filter(|term| term.weight != 0).collect()
    }

    /// How many samples its operand takes.
    pub fn samples(&self) -> u64 {
        if self.operand == Operand::Single { 1 } else { 2 }
    }
}

pub fn pair_operand(symmetry: Symmetry) -> Operand {
    match symmetry {
        Symmetry::TypeI | Symmetry::TypeII => Operand::Sum,
        Symmetry::TypeIII | Symmetry::TypeIV => Operand::Difference,
        Symmetry::None => Operand::Single,
    }
}

/// The layer of each pulse of `weight`, and whether it is negative.
pub fn pulses(weight: i32) -> Vec<(i32, bool)> {
    Pulse::all(&[weight]).map(|pulse| (pulse.layer as i32, pulse.negative)).collect()
}
