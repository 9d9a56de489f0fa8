//! Exported chain cores in other people's tools, and their sizes.

use std::path::Path;

use serde_json::{Value, json};

use crate::core_export::project::Project;
use crate::support::{blmac_hw, succeeds};

/// A project with a chain core for `filter`, and that core's Verilog.
fn exported(filter: &Value, flags: &str) -> (Project, String) {
    let project = Project::with_filter(&filter.to_string());
    let verilog = project.export(&format!("--style chain --filter filter.json {flags}"));
    (project, verilog)
}

/// LUTs and block RAMs on an UP5K.
fn size_of(core: &Path) -> [u64; 2] {
    let out = tempfile::tempdir().unwrap();
    let flags = ["area", "--part", "up5k", "--seeds", "0", "--json", "--core"];
    let json = succeeds(blmac_hw().args(flags).arg(core).arg("--out").arg(out.path()));
    let measured: Value = serde_json::from_str(&json).unwrap();
    ["luts", "brams"]
        .map(|cells| measured[0][cells].as_u64().unwrap_or_else(|| panic!("no {cells} in {json}")))
}

fn decimator() -> Value {
    json!({"stages": [
        {"coefficients": [1, 3, 3, 1], "shift": 3, "decimate": 2},
        {"coefficients": [-9, 3, 77, 120, 77, 3, -9], "shift": 8, "decimate": 2},
    ]})
}

fn crossover() -> Value {
    json!({"paths": [[{"coefficients": [1, 2, 1], "shift": 2}], [{"coefficients": [-3, 7, -1], "shift": 3}]]})
}

#[test]
fn chain_cores_are_lint_clean_and_pass_their_benches() {
    let interpolator =
        json!({"coefficients": [1, 3, 5, 6, 5, 3, 1], "shift": 3, "interpolate": 3, "decimate": 2});
    for (filter, flags) in [
        (decimator(), "--sample-bits 1 --result-bits 12 --clock 12M --sample-rate 2M"),
        (decimator(), "--sample-bits 12 --result-bits 16 --channels 2"),
        (decimator(), "--interleave 3 --interface axi"),
        (crossover(), "--sample-bits 32 --interleave 64"),
        (crossover(), "--sample-bits 16 --result-bits 2 --interleave 2 --interface axi"),
        (interpolator, "--interleave 2 --result-bits 24"),
    ] {
        let (project, _) = exported(&filter, flags);
        project.lint(&["--default-language", "1364-2005", "fir.v"]);
        let (success, output) = project.run_in_icarus();
        assert!(success && output.starts_with("PASS"), "{filter} {flags}: {output}");
    }
}

#[test]
fn a_chain_core_passes_as_ice40_gates() {
    let (project, verilog) = exported(&decimator(), "--sample-bits 1 --result-bits 12 --interleave 2");
    assert!(project.passes_as_gates(&verilog, "synth_ice40", "ice40").contains("SB_RAM40_4K"));
}

#[test]
fn a_chain_core_waits_for_block_ram_that_wakes_late() {
    let (project, verilog) = exported(&decimator(), "--channels 2");
    let late = verilog.replace("word0 <= stored_word0;", "word0 <= $time < 100 ? 0 : stored_word0;");
    let heedless = late.replace("assign stays = clearing |", "assign stays = clearing | 1'b0 &");
    for (verilog, passes) in [(late, true), (heedless, false)] {
        project.work.write("fir.v", verilog).unwrap();
        assert_eq!(project.run_in_icarus().0, passes);
    }
}

#[test]
fn a_chain_core_takes_a_sample_that_is_offered_from_time_zero() {
    let (project, _) = exported(&json!({"coefficients": [3, -8, 3], "shift": 0}), "");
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
        let output = project.run_in_icarus().1;
        assert!(output.starts_with("30 -50 -20 -20"), "from {first_level}: {output}");
    }
}

#[test]
fn the_microphone_core_fits_150_luts_and_6_block_rams() {
    let [luts, block_rams] =
        size_of(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../rtl/blmac_microphone.v"));
    assert!(luts <= 150 && block_rams <= 6, "{luts} LUTs and {block_rams} block RAMs");
}

#[test]
fn eight_channels_take_a_tenth_more_luts_than_one() {
    let taps: Vec<i32> =
        (-127..=127_i32).map(|tap| 20_000 / (1 + tap * tap / 9) - 3 * (tap.abs() % 7)).collect();
    let filter = json!({"coefficients": taps, "shift": 18});
    let [one, eight] = [1, 8].map(|channels| {
        let flags = format!("--sample-bits 24 --interleave {channels} --clock 12M --sample-rate 1k");
        size_of(&exported(&filter, &flags).0.work.path("fir.v"))[0]
    });
    assert!(10 * eight <= 11 * one, "{eight} LUTs against {one}");
}
