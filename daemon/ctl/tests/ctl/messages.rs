//! Each mistake gets one message that says what to do, and leaves no output.

use crate::sandbox::{Sandbox, assert_contains};
use crate::signals::{noise, text};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f.json", "[0.5, 0.5]");
    sandbox.write("in.txt", "1\n2\n");
    sandbox
}

#[track_caller]
fn assert_refused(sandbox: &Sandbox, arguments: &str, parts: &[&str]) {
    let message = sandbox.ctl_error(arguments);
    assert_eq!(message.lines().count(), 1, "{message}");
    parts.iter().for_each(|part| assert_contains(&message, part));
    assert_eq!(sandbox.outputs(), [""; 0]);
}

#[test]
fn a_missing_daemon() {
    let sandbox = sandbox();
    for command in
        ["load f.json", "run in.txt -o out.txt", "status", "status --watch", "filters", "jobs", "bench"]
    {
        assert_refused(&sandbox, command, &["blmacd is not running", "blmacd --device"]);
    }
    assert_refused(&sandbox, "run in.txt -o out.txt", &["no blmacd is needed"]);
    assert_refused(&sandbox, "--socket elsewhere.sock status", &["elsewhere.sock"]);
}

#[test]
fn a_bad_filter() {
    let sandbox = sandbox();
    sandbox.write("typo.json", r#"{"coeficients": [1]}"#);
    sandbox.write("empty.json", "[]");
    assert_refused(&sandbox, "load typo.json", &["typo.json", "coeficients", "coefficients"]);
    assert_refused(&sandbox, "load empty.json", &["empty.json", "at least one coefficient"]);
    assert_refused(&sandbox, "load absent.json", &["absent.json"]);
    assert_refused(&sandbox, "run in.txt -o out.txt --device sim", &["--filter FILE"]);
    assert_refused(&sandbox, "run - -o out.txt --filter - --device sim", &["both be standard input"]);
    assert_refused(&sandbox, "run in.txt -o out.txt --bits 8", &["need --filter"]);
}

#[test]
fn a_bad_file() {
    let sandbox = sandbox();
    sandbox.write("fake.wav", "this is no recording, whatever its name says");
    sandbox.write("wide.txt", "1\n40000\n");
    let run = |files: &str| format!("run {files} --filter f.json --device sim");
    assert_refused(&sandbox, &run("absent.wav -o out.wav"), &["absent.wav"]);
    assert_refused(&sandbox, &run("fake.wav -o out.wav"), &["fake.wav", "WAV"]);
    assert_refused(&sandbox, &run("wide.txt -o out.txt"), &["wide.txt", "line 2", "--sample-bits"]);
    assert_refused(&sandbox, &run("in.txt -o out.mp3"), &["mp3", "wav"]);
    assert_refused(&sandbox, &run("in.txt -o absent/out.txt"), &["absent/out.txt"]);
    assert_refused(&sandbox, &run("in.txt -o out.s16 --exact"), &["does not fit 16 bits", ".txt"]);
}

#[test]
fn a_pipe_that_goes_bad_part_way() {
    let sandbox = sandbox();
    let mut run = sandbox.start_ctl("run - -t txt -o out.txt --filter f.json --device sim");
    run.feed(text(&noise(3000, 16)) + "oops\n");
    assert_eq!(run.ending().code(), Some(1));
    assert_contains(&sandbox.read_text("ctl.err"), "line 3001");
    assert_eq!(sandbox.outputs(), [""; 0]);
}

#[test]
fn a_bad_device() {
    let sandbox = sandbox();
    let silent = nix::pty::openpty(None, None).unwrap();
    let silent_path = nix::unistd::ttyname(&silent.slave).unwrap();
    let run = |device: &str| format!("run in.txt -o out.txt --filter f.json --device {device}");
    assert_refused(&sandbox, &run(silent_path.to_str().unwrap()), &["silent", "blmac-hw flash"]);
    assert_refused(&sandbox, &run("./absent"), &["no port at ./absent", "blmac-ctl devices"]);
    assert_refused(&sandbox, &run("in.txt"), &["not a serial port"]);
    assert_refused(&sandbox, &run("sim:breadboard"), &["breadboard", "icebreaker"]);
}
