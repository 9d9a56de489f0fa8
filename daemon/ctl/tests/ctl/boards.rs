//! `selftest` and `bench`.

use blmac_sim::SimBoard;

use crate::sandbox::{Printed, Sandbox, assert_contains};

#[test]
fn a_sound_board_passes_the_self_test() {
    for board in ["icestick", "icebreaker"] {
        let stdout = Sandbox::new().ctl(&format!("selftest --device sim:{board}")).stdout;
        assert_contains(&stdout, "ok    all code memory");
        assert!(stdout.ends_with(&format!("PASS  sim:{board} (simulated)\n")), "{stdout}");
    }
}

#[test]
fn a_faulty_board_fails_the_self_test_with_the_cause() {
    let sandbox = Sandbox::new();
    let (_server, control) = SimBoard::new("icebreaker").unwrap().serve_pty(sandbox.path("board")).unwrap();
    let assert_fails = |step: &str, cause: &str| {
        let output = sandbox.ctl_command("selftest --device ./board").output().unwrap();
        let Printed { stdout, stderr } = Printed::from(&output);
        assert_eq!(output.status.code(), Some(1), "{stdout}");
        assert_contains(stdout.lines().last().unwrap(), &format!("FAIL  {step}"));
        assert_contains(&stderr, cause);
    };
    control.set_always_wrong(true);
    assert_fails("", "the fault is in the FPGA");
    control.set_always_wrong(false);

    control.set_byte_error_rate(2e-4);
    assert_fails("link", "came back damaged");
    control.set_byte_error_rate(0.0);

    control.set_silent(true);
    assert_fails("connect", "blmac-hw flash");
}

#[test]
fn board_time_repeats_and_stays_within_the_wire() {
    let bench = || Sandbox::new().ctl_json("bench --device sim --samples 30000");
    let report = bench();
    assert_eq!(report, bench());
    assert_eq!((&report["time"], &report["limit"]), (&"board".into(), &"link".into()), "{report}");
    assert_eq!(report["boards"][0]["results"], 30_000);
    assert_eq!(report["wire_msamples_per_second"], 0.6);
    assert!((0.5..1.0).contains(&report["wire_share"].as_f64().unwrap()), "{report}");
}

#[test]
fn a_board_with_few_lanes_is_bound_by_its_core() {
    let stdout = Sandbox::new().ctl("bench --device sim:icestick --sample-bits 8 --samples 10000").stdout;
    assert_contains(&stdout, "in simulated board time");
    assert_contains(&stdout, "limit   core");
}

#[test]
fn wall_time_is_labelled() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.ctl_json("bench --device sim --wall-time --samples 1000")["time"], "wall");
    let _daemon = sandbox.start_daemon("sim");
    assert_contains(&sandbox.ctl("bench --samples 1000").stdout, "in wall time");
}
