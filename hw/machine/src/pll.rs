//! The PLL that turns a board's oscillator into the machine's clock.

use std::ops::RangeInclusive;

use blmac_hdl::{BlackBox, Module, Signal};

use crate::Part;

/// A PLL's three dividers, each as the number that it divides by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pll {
    /// The kind of PLL.
    pub family: PllFamily,
    /// From the oscillator to the phase detector.
    pub reference: u32,
    /// Back to the phase detector: from the VCO on iCE40, from the output on ECP5.
    pub feedback: u32,
    /// From the VCO to the output.
    pub output: u32,
}

/// A kind of PLL, in the one mode that BLMAC uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PllFamily {
    /// `SB_PLL40_*` with simple feedback.
    Ice40,
    /// `EHXPLLL` with feedback from `CLKOP`.
    Ecp5,
}

/// Why a PLL cannot make a clock.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum PllError {
    #[error("the PLL's {stage} would run at {mhz} MHz; it works from {} to {} MHz", range.start(), range.end())]
    OutOfRange { stage: &'static str, mhz: f64, range: RangeInclusive<f64> },
    #[error(
        "the PLL cannot make exactly {clock_hz} Hz from {oscillator_hz} Hz; set machine.clock_hz to one \
         that it can, such as {nearest:?}"
    )]
    Inexact { oscillator_hz: u32, clock_hz: u32, nearest: Vec<u32> },
}

/// A datasheet's limits, in MHz.
struct Ranges {
    input: RangeInclusive<f64>,
    detector: RangeInclusive<f64>,
    vco: RangeInclusive<f64>,
    output: RangeInclusive<f64>,
}

impl PllFamily {
    fn ranges(self) -> Ranges {
        match self {
            Self::Ice40 => Ranges {
                input: 10.0..=133.0,
                detector: 10.0..=133.0,
                vco: 533.0..=1066.0,
                output: 16.0..=275.0,
            },
            // ecppll lets the detector go down to 3.125 MHz; a faster one means less jitter.
            Self::Ecp5 => Ranges {
                input: 8.0..=400.0,
                detector: 10.0..=400.0,
                vco: 400.0..=800.0,
                output: 3.125..=400.0,
            },
        }
    }

    /// Every setting that keeps the phase detector near its range, the fastest detector first.
    fn settings(self) -> impl Iterator<Item = Pll> {
        let (references, outputs): (u32, Vec<u32>) = match self {
            Self::Ice40 => (16, vec![2, 4, 8, 16, 32, 64]),
            Self::Ecp5 => (40, (1..=128).collect()),
        };
        let dividers =
            (1..=references).flat_map(|reference| (1..=128).map(move |feedback| (reference, feedback)));
        dividers.flat_map(move |(reference, feedback)| {
            outputs.clone().into_iter().map(move |output| Pll { family: self, reference, feedback, output })
        })
    }
}

fn check_range(stage: &'static str, mhz: f64, range: RangeInclusive<f64>) -> Result<(), PllError> {
    if range.contains(&mhz) { Ok(()) } else { Err(PllError::OutOfRange { stage, mhz, range }) }
}

impl Pll {
    /// The setting that makes exactly `clock_hz`, with the fastest phase detector and the VCO nearest to
    /// the middle of its range.
    pub fn solve(part: &Part, oscillator_hz: u32, clock_hz: u32) -> Result<Pll, PllError> {
        let family = match part {
            Part::Ice40 { .. } => PllFamily::Ice40,
            Part::Ecp5 { .. } => PllFamily::Ecp5,
        };
        let ranges = family.ranges();
        check_range("input", f64::from(oscillator_hz) / 1e6, ranges.input)?;
        let middle = ranges.vco.start().midpoint(*ranges.vco.end());
        let workable: Vec<(Pll, u32)> = family
            .settings()
            .filter_map(|pll| Some((pll, pll.output_hz(oscillator_hz).ok()?)))
            .filter(|(_, hz)| hz.fract() == 0.0)
            .map(|(pll, hz)| (pll, hz as u32))
            .collect();

        let exact = workable.iter().filter(|(_, hz)| *hz == clock_hz).map(|(pll, _)| *pll);
        exact
            .min_by_key(|pll| (pll.reference, (pll.vco_hz(oscillator_hz) / 1e6 - middle).abs() as u32))
            .ok_or_else(|| {
                let clocks = workable.iter().map(|(_, hz)| *hz);
                let below = clocks.clone().filter(|hz| *hz < clock_hz).max();
                let above = clocks.filter(|hz| *hz > clock_hz).min();
                PllError::Inexact {
                    oscillator_hz,
                    clock_hz,
                    nearest: below.into_iter().chain(above).collect(),
                }
            })
    }

    /// The clock that the PLL makes, if every stage is within the datasheet's range.
    pub fn output_hz(self, oscillator_hz: u32) -> Result<f64, PllError> {
        let ranges = self.family.ranges();
        let output_hz = self.scale(oscillator_hz, self.output);
        check_range("input", f64::from(oscillator_hz) / 1e6, ranges.input)?;
        check_range("phase detector", self.detector_mhz(oscillator_hz), ranges.detector)?;
        check_range("VCO", self.vco_hz(oscillator_hz) / 1e6, ranges.vco)?;
        check_range("output", output_hz / 1e6, ranges.output)?;
        Ok(output_hz)
    }

    /// The iCE40's `FILTER_RANGE` for this phase detector frequency, as icepll chooses it.
    pub fn filter_range(self, oscillator_hz: u32) -> u32 {
        let detector = self.detector_mhz(oscillator_hz);
        1 + [17.0, 26.0, 44.0, 66.0, 101.0].iter().filter(|&&step| detector >= step).count() as u32
    }

