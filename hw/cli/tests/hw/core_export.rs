//! `blmac-hw core`, and its Verilog in other people's tools.

pub mod project;
mod rates;

use std::process::{Command, Output};

use blmac_hw::tools::{Tool, pinned_folder};
use blmac_model::cores::Style;
use blmac_model::design::Window;
use blmac_model::study::Family;
use project::Project;

use crate::support::{blmac_hw, succeeds};

const HILBERT: &str = "[-0.05, 0, -0.17, 0, -0.62, 0, 0.62, 0, 0.17, 0, 0.05]";
const LOPSIDED: &str = r#"{ "coefficients": [8388607, -70000, 3, 0, -8388608, 12], "shift": 22 }"#;
const STAGES: &str = r#"{ "stages": [{ "coefficients": [1, 3, 3, 1], "shift": 3, "decimate": 2 },
    { "coefficients": [-3, 19, 32, 19, -3], "shift": 6, "decimate": 3 }] }"#;
const CROSSOVER: &str = r#"{ "paths": [[[0.25, 0.5, 0.25]], [[-0.25, 0.5, -0.25]]] }"#;

fn one_of_the_papers_filters() -> String {
    format!("{:?}", Family::new(127, Window::Hamming).unwrap().filter(2000))
}

#[test]
fn the_default_is_the_papers_machine_and_always_the_same_text() {
    let project = Project::new();
    let verilog = project.export("--taps 127 --sample-bits 8");
    for expected in ["module blmac_core (", "[7:0] in_data", "[30:0] out_data", "[10:0] code [0:511]"] {
        assert!(verilog.contains(expected), "{expected}");
    }
    assert_eq!(project.export(""), verilog);
    assert_eq!(succeeds(blmac_hw().args(["core", "-o", "-"])), verilog);
    assert!(!project.work.path("fir_tb.v").exists());
}

#[test]
fn every_kind_of_core_is_lint_clean() {
    let project = Project::new();
    for flags in [
        "",
        "--taps 1 --sample-bits 2 --coefficient-bits 2 --code-words 2",
        "--taps 64 --sample-bits 16 --lanes 3 --symmetry linear-phase --code-words 300",
        "--taps 4096 --sample-bits 27 --coefficient-bits 24 --symmetry any --code-words 65536",
        "--taps 5 --decimate 8 --round --shift 0",
        "--taps 31 --lanes 2 --decimate 3 --round --shift 15",
        "--style compact",
        "--style compact --taps 1 --sample-bits 2 --coefficient-bits 2 --code-words 2",
        "--style compact --taps 64 --symmetry any --channels 2 --decimate 3 --round --shift 15",
        "--style fast",
        "--style fast --taps 1 --sample-bits 2 --coefficient-bits 2 --code-words 16 --largest-digit 15",
        "--style fast --taps 64 --symmetry linear-phase --channels 3 --sample-bits 24 --decimate 2",
        "--interpolate 3 --decimate 2 --largest-digit 3 --round --shift 15",
    ] {
        project.export(flags);
        project.lint(&["--default-language", "1364-2005", "fir.v"]);
    }
}

#[test]
fn test_benches_pass_in_icarus() {
    for (filter, flags) in [
        (one_of_the_papers_filters().as_str(), ""),
        ("[1]", "--sample-bits 2"),
        ("[0.25, 0.25, 0.25, 0.25]", "--round --coefficient-bits 8 --code-words 64"),
        (HILBERT, "--sample-bits 16 --lanes 4 --round"),
        (HILBERT, "--sample-bits 12 --decimate 3"),
        (LOPSIDED, "--sample-bits 32"),
        (LOPSIDED, "--sample-bits 24 --lanes 2 --decimate 2 --round"),
        (HILBERT, "--style compact --channels 2 --decimate 2"),
        (LOPSIDED, "--style compact --sample-bits 24 --round"),
        (HILBERT, "--style fast --channels 2 --largest-digit 15 --decimate 3"),
        (LOPSIDED, "--style fast --sample-bits 32 --largest-digit 3"),
        (HILBERT, "--interpolate 3 --decimate 2 --round"),
        (HILBERT, "--sample-bits 1"),
        (HILBERT, "--sample-bits 1 --result-bits 24 --style compact --interface axi"),
        (LOPSIDED, "--sample-bits 24 --result-bits 16 --style fast --lanes 2 --channels 2 --interface axi"),
        (HILBERT, "--style fast --decimate 4 --spacing 12 --result-bits 32"),
        (HILBERT, "--interpolate 2 --interface axi --spacing 80"),
        (STAGES, "--sample-bits 1 --result-bits 12 --spacing 20"),
        (STAGES, "--interleave 3 --interface axi"),
        (CROSSOVER, "--interleave 2 --sample-bits 12"),
        (CROSSOVER, "--interface axi"),
    ] {
        let project = Project::with_filter(filter);
        project.export(&format!("--filter filter.json {flags}"));
        project.lint(&["--timing", "fir_tb.v", "fir.v"]);
        let (success, output) = project.run_in_icarus();
        assert!(success && output.starts_with("PASS"), "{filter} {flags}: {output}");
    }
}

