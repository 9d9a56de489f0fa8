//! `run --device`: formats, modes and pipes, against the tests' own convolution.

use std::fs::File;
use std::process::{Command, Stdio};

use serde_json::json;

use crate::rig::Running;
use crate::sandbox::{Sandbox, assert_contains};
use crate::signals::{convolve, filtered, noise, raw, text, wav};

/// Asymmetric, so that a reversed filter shows, and with gain enough to clip.
const H: [i64; 5] = [900, -317, 40, 555, -3];
const SHIFT: i32 = 10;
const RUN: &str = "run --device sim --filter f.json";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("f.json", json!({"coefficients": H, "shift": SHIFT, "sample_rate": 8000}).to_string());
    sandbox
}

fn sox(sandbox: &Sandbox, arguments: &str) -> Command {
    let found = sandbox.command("sox", "--version").output();
    found.expect("sox is missing: run scripts/install-tools --tests");
    sandbox.command("sox", &format!("--no-dither -V1 {arguments}"))
}

#[test]
fn the_summary_gives_taps_cycles_samples_clipping_and_rate() {
    let (sandbox, x) = (sandbox(), noise(2000, 16));
    let (y, clipped) = filtered(&H, SHIFT, &x, 2, 16);
    sandbox.write("in.wav", wav(&x, 2, 8000));
    let printed = sandbox.ctl(&format!("{RUN} in.wav -o out.wav"));
    assert!(sandbox.read("out.wav") == wav(&y, 2, 8000));
    assert_eq!((printed.stdout.as_str(), printed.stderr.lines().count()), ("", 3), "{}", printed.stderr);
    let counts = format!("2000 samples checked, {clipped} clipped");
    for part in ["f: 5 taps", "cycles per sample", &counts, "Msample/s", "wall time, on sim (simulated)"] {
        assert_contains(&printed.stderr, part);
    }
    let quiet = sandbox.ctl(&format!("{RUN} in.wav -o out.wav --quiet"));
    assert_eq!(quiet.stderr, format!("warning: {clipped} samples clipped\n"));
}

#[test]
fn each_raw_format_keeps_its_width_and_channels() {
    let sandbox = sandbox();
    for (format, flags, channels, bits) in [
        ("s8", "", 1, 8),
        ("s16", "--channels 3", 3, 16),
        ("s24", "", 1, 24),
        ("s32", "", 1, 32),
        ("cs8", "", 2, 8),
    ] {
        let x = noise(300, bits);
        sandbox.write(&format!("in.{format}"), raw(&x, bits));
        sandbox.ctl(&format!("{RUN} in.{format} -o out.{format} {flags}"));
        let y = filtered(&H, SHIFT, &x, channels, bits).0;
        assert_eq!(sandbox.read(&format!("out.{format}")), raw(&y, bits), "{format}");
    }
}

#[test]
fn flags_choose_the_width_the_sums_and_the_part() {
    let (sandbox, x) = (sandbox(), noise(100, 12));
    sandbox.write("in.txt", text(&x));
    let sums = convolve(&H, &x);
    for (flags, wanted) in [
        ("", filtered(&H, SHIFT, &x, 1, 16).0),
        ("--sample-bits 12", filtered(&H, SHIFT, &x, 1, 12).0),
        ("--exact", sums[..100].into()),
        ("--exact --mode same", sums[2..102].into()),
        ("--exact --mode full", sums.clone()),
    ] {
        assert_eq!(sandbox.ctl(&format!("{RUN} in.txt -o - {flags}")).stdout, text(&wanted), "{flags}");
    }
}

#[test]
fn decimation_divides_the_rate() {
    let (sandbox, x) = (sandbox(), noise(1001, 16));
    sandbox.write("in.wav", wav(&x, 1, 8000));
    sandbox.ctl(&format!("{RUN} in.wav -o out.wav --decimate 4"));
    let kept: Vec<_> = filtered(&H, SHIFT, &x, 1, 16).0.into_iter().step_by(4).collect();
    assert_eq!(sandbox.read("out.wav"), wav(&kept, 1, 2000));
}

