//! The gates in Verilator, with the PLL's pins brought out so that we can play its part.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU16, Ordering::Relaxed};

use anyhow::{Result, ensure};
use blmac_machine::{BoardSpec, Led};
use blmac_sim::{Outputs, Outside};

use super::Gates;
use crate::tools::{Tool, Workdir};
use crate::verilator::{self, BENCH, Process};

/// The bits of a cycle's input pins.
const RX: u8 = 1 << 0;
const OSCILLATOR: u8 = 1 << 1;
const PLL_LOCKED: u8 = 1 << 2;

/// The bits of a cycle's output pins. The LEDs follow, and one that the board lacks reads low.
const TX: u16 = 1 << 0;
const PLL_REFERENCE: u16 = 1 << 1;
const PLL_RUNNING: u16 = 1 << 2;

/// What the LEDs' pins have done since power-up.
#[derive(Default)]
pub struct Leds {
    latest: AtomicU16,
    changed: AtomicU16,
}

impl Leds {
    fn pin(led: Led) -> u16 {
        1 << (3 + led as u16)
    }

    pub fn is_high(&self, led: Led) -> bool {
        self.latest.load(Relaxed) & Self::pin(led) != 0
    }

    pub fn has_changed(&self, led: Led) -> bool {
        self.changed.load(Relaxed) & Self::pin(led) != 0
    }
}

/// Compiles the gates, and returns the program that [`Bench::power_up`] starts.
pub fn compile(work: &Workdir, board: &BoardSpec, gates: &Gates) -> Result<PathBuf> {
    // A RAM's masked-off bits get write ports with an undefined address, which crash Verilator 5.006.
    let script = format!(
        "{}\n\
         hierarchy -top chip\n\
         proc\n\
         cd chip\n\
         rename -hide t:*SB_PLL40_* t:*EHXPLLL*\n\
         rename -enumerate -pattern pll% t:*SB_PLL40_* t:*EHXPLLL*\n\
         expose -evert -sep _ c:pll0\n\
         cd\n\
         flatten\n\
         opt -fast -purge\n\
         setundef -zero t:$memwr*\n\
         splitnets\n\
         opt_clean -purge\n\
         write_verilog -noattr gates.v\n",
        gates.script
    );
    work.write("models.v", gates.models)?;
    work.write("gates.ys", script)?;
    work.run(Tool::YOSYS, ["-q", "gates.ys"])?;

    work.write("bench.v", bench_module(board, gates))?;
    verilator::compile(work, &["bench.v", "gates.v", "models.v"])
}

pub struct Bench {
    process: Process,
    leds: Arc<Leds>,
}

impl Bench {
    /// Plays the PLL from power-up to lock, if it is wired so that it would lock.
    pub fn power_up(program: &Path, clock_hz: f64, leds: Arc<Leds>) -> Result<Self> {
        const UNLOCKED_SECONDS: f64 = 50e-6;
        const SETTLING_SECONDS: f64 = 100e-6;
        let mut process = Process::start(program)?;
        let unlocked: Vec<u8> = [RX, RX | OSCILLATOR].repeat((UNLOCKED_SECONDS * clock_hz / 2.0) as usize);
        for (inputs, pins) in unlocked.iter().zip(process.run(&unlocked)?) {
            ensure!(
                (pins & PLL_REFERENCE != 0) == (inputs & OSCILLATOR != 0),
                "the clock pin does not reach the PLL"
            );
            ensure!(pins & PLL_RUNNING != 0, "the PLL is held in reset, bypassed or without feedback");
            ensure!(pins & TX != 0, "TX is not idle while the PLL locks");
        }
        let settled = process.run(&vec![RX | PLL_LOCKED; (SETTLING_SECONDS * clock_hz) as usize])?;
        leds.latest.store(settled.last().copied().unwrap_or_default(), Relaxed);
        Ok(Self { process, leds })
    }
}

impl Outside for Bench {
    fn clock(&mut self, rx: &[bool], is_locked: bool) -> io::Result<Vec<Outputs>> {
        let inputs: Vec<u8> =
            rx.iter().map(|&rx| u8::from(rx) * RX + u8::from(is_locked) * PLL_LOCKED).collect();
        let outputs = self.process.run(&inputs)?;
        let before = self.leds.latest.swap(outputs.last().copied().unwrap_or_default(), Relaxed);
        self.leds.changed.fetch_or(outputs.iter().fold(0, |changed, pins| changed | pins ^ before), Relaxed);
        Ok(outputs.iter().map(|pins| Outputs { tx: pins & TX != 0, ..Outputs::default() }).collect())
    }
}

fn bench_module(board: &BoardSpec, gates: &Gates) -> String {
    let leds: String = board.leds.iter().map(|led| format!(" .{0}({0}),", led.port())).collect();
    let led = |led: Led| if board.leds.contains(&led) { led.port() } else { "1'b0" };
    format!(
        "module {BENCH} (input clock, input [7:0] inputs, output [15:0] outputs);
    wire pll_clock = clock;
    wire rx, oscillator, pll_locked, tx, led_ready, led_busy, led_fault;
    wire pll_reference, pll_enabled, pll_held, pll_in_loop, feedback;
    wire pll_running = pll_enabled && !pll_held && pll_in_loop;
    assign {{pll_locked, oscillator, rx}} = inputs[2:0];
    assign outputs = {{10'b0, {}, {}, {}, pll_running, pll_reference, tx}};
    chip chip (.clk(oscillator), .rx(rx), .tx(tx),{leds}
    {}
endmodule
",
        led(Led::Fault),
        led(Led::Busy),
        led(Led::Ready),
        gates.pll_wiring,
    )
}