#[test]
fn a_test_bench_passes_in_verilator() {
    let project = Project::with_filter(HILBERT);
    project.export("--filter filter.json --sample-bits 16 --lanes 2");
    let flags = "--binary -MAKEFLAGS OPT_FAST=-O0 -MAKEFLAGS OPT_GLOBAL=-O0 -o bench fir_tb.v fir.v";
    project.work.run(Tool::VERILATOR, flags.split(' ')).unwrap();
    let output = succeeds(&mut Command::new(project.work.path("obj_dir/bench")));
    assert!(output.starts_with("PASS"), "{output}");
}

#[test]
fn the_test_bench_fails_a_broken_core() {
    let project = Project::with_filter(HILBERT);
    let verilog = project.export("--filter filter.json");
    for (sound, broken, complaint) in [
        ("negate6 <= negate5", "negate6 <= 1'b0", "FAIL: result"),
        ("= ~running & ~backlog_full", "= ~running", "FAIL: result"),
        ("far_samples[i[3:0]] = 8'd0", "far_samples[i[3:0]] = 8'dx", "is x"),
        (
            "assign in_ready = can_accept",
            "assign in_ready = 1'b0 & can_accept; initial force accept = 0",
            "stuck",
        ),
    ] {
        assert!(verilog.contains(sound), "the core no longer has {sound}");
        project.work.write("fir.v", verilog.replace(sound, broken)).unwrap();
        let (success, output) = project.run_in_icarus();
        assert!(!success && output.contains(complaint), "{broken}: {output}");
    }
}

#[test]
fn a_preloaded_filter_survives_synthesis_into_ice40_block_ram() {
    // Every pulse of a filter with even length is a sum, so one column of its code memory is constant.
    let half = &Family::new(127, Window::Hamming).unwrap().filter(2000)[31..64];
    let filter: Vec<&i32> = half.iter().chain(half.iter().rev()).collect();
    let project = Project::with_filter(&format!("{filter:?}"));
    let synthesis = "setattr -set ram_style \"block\" m:code; synth_ice40";
    for flags in ["--decimate 8", "--style fast --decimate 4"] {
        let verilog = project.export(&format!("--filter filter.json {flags}"));
        assert!(verilog.contains("if (code_write)"));
        for source in [verilog.replace("if (code_write)", "if (1'b0)"), verilog] {
            assert!(project.passes_as_gates(&source, synthesis, "ice40").contains("\\code.0.0 "));
        }
    }
}

#[test]
fn a_compact_core_survives_synthesis_into_xilinx_luts() {
    let project = Project::with_filter(HILBERT);
    let verilog = project.export("--style compact --filter filter.json");
    assert!(project.passes_as_gates(&verilog, "synth_xilinx -nobram", "xilinx").contains("RAM256X1S"));
}

#[test]
fn every_style_runs_under_cocotb_from_time_zero_with_no_reset() {
    let project = Project::with_filter("[3, -100, 3]");
    project.work.write("core_cocotb.py", include_str!("core_cocotb.py")).unwrap();
    for style in Style::WORDS {
        project.export(&format!("--style {style} --filter filter.json"));
        let mut python = Command::new(pinned_folder().unwrap().join("bin/python3"));
        succeeds(python.args(["core_cocotb.py", "fir.v"]).current_dir(&project.folder));
    }
}

