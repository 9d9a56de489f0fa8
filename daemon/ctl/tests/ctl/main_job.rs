//! blmac-ctl, blmacd and blmac-sim together, over a pty.

use std::f64::consts::PI;

use nix::sys::signal::Signal;
use serde_json::json;

use crate::rig::{Running, wait_until};
use crate::sandbox::{Printed, Sandbox, assert_contains};
use crate::signals::{filtered, noise, text, wav};

#[test]
fn a_recording_comes_back_as_the_contract_says() {
    // A windowed low-pass of 127 taps. Its peak of 0.8 fits 16 bits at a shift of 15.
    let tap = |n: f64| if n == 0.0 { 0.8 } else { (0.8 * PI * n).sin() / (PI * n) * (PI * n / 128.0).cos() };
    let coefficients: Vec<_> = (-63..=63).map(|n| tap(n.into())).collect();
    let h: Vec<_> = coefficients.iter().map(|h| (h * 32768.0).round_ties_even() as i64).collect();
    let x = noise(30_000, 16);
    let (y, clipped) = filtered(&h, 15, &x, 1, 16);
    assert!(clipped > 0);

    let sandbox = Sandbox::new();
    sandbox.write("filter.json", json!({"name": "voice", "coefficients": coefficients}).to_string());
    sandbox.write("speech.wav", wav(&x, 1, 48_000));
    let _board = sandbox.start_board("icebreaker");
    let _daemon = sandbox.start_daemon("./board");
    for arguments in ["load filter.json", "run speech.wav -o out.wav"] {
        // The socket is found with no help.
        let output = sandbox.ctl_command(arguments).env_remove("BLMAC_SOCKET").output().unwrap();
        assert!(output.status.success(), "{}", Printed::from(&output).stderr);
    }
    assert!(sandbox.read("out.wav") == wav(&y, 1, 48_000));

    let status = sandbox.ctl_json("status");
    assert_eq!(status["default_filter"], "voice");
    assert_eq!(sandbox.ctl_json("jobs")[0]["summary"]["clipped"], clipped);
    assert_contains(&sandbox.ctl("status").stdout, "./board  up     8 x 16-bit, 48 MHz  12 Mbaud  30000 ");
    let url = format!("-sS http://{}/metrics", status["metrics_address"].as_str().unwrap());
    let curl =
        sandbox.command("curl", &url).output().expect("curl is missing: run scripts/install-tools --tests");
    let metrics = Printed::from(&curl).stdout;
    assert_contains(&metrics, "blmac_samples_total{device=\"./board\"} 30000\n");
    assert_contains(&metrics, "blmac_mismatches_total{device=\"./board\"} 0\n");
    assert_contains(&metrics, "blmac_device_up{device=\"./board\"} 1\n");
}

#[test]
fn filters_are_stored_chosen_and_removed() {
    let sandbox = Sandbox::new();
    sandbox.write("double.json", r#"{"coefficients": [2], "shift": 0}"#);
    sandbox.write("delay.txt", "0\n1\n");
    sandbox.write("in.txt", text(&[1, 2, 3]));
    let _daemon = sandbox.start_daemon("sim");
    let run = |flags: &str| sandbox.ctl(&format!("run in.txt -o - {flags}")).stdout;
    assert_contains(&sandbox.ctl_error("run in.txt -o -"), "blmac-ctl load");

    sandbox.ctl("load double.json");
    sandbox.ctl("load delay.txt --name late");
    assert_eq!(run(""), text(&[0, 1, 2]));
    assert_eq!(run("--filter double"), text(&[2, 4, 6]));
    assert_eq!(run("--filter double.json --decimate 2"), text(&[2, 6]));
    assert_eq!(sandbox.ctl_json("filters")["default"], "late");
    assert_eq!(sandbox.ctl("filters").stdout.lines().count(), 3);

    sandbox.ctl("load double");
    assert_eq!(run(""), text(&[2, 4, 6]));
    let piped = std::fs::File::open(sandbox.path("delay.txt")).unwrap();
    assert!(sandbox.ctl_command("load - --name piped").stdin(piped).output().unwrap().status.success());
    assert_eq!(run("--filter piped"), text(&[0, 1, 2]));
    sandbox.ctl("remove late");
    assert_contains(
        &sandbox.ctl_error("run in.txt -o - --filter late"),
        "neither a file nor a stored filter",
    );
    assert_contains(&sandbox.ctl_error("remove late"), "late");
}

fn with_identity_loaded() -> (Sandbox, Running) {
    let sandbox = Sandbox::new();
    sandbox.write("one.json", "[1]");
    let daemon = sandbox.start_daemon("sim");
    sandbox.ctl("load one.json");
    (sandbox, daemon)
}

fn start_open_job(sandbox: &Sandbox) -> Running {
    let mut run = sandbox.start_ctl("run - -t txt -o out.txt");
    run.feed("1\n2\n");
    wait_until("the job has results", || {
        sandbox.ctl_json("status")["jobs"][0]["summary"]["samples_checked"] == 2
    });
    run
}

#[test]
fn a_cancelled_job_fails_its_client_and_leaves_no_file() {
    let (sandbox, _daemon) = with_identity_loaded();
    let mut run = start_open_job(&sandbox);
    assert_contains(&sandbox.ctl("jobs").stdout, "1    running  one");
    assert_eq!(sandbox.ctl("cancel 1").stdout, "cancelled job 1\n");
    assert_eq!(run.ending().code(), Some(1));
    assert_contains(&sandbox.read_text("ctl.err"), "job 1 was cancelled");
    assert_eq!(sandbox.outputs(), [""; 0]);
    assert_contains(&sandbox.ctl_error("cancel 7"), "no running or recent job 7");
}

#[test]
fn a_killed_daemon_fails_its_client_and_leaves_no_file() {
    let (sandbox, daemon) = with_identity_loaded();
    let mut run = start_open_job(&sandbox);
    daemon.signal(Signal::SIGKILL);
    assert_eq!(run.ending().code(), Some(1));
    assert_contains(&sandbox.read_text("ctl.err"), "blmacd");
    assert_eq!(sandbox.outputs(), [""; 0]);
}

#[test]
fn an_interrupted_client_dies_of_its_signal_and_frees_the_board() {
    use std::os::unix::process::ExitStatusExt;

    let (sandbox, _daemon) = with_identity_loaded();
    sandbox.write("out.txt", "older");
    for signal in [Signal::SIGTERM, Signal::SIGINT] {
        let mut run = start_open_job(&sandbox);
        run.signal(signal);
        let ending = run.ending();
        // A test that a script started in the background passes on an ignored SIGINT.
        assert!(ending.signal() == Some(signal as i32) || ending.code() == Some(130), "{ending}");
        assert_eq!((sandbox.outputs(), sandbox.read("out.txt")), (vec!["out.txt".into()], b"older".into()));
        wait_until("the job is gone", || sandbox.ctl_json("status")["jobs"] == json!([]));
    }
}

#[test]
fn a_watch_shows_rates_and_outlives_the_daemon() {
    let (sandbox, daemon) = with_identity_loaded();
    let _watch = sandbox.start_ctl("status --watch");
    sandbox.wait_for_text("ctl.out", "0 Msample/s");
    drop(daemon);
    sandbox.wait_for_text("ctl.err", "blmacd is not running");
    let _daemon = sandbox.start_daemon("./absent");
    sandbox.wait_for_text("ctl.out", "./absent is down: there is no port at ./absent");
}
