//! What the real tools must find in the tops, and what must fail a build.

use blmac_hw::bitstream::{self, check_mapping};
use blmac_hw::tools::{Tool, Workdir};
use blmac_machine::{BoardSpec, Part, top};

use crate::project::Project;

#[test]
fn every_top_passes_verilators_lint() {
    for board in BoardSpec::shipped() {
        let project = Project::new();
        let work = Workdir::create(&project.path("lint"), "log").unwrap();
        work.write("blmac.v", top(&board).unwrap().to_verilog()).unwrap();
        work.write("plls.v", include_str!("plls.v")).unwrap();
        let args = "--lint-only -Wall --default-language 1364-2005 --top-module blmac blmac.v -v plls.v";
        work.run(Tool::VERILATOR, args.split(' ')).unwrap_or_else(|error| panic!("{}: {error}", board.name));
    }
}

#[test]
fn yosys_puts_every_memory_in_block_ram_and_finds_no_multiplier() {
    let (project, board) = (Project::new(), BoardSpec::named("icebreaker").unwrap());
    let work = Workdir::create(&project.path("mapping"), "log").unwrap();
    let brams = check_mapping(&work, &board, &top(&board).unwrap().to_verilog()).unwrap();
    assert!((2 * board.limits.lanes..=30).contains(&brams), "{brams}");
}

/// Builds a top module with `body`, between a shift register `x` and `tx`, and returns why it failed.
fn refusal(board: &BoardSpec, body: &str) -> String {
    let verilog = format!(
        "module blmac (input clk, input rx, output reg tx);
            reg [31:0] x;
            always @(posedge clk) x <= {{x, rx}};
            {body}
        endmodule"
    );
    let project = Project::new();
    let error = bitstream::build(board, &verilog, &project.path("out")).unwrap_err();
    assert!(!bitstream::path(board, &project.path("out")).exists());
    assert!(!project.path("out/report.json").exists());
    format!("{error:#}")
}

#[test]
fn a_multiplier_a_dsp_block_or_a_memory_made_of_logic_fails_the_build() {
    for (board, body, expected) in [
        ("icestick", "wire [3:0] y = x[3:0] * x[7:4]; always @(posedge clk) tx <= y[3];", "has a multiplier"),
        (
            "icebreaker",
            "wire [31:0] y; SB_MAC16 dsp (.A(x[15:0]), .B(x[31:16]), .O(y)); always @(posedge clk) tx <= y[9];",
            "uses a DSP block",
        ),
        (
            "ulx3s-12f",
            "wire y; MULT18X18D dsp (.A0(x[0]), .B0(x[1]), .P0(y)); always @(posedge clk) tx <= y;",
            "uses a DSP block",
        ),
        (
            "icestick",
            "reg bits [0:3]; always @(posedge clk) begin bits[x[1:0]] <= x[2]; tx <= bits[x[4:3]]; end",
            "did not go into block RAM",
        ),
    ] {
        let refusal = refusal(&BoardSpec::named(board).unwrap(), body);
        assert!(refusal.contains(expected), "{body}: {refusal}");
    }
}

#[test]
fn an_unconstrained_pin_fails_the_build() {
    for name in ["icestick", "ulx3s-12f"] {
        let mut board = BoardSpec::named(name).unwrap();
        let tx = match board.part {
            Part::Ice40 { .. } => "set_io tx",
            Part::Ecp5 { .. } => "LOCATE COMP \"tx\"",
        };
        board.pins = board.pins.replace(tx, "#");
        let refusal = refusal(&board, "always @(posedge clk) tx <= x[1];");
        assert!(refusal.contains("the port tx is unconstrained"), "{name}: {refusal}");
    }
}

#[test]
fn a_missed_clock_fails_the_build() {
    let division = "wire [9:0] y = x[9:0] / x[19:10]; always @(posedge clk) tx <= y[0];";
    let refusal = refusal(&BoardSpec::named("icestick").unwrap(), division);
    assert!(refusal.contains("misses its 108 MHz clock"), "{refusal}");
}
