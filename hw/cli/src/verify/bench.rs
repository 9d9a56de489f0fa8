//! The gates as a Verilator process, with the PLL's pins brought out for the caller to play its part.

use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};
use blmac_machine::{BoardSpec, Led};

use super::Gates;
use crate::tools::{Tool, Workdir};

/// The bits of a cycle's input pins.
pub mod input {
    pub const RX: u8 = 1 << 0;
    pub const OSCILLATOR: u8 = 1 << 1;
    pub const PLL_LOCKED: u8 = 1 << 2;
}

/// The bits of a cycle's output pins. An LED that the board lacks reads low.
pub mod output {
    pub const TX: u8 = 1 << 0;
    pub const PLL_REFERENCE: u8 = 1 << 1;
    pub const PLL_RUNNING: u8 = 1 << 2;

    pub fn led(led: super::Led) -> u8 {
        1 << (3 + led as u8)
    }
}

pub struct Bench {
    process: Child,
}

impl Bench {
    pub fn compile(work: &Workdir, board: &BoardSpec, gates: &Gates) -> Result<Self> {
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
        work.write("bench.cpp", include_str!("bench.cpp"))?;
        let args = "--cc --exe --build --top-module bench -Wno-fatal -Wno-lint -Wno-style -O3 --x-assign fast \
                    --x-initial fast --output-split 0 -MAKEFLAGS OPT_FAST=-O1 -MAKEFLAGS OPT_GLOBAL=-O0 \
                    bench.v gates.v models.v bench.cpp";
        work.run(Tool::VERILATOR, args.split_whitespace())?;

        let process =
            Command::new(work.path("obj_dir/Vbench")).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        Ok(Self { process: process.context("cannot start the simulation")? })
    }

    /// Runs a clock cycle for each byte of input pins, and replaces the byte with the output pins.
    pub fn run(&mut self, pins: &mut [u8]) -> Result<()> {
        let pipes = self.process.stdin.as_mut().zip(self.process.stdout.as_mut());
        let (requests, replies) = pipes.context("the simulation has no pipes")?;
        requests
            .write_all(&u32::try_from(pins.len())?.to_ne_bytes())
            .and_then(|()| requests.write_all(pins))
            .and_then(|()| replies.read_exact(pins))
            .context("the simulation stopped")
    }

    /// Plays the PLL from power-up to lock, if it is wired so that it would lock.
    pub fn power_up(&mut self, clock_hz: f64) -> Result<()> {
        const UNLOCKED_SECONDS: f64 = 50e-6;
        const SETTLING_SECONDS: f64 = 100e-6;
        let oscillator = |cycle: usize| cycle % 2 == 1;
        let mut pins: Vec<u8> = (0..(UNLOCKED_SECONDS * clock_hz) as usize)
            .map(|cycle| if oscillator(cycle) { input::RX | input::OSCILLATOR } else { input::RX })
            .collect();
        self.run(&mut pins)?;
        for (cycle, pins) in pins.iter().enumerate() {
            let reference = pins & output::PLL_REFERENCE != 0;
            ensure!(reference == oscillator(cycle), "the clock pin does not reach the PLL");
            ensure!(
                pins & output::PLL_RUNNING != 0,
                "the PLL is held in reset, bypassed or without feedback"
            );
            ensure!(pins & output::TX != 0, "TX is not idle while the PLL locks");
        }
        self.run(&mut vec![input::RX | input::PLL_LOCKED; (SETTLING_SECONDS * clock_hz) as usize])
    }
}

impl Drop for Bench {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.process.wait();
    }
}

fn bench_module(board: &BoardSpec, gates: &Gates) -> String {
    let leds: String = board.leds.iter().map(|led| format!(" .{0}({0}),", led.port())).collect();
    let led = |led: Led| if board.leds.contains(&led) { led.port() } else { "1'b0" };
    format!(
        "module bench (input pll_clock, input [7:0] inputs, output [7:0] outputs);
    wire rx, oscillator, pll_locked, tx, led_ready, led_busy, led_fault;
    wire pll_reference, pll_enabled, pll_held, pll_in_loop, feedback;
    wire pll_running = pll_enabled && !pll_held && pll_in_loop;
    assign {{pll_locked, oscillator, rx}} = inputs[2:0];
    assign outputs = {{2'b0, {}, {}, {}, pll_running, pll_reference, tx}};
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
