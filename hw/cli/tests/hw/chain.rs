//! Exported chain cores in other people's tools, their sizes, and their proofs.

use std::path::Path;

use blmac_hw::tools::{Tool, Workdir};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{blmac_hw, succeeds};

/// A core that was exported to `fir.v`, with its bench.
struct Exported {
    folder: TempDir,
    work: Workdir,
}

impl Exported {
    fn new(filter: &Value, flags: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let work = Workdir::create(folder.path(), "tools.log").unwrap();
        work.write("filter.json", filter.to_string()).unwrap();
        let command = format!("core --style chain --filter filter.json -o fir.v {flags}");
        succeeds(blmac_hw().current_dir(&folder).args(command.split_whitespace()));
        Self { folder, work }
    }

    /// What the bench prints in Icarus.
    fn simulate(&self, arguments: &str) -> String {
        self.work.run(Tool::IVERILOG, format!("-o bench {arguments}").split(' ')).unwrap();
        self.work.attempt(Tool::VVP, ["bench"]).unwrap().output
    }

    fn edit(&self, sound: &str, changed: &str) {
        let verilog = self.work.read("fir.v").unwrap();
        assert!(verilog.contains(sound), "the core no longer has {sound}");
        self.work.write("fir.v", verilog.replace(sound, changed)).unwrap();
    }

    fn size(&self) -> [u64; 2] {
        size_of(&self.folder.path().join("fir.v"))
    }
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
        let core = Exported::new(&filter, flags);
        core.work
            .run(Tool::VERILATOR, "--lint-only -Wall --default-language 1364-2005 fir.v".split(' '))
            .unwrap();
        let output = core.simulate("-g2005 fir_tb.v fir.v");
        assert!(output.starts_with("PASS"), "{filter} {flags}: {output}");
    }
}

#[test]
fn a_chain_core_passes_as_ice40_gates() {
    let core = Exported::new(&decimator(), "--sample-bits 1 --result-bits 12 --interleave 2");
    // nextpnr takes undefined contents as zero.
    let script = "read_verilog fir.v; synth_ice40; setundef -zero -params; write_verilog gates.v; \
                  write_file cells.v +/ice40/cells_sim.v";
    core.work.run(Tool::YOSYS, ["-q", "-p", script]).unwrap();
    assert!(core.work.read("gates.v").unwrap().contains("SB_RAM40_4K"));
    let output =
        core.simulate("-g2012 -DNO_ICE40_DEFAULT_ASSIGNMENTS -s blmac_core_tb fir_tb.v gates.v cells.v");
    assert!(output.starts_with("PASS"), "{output}");
}

#[test]
fn a_chain_core_waits_for_block_ram_that_wakes_late() {
    let core = Exported::new(&decimator(), "--channels 2");
    core.edit("word0 <= stored_word0;", "word0 <= $time < 100 ? 0 : stored_word0;");
    assert!(core.simulate("fir_tb.v fir.v").starts_with("PASS"));
    core.edit("assign stays = clearing |", "assign stays = clearing | 1'b0 &");
    assert!(core.simulate("fir_tb.v fir.v").contains("FAIL"));
}

#[test]
fn a_chain_core_takes_a_sample_that_is_offered_from_time_zero() {
    let core = Exported::new(&json!({"coefficients": [3, -8, 3], "shift": 0}), "");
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
        core.work.write("top.v", bench).unwrap();
        let output = core.simulate("top.v fir.v");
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
        Exported::new(
            &filter,
            &format!("--sample-bits 24 --interleave {channels} --clock 12M --sample-rate 1k"),
        )
        .size()[0]
    });
    assert!(10 * eight <= 11 * one, "{eight} LUTs against {one}");
}

#[test]
fn the_chain_cores_proofs_hold_and_catch_their_bugs() {
    for (name, reach) in [("chain-queue", "for all time"), ("chain-results", "for 64 cycles")] {
        let folder = tempfile::tempdir().unwrap();
        let report = succeeds(blmac_hw().args(["prove", name, "--out"]).arg(folder.path()));
        assert!(report.contains(&format!("proved {reach}")) && report.contains("it fails: "), "{report}");
    }
}