#[test]
fn a_filter_too_big_for_the_smallest_board_runs_on_it_in_passes() {
    let (sandbox, h, x) = (Sandbox::new(), noise(300, 20), noise(40, 16));
    sandbox.write("f.txt", text(&h));
    sandbox.write("in.txt", text(&x));
    let _board = sandbox.start_board("icestick");
    let printed = sandbox.ctl("run in.txt -o - --exact --filter f.txt --device ./board");
    assert_eq!(printed.stdout, text(&convolve(&h, &x)[..40]));
    assert_contains(&printed.stderr, " passes");
}

#[test]
fn another_rate_and_a_cut_file_get_warnings() {
    let (sandbox, x) = (sandbox(), noise(200, 16));
    sandbox.write("in.wav", &wav(&x, 1, 44_100)[..44 + 300]);
    let stderr = sandbox.ctl(&format!("{RUN} in.wav -o out.wav")).stderr;
    assert_contains(&stderr, "warning: the filter's sample_rate is 8000 Hz but the input's is 44100 Hz");
    assert_contains(&stderr, "cut short");
    assert_eq!(sandbox.read("out.wav"), wav(&filtered(&H, SHIFT, &x[..150], 1, 16).0, 1, 44_100));
}

#[test]
fn a_pipe_from_and_to_sox_is_exact() {
    let (sandbox, x) = (sandbox(), noise(6000, 24));
    sandbox.write("in.s24", raw(&x, 24));
    // With a pipe on both sides, sox cannot know the length that it writes in the header.
    let mut first = sox(&sandbox, "--ignore-length -r 8000 -c 2 in.s24 -t wav -");
    let mut first = first.stdout(Stdio::piped()).spawn().unwrap();
    let mut ctl = sandbox.ctl_command(&format!("{RUN} - -o -"));
    ctl.stdin(first.stdout.take().unwrap()).stderr(File::create(sandbox.path("log")).unwrap());
    let mut ctl = ctl.stdout(Stdio::piped()).spawn().unwrap();
    let last = sox(&sandbox, "-t wav - out.s24").stdin(ctl.stdout.take().unwrap()).status().unwrap();
    let endings = [first.wait().unwrap(), ctl.wait().unwrap(), last];
    let log = sandbox.read_text("log");
    assert!(endings.iter().all(|ending| ending.success()) && !log.contains("warning"), "{endings:?} {log}");
    assert!(sandbox.read("out.s24") == raw(&filtered(&H, SHIFT, &x, 2, 24).0, 24));
}

#[test]
fn a_live_pipe_gets_each_result_before_its_next_sample() {
    let sandbox = sandbox();
    let _daemon = sandbox.start_daemon("sim");
    for pool in ["--device sim", ""] {
        let mut run = sandbox.start_ctl(&format!("run - -t txt -o - --exact --filter f.json {pool}"));
        for (index, sample) in ["1\n", "0\n", "0\n"].into_iter().enumerate() {
            run.feed(sample);
            sandbox.wait_for_text("ctl.out", &text(&H[..=index]));
        }
        run.close_input();
        assert!(run.ending().success());
    }
}

#[test]
fn a_terminal_gets_a_progress_bar() {
    let sandbox = sandbox();
    let terminal = nix::pty::openpty(None, None).unwrap();
    let mut screen = File::create(sandbox.path("screen")).unwrap();
    std::thread::spawn(move || {
        let mut master = File::from(terminal.master);
        let mut bytes = [0; 256];
        while let Ok(count @ 1..) = std::io::Read::read(&mut master, &mut bytes) {
            std::io::Write::write_all(&mut screen, &bytes[..count]).unwrap();
        }
    });
    let mut command = sandbox.ctl_command(&format!("{RUN} - -o out.wav"));
    let mut run = Running::start(command.env("TERM", "xterm").stderr(terminal.slave));
    let file = wav(&noise(400, 16), 1, 8000);
    run.feed(&file[..44 + 400]);
    sandbox.wait_for_text("screen", " 50%  200 samples checked");
    run.feed(&file[44 + 400..]);
    run.close_input();
    assert!(run.ending().success());
}
