//! What each cell from synthesis counts as.

use std::collections::BTreeMap;

use anyhow::{Result, bail};
use serde::{Deserialize, Serialize};

/// What the design alone takes.
#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cells {
    /// LUT4s, or on Xilinx LUT6s. Those used as carry cells (ECP5), inverters, memory or shift registers count.
    pub luts: u32,
    /// Those of `luts` that are memory or shift registers.
    pub memory_luts: u32,
    pub flip_flops: u32,
    pub brams: u32,
    pub dsps: u32,
}

impl Cells {
    /// Adds up yosys's count of each type of cell. A type that is not known here is an error, since leaving
    /// it out would flatter the design.
    pub fn count(types: &BTreeMap<String, u32>) -> Result<Self> {
        let mut cells = Self::default();
        for (cell, &count) in types {
            match cell.as_str() {
                "SB_LUT4" | "LUT1" | "LUT2" | "LUT3" | "LUT4" | "LUT5" | "LUT6" | "INV" => {
                    cells.luts += count
                }
                "CCU2C" => cells.luts += 2 * count,
                "SRL16E" | "SRLC16E" | "SRLC32E" | "RAM32X1S" | "RAM64X1S" => cells.memory_luts += count,
                "RAM128X1S" | "RAM32X1D" | "RAM64X1D" => cells.memory_luts += 2 * count,
                "RAM256X1S" | "RAM128X1D" | "RAM32M" | "RAM64M" => cells.memory_luts += 4 * count,
                // Four LUT4s, and two more for the write port.
                "TRELLIS_DPR16X4" => cells.memory_luts += 6 * count,
                "TRELLIS_FF" | "FDRE" | "FDSE" | "FDCE" | "FDPE" => cells.flip_flops += count,
                ice40 if ice40.starts_with("SB_DFF") => cells.flip_flops += count,
                "SB_RAM40_4K" | "DP16KD" | "PDPW16KD" | "RAMB18E1" => cells.brams += count,
                "RAMB36E1" => cells.brams += 2 * count,
                "SB_MAC16" | "MULT18X18D" | "DSP48E1" => cells.dsps += count,
                // Carry chains and multiplexers that sit beside the LUTs, and the clock's buffer.
                "SB_CARRY" | "CARRY4" | "PFUMX" | "L6MUX21" | "MUXF7" | "MUXF8" | "BUFG" => {}
                _ => bail!("synthesis made {count} cells of the type {cell}, whose size is not known"),
            }
        }
        cells.luts += cells.memory_luts;
        Ok(cells)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count(types: &[(&str, u32)]) -> Result<Cells> {
        Cells::count(&types.iter().map(|&(cell, count)| (cell.to_owned(), count)).collect())
    }

    #[test]
    fn memories_shift_registers_and_inverters_are_luts() {
        let types =
            [("RAM256X1S", 8), ("SRLC32E", 32), ("INV", 7), ("LUT6", 30), ("CARRY4", 9), ("FDRE", 80)];
        let expected = Cells { luts: 101, memory_luts: 64, flip_flops: 80, ..Cells::default() };
        assert_eq!(count(&types).unwrap(), expected);
    }

    #[test]
    fn an_unknown_cell_is_an_error() {
        let error = count(&[("LUT6", 1), ("RAM512X1S", 2)]).unwrap_err();
        assert!(error.to_string().contains("2 cells of the type RAM512X1S"), "{error}");
    }
}
