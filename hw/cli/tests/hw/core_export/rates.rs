//! `blmac-hw core` for a rate, with a bank, and what it says and leaves alone.

use blmac_model::cores::Core;

use super::{HILBERT, Project};
use crate::support::{blmac_hw, succeeds};

/// From `design lowpass --sample-rate 10M --cutoff 1M --stop 2M --attenuation 60`.
const TEN_MEGASAMPLES: &str = r#"{ "shift": 15, "sample_rate": 1e7, "coefficients": [23, -14, -107, -198, -147, 134, 506,
    599, 85, -912, -1644, -1095, 1264, 4872, 8178, 9518, 8178, 4872, 1264, -1095, -1644, -912, 85, 599, 506, 134, -147,
    -198, -107, -14, 23] }"#;

impl Project {
    /// Whether `core` succeeded, and what it told the user.
    fn attempt(&self, flags: &str) -> (bool, String) {
        let output = self.core(flags).output().unwrap();
        (output.status.success(), String::from_utf8(output.stderr).unwrap())
    }
}

#[test]
fn ten_megasamples_a_second_take_a_few_cheap_lanes() {
    let project = Project::with_filter(TEN_MEGASAMPLES);
    let verilog = project.export("--filter filter.json --sample-bits 12 --clock 100M --part ecp5");
    for row in ["10 or more cycles apart", "cycles for each input sample", "Latency", "FIFO"] {
        assert!(verilog.contains(row), "{row}");
    }
    assert!(project.run_in_icarus().1.starts_with("PASS"));
    let flags = "area --core fir.v --part ecp5 --seeds 0 --json".split(' ');
    let rows: serde_json::Value =
        serde_json::from_str(&succeeds(blmac_hw().args(flags).current_dir(&project.folder))).unwrap();
    let [luts, block_rams] = ["luts", "brams"].map(|key| rows[0][key].as_u64().unwrap());
    assert!(luts <= 550 && block_rams <= 14, "{luts} LUTs and {block_rams} block RAMs");
}

#[test]
fn the_bench_fails_a_core_that_breaks_its_promise() {
    let project = Project::with_filter(HILBERT);
    let verilog = project.export("--filter filter.json --style classic --lanes 1 --decimate 8 --spacing 6");
    let depth = Core::from_verilog(&verilog).unwrap().fifo;
    assert!(depth > 1 && project.run_in_icarus().0);
    let bench = project.work.read("fir_tb.v").unwrap();
    project.export("--filter filter.json --decimate 8");
    project.work.write("fir_tb.v", bench).unwrap();
    let (success, output) = project.run_in_icarus();
    assert!(!success && output.contains("was held back"), "{output}");
}

#[test]
fn a_rate_that_cannot_be_met_is_refused_with_one_that_can() {
    let project = Project::with_filter(TEN_MEGASAMPLES);
    for flags in ["", "--style compact", "--lanes 2 --interface axi --round"] {
        let flags = format!("--filter filter.json --clock 12M {flags}");
        let (success, message) = project.attempt(&flags);
        assert!(!success && message.contains("--fewest-pulses"), "{message}");
        let rate: f64 =
            message.split("--sample-rate ").nth(1).unwrap().split(',').next().unwrap().parse().unwrap();
        assert!(project.attempt(&format!("{flags} --sample-rate {rate}")).0, "{message}");
        assert!(!project.attempt(&format!("{flags} --sample-rate {}", rate + 1.0)).0, "{message}");
    }
}

#[test]
fn flags_win_over_the_choice_and_a_cores_command_makes_the_same_core() {
    let project = Project::new();
    for flags in
        ["--style classic", "--lanes 7", "--largest-digit 3 --interface axi --result-bits 12", "--decimate 4"]
    {
        let core = Core::from_verilog(&project.export(&format!("--taps 21 --spacing 30 {flags}"))).unwrap();
        let command = core.command();
        assert!(flags.split("--").all(|flag| command.contains(flag.trim())), "{command}");
        let again = project.export(command.strip_prefix("blmac-hw core").unwrap());
        assert_eq!(Core::from_verilog(&again).unwrap(), core);
    }
}

#[test]
fn a_banks_bench_changes_filter_at_every_pass() {
    let project = Project::with_filter("[0.1, 0.2, 0.4, 0.2, 0.1]");
    project.work.write("short.json", "[0.01, 0.9, 0.01]").unwrap();
    project.work.write("hilbert.json", HILBERT).unwrap();
    for flags in ["", "--style compact --round", "--style fast --decimate 2 --spacing 20", "--interface axi"]
    {
        let verilog =
            project.export(&format!("--bank filter.json --bank short.json --bank hilbert.json {flags}"));
        assert_eq!(Core::preloaded(&verilog).unwrap().len(), 3);
        project.lint(&["--timing", "fir_tb.v", "fir.v"]);
        let (success, output) = project.run_in_icarus();
        assert!(success && output.starts_with("PASS"), "{flags}: {output}");
    }
}

#[test]
fn a_bank_port_that_is_left_open_chooses_the_first_filter() {
    let project = Project::with_filter("[3, -100, 3]");
    project.work.write("other.json", "[1, 1, 1]").unwrap();
    project.export("--filter filter.json");
    let bench = project.work.read("fir_tb.v").unwrap();
    project.export("--bank filter.json --bank other.json");
    project.work.write("fir_tb.v", bench).unwrap();
    assert!(project.run_in_icarus().1.starts_with("PASS"));
}

#[test]
fn it_warns_of_a_full_part_and_of_lost_level() {
    let project = Project::with_filter("[0.25, 0.5, 0.25]");
    let large = "--taps 2047 --sample-bits 24 --code-words 8192";
    assert!(project.attempt(large).1.contains("exceeds the up5k"));
    assert!(!project.attempt(&format!("{large} --part ecp5")).1.contains("exceeds"));
    assert!(project.attempt("--filter filter.json --interpolate 4").1.contains("12 dB quieter"));
}

#[test]
fn it_takes_the_flags_for_reading_a_filter() {
    let project = Project::with_filter("[1, 5, 9]");
    let held = Core::preloaded(&project.export("--filter filter.json --mirror 5 --shift 4")).unwrap();
    assert_eq!(held[0].real("the test").unwrap().coefficients(), [1, 5, 9, 5, 1]);
}

#[test]
fn a_bench_that_someone_else_wrote_is_left_alone() {
    let project = Project::with_filter(HILBERT);
    project.work.write("fir_tb.v", "module mine; endmodule").unwrap();
    let (success, message) = project.attempt("--filter filter.json");
    assert!(success && message.contains("fir_tb.v") && project.work.path("fir.v").exists(), "{message}");
    assert_eq!(project.work.read("fir_tb.v").unwrap(), "module mine; endmodule");
}
