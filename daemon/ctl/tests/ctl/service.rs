//! blmac-ctl and a blmacd that is full, frozen, or given odd names.

use std::os::unix::net::UnixStream;

use nix::sys::signal::Signal;

use crate::rig::wait_until;
use crate::sandbox::{Printed, Sandbox, assert_contains};

#[test]
fn at_the_connection_limit_every_try_names_the_limit() {
    let sandbox = Sandbox::new();
    let _daemon = sandbox.start_daemon("absent");
    let connect = || {
        let mut stream = UnixStream::connect(sandbox.path("blmac/blmacd.sock")).unwrap();
        // A filter that is on its way holds its connection for 10 s.
        std::io::Write::write_all(&mut stream, b"PUT /v1/filters/a HTTP/1.1\r\ncontent-length: 9\r\n\r\n")
            .unwrap();
        stream
    };
    let mut held: Vec<UnixStream> = (0..128).map(|_| connect()).collect();
    for _ in 0..5 {
        wait_until("a try is refused", || {
            held.push(connect());
            let Printed { stdout, stderr } = (&sandbox.ctl_command("status").output().unwrap()).into();
            assert!(!stdout.is_empty() || stderr.contains("limit of 128 connections"), "{stderr}");
            stdout.is_empty()
        });
    }
}

#[test]
fn a_frozen_daemon_is_mentioned_and_waited_for() {
    let sandbox = Sandbox::new();
    let daemon = sandbox.start_daemon("absent");
    daemon.signal(Signal::SIGSTOP);
    let mut status = sandbox.start_ctl("status");
    sandbox.wait_for_text("ctl.err", "is not answering; waiting up to 30 s");
    daemon.signal(Signal::SIGCONT);
    assert!(status.ending().success());
}

#[test]
fn escape_codes_never_reach_the_terminal() {
    let sandbox = Sandbox::new();
    let _daemon = sandbox.start_daemon("a\x1b[2J\u{9b}b");
    sandbox.write("odd.json", r#"{"coefficients": [1], "\u001b[2J\u009b": 1}"#);
    sandbox.wait_for_text("daemon.err", "board down");
    for text in [
        sandbox.ctl("status").stdout,
        sandbox.ctl("status --json").stdout,
        sandbox.ctl_error("load odd.json"),
        sandbox.read_text("daemon.err"),
    ] {
        assert!(text.contains("[2") && !text.contains(['\x1b', '\u{9b}']), "{text:?}");
    }
    assert_eq!(sandbox.ctl_json("status")["boards"][0]["device"], "a\x1b[2J\u{9b}b");
}

#[test]
fn the_lists_say_what_kind_each_filter_is() {
    let sandbox = Sandbox::new();
    let _daemon = sandbox.start_daemon("sim");
    sandbox.write("in.txt", "1 2\n3 4\n");
    for (filter, words) in [
        (r#"{"coefficients": [1, 2], "interpolate": 3, "decimate": 2}"#, "real, rate x 3/2"),
        (r#"{"coefficients": [1], "imaginary": [2]}"#, "complex"),
        (r#"{"channels": [[1], [1, 2]]}"#, "for each of 2 channels"),
        (r#"{"matrix": [[1, 2], [3, 4], [5, 6]]}"#, "3 x 2 matrix"),
    ] {
        sandbox.write("a.json", filter);
        sandbox.ctl("load a.json");
        sandbox.ctl("run in.txt -o out.txt");
        for command in ["filters", "jobs", "status"] {
            assert_contains(&sandbox.ctl(command).stdout, words);
        }
    }
}
