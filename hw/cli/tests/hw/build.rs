//! What `blmac-hw build` does around the tools, which are mocks here.

use crate::project::{Project, fails_with};
use crate::support::succeeds;

#[test]
fn the_user_sees_progress_and_a_summary_and_the_log_has_the_rest() {
    let project = Project::new();
    let output = project.run_mocked("build icestick").output().unwrap();
    assert!(output.status.success());
    assert_eq!(str::from_utf8(&output.stderr), Ok("Synthesis...\nPlace and route, seed 1...\nPacking...\n"));
    let summary = String::from_utf8(output.stdout).unwrap();
    assert!(summary.contains("108 MHz; place and route estimates up to 200 MHz"), "{summary}");
    assert!(summary.ends_with("build/icestick/icestick.bin\n"), "{summary}");
    assert!(project.read("build/icestick/build.log").contains("chatter from yosys"));
}

#[test]
fn seeds_are_tried_in_order_until_one_has_a_margin_and_the_fastest_is_kept() {
    let project = Project::new();
    for (by_seed, seed, fmax_mhz) in
        [("107.99 102 108.5 120 200", 4, 120.0), ("101 112 109 103 111 100", 2, 112.0)]
    {
        succeeds(project.run_mocked("build icestick --out out").env("MOCK_FMAX_MHZ", by_seed));
        let report = project.report("out");
        assert_eq!((report["seed"].as_u64(), report["fmax_mhz"].as_f64()), (Some(seed), Some(fmax_mhz)));
        assert_eq!(project.read("out/icestick.work/layout.txt"), format!("seed {seed}\n"));
    }
}

#[test]
fn a_missed_clock_leaves_no_bitstream_not_even_an_earlier_one() {
    let project = Project::new();
    for (by_seed, best) in [("101 105 102 103 104 100 200", "105.0"), ("60 200", "60.0")] {
        succeeds(&mut project.run_mocked("build icestick --out out"));
        let expected = format!("misses its 108 MHz clock: it reaches {best} MHz");
        fails_with(project.run_mocked("build icestick --out out").env("MOCK_FMAX_MHZ", by_seed), &expected);
        assert!(!project.path("out/icestick.bin").exists() && !project.path("out/report.json").exists());
    }
}

#[test]
fn a_missing_tool_is_named_before_any_work() {
    let project = Project::new();
    for (args, expected) in [
        ("build ulx3s-12f", "nextpnr-ecp5 is not installed: run `blmac-hw install-tools`"),
        ("verify icestick", "verilator is not installed: run `blmac-hw install-tools --verify`"),
    ] {
        let mut command = project.run_mocked(args);
        command.env("PATH", project.path("none")).env("BLMAC_TOOLS", project.path("none"));
        fails_with(command.env_remove("BLMAC_NEXTPNR_ECP5").env_remove("BLMAC_VERILATOR"), expected);
        assert!(!project.path("build").exists());
    }
}

#[test]
fn a_failure_of_unpinned_tools_points_to_the_pinned_ones() {
    let project = Project::new();
    let errors = fails_with(project.run_mocked("build icestick").env("BLMAC_YOSYS", "false"), "yosys failed");
    assert!(errors.contains("may be too old. `blmac-hw install-tools`"), "{errors}");
}

#[test]
fn a_mistake_in_an_own_board_is_named() {
    for (from, to, expected) in [
        ("version = 1", "version = 2", "reads version 1, not version 2"),
        ("version = 1", "", "start the file with `version = 1`"),
        ("lanes = 1", "lane = 1", "unknown field `lane`"),
        ("lanes = 1", "lanes = 0", "machine.lanes is 0; it must be from 1 to 32"),
        ("code_words = 1024", "code_words = 1000", "must be a multiple of 256"),
        ("hx1k", "hx2k", "it must be one of: lp1k"),
        ("\"ft2232h\"", "\"ch340\"", "expected one of `ft2232h`"),
        ("icestick.pcf", "absent.pcf", "cannot read absent.pcf"),
        ("108_000_000", "50_000_000", "cannot make exactly 50000000 Hz"),
        ("\"busy\"", "\"ready\"", "the port led_ready appears twice"),
        ("leds =", "hold_high = [\"a b\"]\nleds =", "must be a letter, then letters"),
    ] {
        let project = Project::with_own_board();
        project.edit("mine.toml", from, to);
        fails_with(&mut project.run_mocked("build mine.toml"), expected);
    }
    let project = Project::new();
    std::fs::write(project.path("utf16.toml"), b"\xff\xfe#\0").unwrap();
    fails_with(&mut project.run_mocked("build utf16.toml"), "utf16.toml: save it as UTF-8");
    fails_with(&mut project.run_mocked("build icebraker"), "the boards are icebreaker, icestick");
}