#[test]
fn every_style_takes_a_sample_that_is_offered_from_time_zero() {
    let project = Project::with_filter("[3, -100, 3]");
    for flags in [
        "",
        "--lanes 2",
        "--style compact",
        "--style compact --decimate 2",
        "--style fast",
        "--style fast --decimate 2",
    ] {
        project.export(&format!("--filter filter.json {flags}"));
        // A clock that starts high has its first edge before any wire has a value.
        for first_level in [0, 1] {
            let bench = format!(
                "module top;
                    reg clk = {first_level};
                    always #1 clk = !clk;
                    blmac_core core (.clk(clk), .rst(1'b0), .in_valid(1'b1), .in_data(8'd10), .out_ready(1'b1),
                        .code_write(1'b0));
                    always @(posedge clk) if (core.out_valid) $write(\"%0d \", $signed(core.out_data));
                    initial #200 $finish(0);
                endmodule"
            );
            project.work.write("fir_tb.v", bench).unwrap();
            let expected = if flags.contains("decimate") { "30 -940 -940" } else { "30 -970 -940 -940" };
            let output = project.run_in_icarus().1;
            assert!(output.starts_with(expected), "{flags}, from {first_level}: {output}");
        }
    }
}

#[test]
fn cores_with_different_names_share_a_design() {
    let project = Project::with_filter(HILBERT);
    for style in Style::WORDS {
        let flags = format!("core --filter filter.json --style {style} --name {style}_fir -o {style}.v");
        succeeds(blmac_hw().args(flags.split(' ')).current_dir(&project.folder));
    }
    let flags = "-o bench -s fast_fir_tb fast_tb.v classic.v compact.v fast.v";
    project.work.run(Tool::IVERILOG, flags.split(' ')).unwrap();
    assert!(project.work.run(Tool::VVP, ["bench"]).unwrap().starts_with("PASS"));
}

#[test]
fn the_vhdl_component_has_the_cores_ports() {
    let project = Project::new();
    project.export("--style compact --channels 2 --name fir --vhdl fir.vhd");
    let top = "library ieee; use ieee.std_logic_1164.all; use work.fir_package.all;
        entity top is end;
        architecture wired of top is
            signal flag : std_logic;
            signal samples : std_logic_vector(15 downto 0);
            signal results : std_logic_vector(61 downto 0);
            signal byte : std_logic_vector(7 downto 0);
        begin
            filter : fir port map (clk => flag, rst => flag, in_valid => flag, in_ready => flag, in_data => samples,
                out_valid => flag, out_ready => flag, out_data => results, busy => flag,
                code_write => flag, code_address => byte, code_word => byte);
        end;";
    project.work.write("top.vhd", top).unwrap();
    for standard in ["--std=93", "--std=08"] {
        let mut ghdl = Command::new("ghdl");
        succeeds(ghdl.args(["-a", standard, "-Werror", "fir.vhd", "top.vhd"]).current_dir(&project.folder));
    }
}

#[test]
fn a_filter_sizes_the_code_memory() {
    // 5 is two pulses, 4 is one, and the layer between them is empty.
    let verilog = Project::with_filter("[5, 4, 5]").export("--filter filter.json");
    assert!(verilog.contains("code [0:7]") && verilog.contains("the first 4 preloaded"), "{verilog}");
}

#[test]
fn a_full_width_core_states_its_filters_scale() {
    let verilog = Project::with_filter("[0.25, 0.5, 0.25]").export("--filter filter.json");
    assert!(verilog.contains("divide results by 2^15"), "{verilog}");
}

#[test]
fn impossible_requests_say_what_to_change_and_write_nothing() {
    let project = Project::with_filter(HILBERT);
    for (flags, advice) in [
        ("--taps 0", "1..=4096"),
        ("--round", "needs --shift"),
        ("--round --shift 40", "lower the shift"),
        ("--code-words 8", "raise --code-words"),
        ("--taps 4096 --sample-bits 32 --coefficient-bits 24", "lower --sample-bits"),
        ("--filter absent.json", "absent.json"),
        ("--filter filter.json --taps 127", "the filter has 11"),
        ("--filter filter.json --symmetry symmetric", "type III"),
        ("--filter filter.json --code-words 16", "raise --code-words"),
        ("--style compact --lanes 2", "leave --style out"),
        ("--style compact --interpolate 2", "only --style fast"),
        ("--style fast --largest-digit 5", "3, 7 or 15"),
        ("--style chain", "needs a --filter"),
        ("--style fast --interleave 2", "needs --style chain"),
        ("--clock 100M", "needs --sample-rate"),
        ("--clock 1M --sample-rate 0", "above zero"),
        ("--clock 100m --sample-rate 1k", "2.4M"),
        ("--spacing 900 --fifo 3", "power of two"),
        ("--mirror 9", "need --filter"),
        ("--name module", "reserved word"),
        ("--name total", "choose another --name"),
        ("--name signal --vhdl fir.vhd", "VHDL does not allow"),
        ("--vhdl fir.h", "end its file's name in .vhd"),
    ] {
        let Output { status, stderr, .. } = project.core(flags).output().unwrap();
        let message = String::from_utf8_lossy(&stderr);
        assert!(!status.success() && message.contains(advice), "{flags}: {message}");
        assert!(!project.work.path("fir.v").exists());
    }
    let output = blmac_hw().args(["core", "-o", "fir.vhd"]).current_dir(&project.folder).output().unwrap();
    assert!(!output.status.success() && !project.work.path("fir.vhd").exists());
}

#[test]
fn the_default_core_synthesises_for_three_families_within_its_lut_budget() {
    let folder = tempfile::tempdir().unwrap();
    let synthesise = |flags: &str| -> Vec<serde_json::Value> {
        let mut command = blmac_hw();
        command.args("area --design core --seeds 0 --json".split(' ')).args(flags.split(' '));
        serde_json::from_str(&succeeds(command.arg("--out").arg(folder.path()))).unwrap()
    };
    let rows = [synthesise("--part hx8k"), synthesise("--part ecp5,xc7 --sample-bits 8")].concat();
    assert_eq!(rows.len(), 4);
    for row in &rows {
        assert!(row["brams"].as_u64().unwrap() >= 3 && row["dsps"] == 0, "{row}");
        // The mean over all 9,900 of the paper's filters.
        assert!(row["cycles_per_sample"].as_f64().unwrap() <= 218.0, "{row}");
    }
    let luts = |index: usize| rows[index]["luts"].as_u64().unwrap();
    assert!((1..=120).contains(&luts(0)) && (1..=165).contains(&luts(1)), "{rows:?}");
}