    fn detector_mhz(self, oscillator_hz: u32) -> f64 {
        f64::from(oscillator_hz) / f64::from(self.reference) / 1e6
    }

    fn vco_hz(self, oscillator_hz: u32) -> f64 {
        self.scale(oscillator_hz, 1)
    }

    /// The VCO's frequency over `divisor`, in a single division so that whole numbers stay whole.
    fn scale(self, oscillator_hz: u32, divisor: u32) -> f64 {
        let in_loop = match self.family {
            PllFamily::Ice40 => self.feedback,
            PllFamily::Ecp5 => self.feedback * self.output,
        };
        f64::from(oscillator_hz) * f64::from(in_loop) / f64::from(self.reference * divisor)
    }
}

/// The PLL's outputs.
pub(crate) struct PllOutputs<'m> {
    pub clock: Signal<'m>,
    pub locked: Signal<'m>,
}

impl Pll {
    /// Adds the vendor's cell to `module`.
    pub(crate) fn instantiate<'m>(
        self,
        module: &'m Module,
        part: &Part,
        oscillator: Signal<'m>,
        oscillator_hz: u32,
    ) -> PllOutputs<'m> {
        match part {
            Part::Ice40 { pll_pad, .. } => {
                let (cell, input) =
                    if *pll_pad { ("SB_PLL40_PAD", "PACKAGEPIN") } else { ("SB_PLL40_CORE", "REFERENCECLK") };
                self.ice40(module, module.black_box(cell, "pll").input(input, oscillator), oscillator_hz)
            }
            Part::Ecp5 { .. } => {
                self.ecp5(module, module.black_box("EHXPLLL", "pll").input("CLKI", oscillator))
            }
        }
    }

    fn ice40<'m>(self, module: &'m Module, cell: BlackBox<'m>, oscillator_hz: u32) -> PllOutputs<'m> {
        cell.parameter("FEEDBACK_PATH", "\"SIMPLE\"")
            .parameter("DIVR", &format!("4'd{}", self.reference - 1))
            .parameter("DIVF", &format!("7'd{}", self.feedback - 1))
            .parameter("DIVQ", &format!("3'd{}", self.output.ilog2()))
            .parameter("FILTER_RANGE", &format!("3'd{}", self.filter_range(oscillator_hz)))
            .input("RESETB", module.constant(1, 1))
            .input("BYPASS", module.constant(0, 1));
        PllOutputs {
            clock: cell.output("PLLOUTGLOBAL", "pll_clock", 1),
            locked: cell.output("LOCK", "pll_locked", 1),
        }
    }

    fn ecp5<'m>(self, module: &'m Module, cell: BlackBox<'m>) -> PllOutputs<'m> {
        let clock = cell.output("CLKOP", "pll_clock", 1);
        // As in ecppll: its loop filter, and an output phase of half the divider.
        cell.attribute("ICP_CURRENT", "12")
            .attribute("LPF_RESISTOR", "8")
            .attribute("MFG_ENABLE_FILTEROPAMP", "1")
            .attribute("MFG_GMCREF_SEL", "2")
            .parameter("FEEDBK_PATH", "\"CLKOP\"")
            .parameter("CLKI_DIV", &self.reference.to_string())
            .parameter("CLKFB_DIV", &self.feedback.to_string())
            .parameter("CLKOP_ENABLE", "\"ENABLED\"")
            .parameter("CLKOP_DIV", &self.output.to_string())
            .parameter("CLKOP_CPHASE", &(self.output / 2).to_string())
            .input("CLKFB", clock);
        for port in ["RST", "STDBY", "PLLWAKESYNC", "ENCLKOP", "PHASESEL0", "PHASESEL1"] {
            cell.input(port, module.constant(0, 1));
        }
        for port in ["PHASEDIR", "PHASESTEP", "PHASELOADREG"] {
            cell.input(port, module.constant(1, 1));
        }
        PllOutputs { clock, locked: cell.output("LOCK", "pll_locked", 1) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::BoardSpec;

    fn solve(board: &str, oscillator_mhz: u32, clock_mhz: u32) -> Result<Pll, PllError> {
        Pll::solve(&BoardSpec::named(board).unwrap().part, oscillator_mhz * 1_000_000, clock_mhz * 1_000_000)
    }

    #[test]
    fn ice40_settings_equal_icepll() {
        // MHz in and out, then icepll's DIVR, DIVF, DIVQ and FILTER_RANGE.
        for (input, output, expected) in [
            (12, 48, [0, 63, 4, 1]),
            (12, 60, [0, 79, 4, 1]),
            (48, 60, [0, 19, 4, 4]),
            (48, 150, [1, 24, 2, 2]),
        ] {
            let pll = solve("hx8k", input, output).unwrap();
            let range = pll.filter_range(input * 1_000_000);
            assert_eq!([pll.reference - 1, pll.feedback - 1, pll.output.ilog2(), range], expected);
        }
    }

    #[test]
    fn ecp5_settings_equal_ecppll() {
        // MHz in and out, then ecppll's CLKI_DIV, CLKFB_DIV and CLKOP_DIV.
        for (input, output, expected) in [(25, 75, [1, 3, 8]), (100, 60, [5, 3, 10])] {
            let pll = solve("ulx3s-12f", input, output).unwrap();
            assert_eq!([pll.reference, pll.feedback, pll.output], expected);
        }
    }

    #[test]
    fn a_clock_out_of_reach_is_refused_with_its_neighbours() {
        let error = solve("hx8k", 12, 50).unwrap_err().to_string();
        assert!(error.contains("[49500000, 50250000]"), "{error}");
        let error = solve("hx8k", 8, 48).unwrap_err().to_string();
        assert!(error.contains("input would run at 8 MHz; it works from 10 to 133 MHz"), "{error}");
    }
}
