//! This release beside each released commit's own programs, which `scripts/check-released` builds.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::json;

use crate::rig::{Running, wait_until};
use crate::sandbox::{Printed, Sandbox, assert_contains};
use crate::signals::{filtered, noise, text};

/// The released paths of items that now live in other crates, or are aliases.
#[allow(unused_imports, deprecated, reason = "that they resolve is the test")]
mod moved {
    use blmac_daemon::{
        BoardIdentity, BoardState, BoardStatus, Client, Device, Engine, EngineOptions, Failure, FailureKind,
        FilterChoice, FilterInfo, FilterList, Job, JobEvent, JobInfo, JobInput, JobOptions, JobOutput,
        JobState, JobStopped, Mode, SYSTEM_SOCKET, Status, Summary, explain_board_error, find_socket,
    };
    use blmac_machine::{Board, BoardError, Bridge, Led, Part};
    use blmac_model::cores::Program;
    use blmac_model::{CodeImage, RowImage};
}

const RELEASED_BOARDS: [&str; 6] = ["icebreaker", "icestick", "hx8k", "ulx3s-12f", "ulx3s-85f", "ecpix5-45f"];

#[derive(Clone, Copy)]
enum Release {
    Old,
    New,
}
use Release::{New, Old};

fn released_sources() -> PathBuf {
    std::env::var_os("BLMAC_RELEASED").expect("scripts/check-released sets BLMAC_RELEASED").into()
}

impl Release {
    fn command(self, sandbox: &Sandbox, line: &str) -> Command {
        let (program, arguments) = line.split_once(' ').unwrap();
        let path = match self {
            Old => released_sources().join("target/release").join(program),
            New => Path::new(env!("CARGO_BIN_EXE_blmac-ctl")).with_file_name(program),
        };
        sandbox.command(path, arguments)
    }

    /// Runs a command line that must succeed, and gives its standard output.
    #[track_caller]
    fn run(self, sandbox: &Sandbox, line: &str) -> String {
        let output = self.command(sandbox, line).output().unwrap();
        let Printed { stdout, stderr } = Printed::from(&output);
        assert!(output.status.success(), "{line}: {}\n{stdout}{stderr}", output.status);
        stdout
    }

    /// Runs a command line that must fail, and gives its standard error.
    #[track_caller]
    fn fail(self, sandbox: &Sandbox, line: &str) -> String {
        let output = self.command(sandbox, line).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{line}");
        Printed::from(&output).stderr
    }

    fn serve_board(self, sandbox: &Sandbox, board: &str) -> Running {
        let line = format!("blmac-sim --board {board} --link ./board");
        let sim = Running::start(self.command(sandbox, &line).stderr(Stdio::null()));
        wait_until("the board's link exists", || sandbox.path("board").exists());
        sim
    }

    fn serve_jobs(self, sandbox: &Sandbox) -> Running {
        let line = "blmacd --device sim --metrics-listen 127.0.0.1:0";
        let daemon = Running::start(self.command(sandbox, line).stderr(Stdio::null()));
        wait_until("blmacd answers", || {
            self.command(sandbox, "blmac-ctl status").output().unwrap().status.success()
        });
        daemon
    }
}

/// Writes `filter.json` and `in.txt`, and gives the results that convolution expects of them.
fn write_job(sandbox: &Sandbox, taps: usize, decimate: usize) -> String {
    let (h, x) = (noise(taps, 12), noise(1_500, 16));
    let filter = json!({"name": "noise", "coefficients": h, "shift": 16, "decimate": decimate});
    sandbox.write("filter.json", filter.to_string());
    sandbox.write("in.txt", text(&x));
    decimated(&h, 16, &x, decimate)
}

fn decimated(h: &[i64], shift: i32, x: &[i64], decimate: usize) -> String {
    text(&filtered(h, shift, x, 1, 16).0.into_iter().step_by(decimate).collect::<Vec<_>>())
}

fn host_drives_boards(host: Release, boards: Release, more_checks: impl Fn(&Sandbox)) {
    for board in RELEASED_BOARDS {
        let sandbox = Sandbox::new();
        let _board = boards.serve_board(&sandbox, board);
        host.run(&sandbox, "blmac-ctl selftest --device ./board");
        for (taps, decimate) in [(31, 1), (127, 3), (40, 100), (701, 1)] {
            let expected = write_job(&sandbox, taps, decimate);
            let results =
                host.run(&sandbox, "blmac-ctl run in.txt -o - --filter filter.json --device ./board");
            assert!(results == expected, "{board}: {taps} taps, decimating by {decimate}");
        }
        more_checks(&sandbox);
    }
}

#[test]
#[ignore = "scripts/check-released runs it"]
fn the_released_host_drives_every_new_board() {
    host_drives_boards(Old, New, |_| {});
}

#[test]
#[ignore = "scripts/check-released runs it"]
fn the_new_host_drives_every_released_board_and_falls_back_on_passes_for_rows() {
    host_drives_boards(New, Old, |sandbox| {
        let (h, x) = (noise(47, 12), noise(400, 16));
        let filter = json!({"coefficients": h, "shift": 14, "interpolate": 3, "decimate": 2});
        sandbox.write("filter.json", filter.to_string());
        sandbox.write("in.txt", text(&x));
        let with_zeros: Vec<_> = x.iter().flat_map(|&x| [x, 0, 0]).collect();
        let results = New.run(sandbox, "blmac-ctl run in.txt -o - --filter filter.json --device ./board");
        assert!(results == decimated(&h, 14, &with_zeros, 2));

        sandbox.write(
            "chain.json",
            json!({"stages": [filter, {"paths": [[[0.3, 0.6]], [[-0.5]]]}]}).to_string(),
        );
        let chain = |device| {
            New.run(
                sandbox,
                &format!("blmac-ctl run in.txt -o - -f chain.json --result-bits 24 --device {device}"),
            )
        };
        assert!(chain("./board") == chain("sim"));
    });
}

#[test]
#[ignore = "scripts/check-released runs it"]
fn each_client_works_with_the_other_release_of_the_daemon() {
    for (client, daemon) in [(Old, New), (New, Old)] {
        let sandbox = Sandbox::new();
        let expected = write_job(&sandbox, 63, 2);
        let _daemon = daemon.serve_jobs(&sandbox);
        assert!(client.run(&sandbox, "blmac-ctl run in.txt -o - --filter filter.json") == expected);
        client.run(&sandbox, "blmac-ctl load filter.json");
        assert!(client.run(&sandbox, "blmac-ctl run in.txt -o -") == expected);
        for listing in ["status", "filters", "jobs"] {
            assert_contains(&client.run(&sandbox, &format!("blmac-ctl {listing}")), "noise");
        }
    }
}

#[test]
#[ignore = "scripts/check-released runs it"]
fn the_new_daemon_opens_what_the_released_one_stored() {
    let sandbox = Sandbox::new();
    let expected = write_job(&sandbox, 63, 1);
    let old = Old.serve_jobs(&sandbox);
    Old.run(&sandbox, "blmac-ctl load filter.json");
    drop(old);
    let _new = New.serve_jobs(&sandbox);
    assert!(New.run(&sandbox, "blmac-ctl run in.txt -o -") == expected);
}

#[test]
#[ignore = "scripts/check-released runs it"]
fn images_are_as_released_and_suit_a_released_core() {
    let sandbox = Sandbox::new();
    sandbox.write("filter.json", std::fs::read(released_sources().join("examples/filter.json")).unwrap());
    let [old, new] = [Old, New].map(|release| {
        release.run(&sandbox, "blmac-ctl compile filter.json --format image -o filter.blmc");
        (sandbox.read("filter.blmc"), words(&release.run(&sandbox, "blmac-ctl compile filter.json")))
    });
    assert!(old == new);

    Old.run(&sandbox, "blmac-hw core -o core.v");
    let image = New.run(&sandbox, "blmac-ctl compile filter.json --for core.v");
    assert!(!old.1.is_empty() && words(&image) == old.1);
}

fn words(hex: &str) -> Vec<u32> {
    let code = hex.lines().flat_map(|line| line.split("//").next().unwrap().split_whitespace());
    code.map(|word| u32::from_str_radix(word, 16).unwrap()).collect()
}

#[test]
#[ignore = "scripts/check-released runs it"]
fn released_board_files_still_give_a_design() {
    let sandbox = Sandbox::new();
    for file in released_sources().join("constraints").read_dir().unwrap().map(Result::unwrap) {
        sandbox.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
    }
    for board in RELEASED_BOARDS {
        New.run(&sandbox, &format!("blmac-hw verilog {board}.toml -o {board}.v"));
        assert_contains(&sandbox.read_text(&format!("{board}.v")), "endmodule");
    }
}

/// What only release 0.1.0 is asked.
mod first {
    use super::*;

    #[test]
    #[ignore = "scripts/check-released runs it"]
    fn a_released_client_or_daemon_never_ignores_interpolation() {
        let sandbox = Sandbox::new();
        sandbox.write("in.txt", text(&noise(100, 16)));
        sandbox.write("twice.json", json!({"coefficients": [1, 2, 1], "interpolate": 2}).to_string());

        let new = New.serve_jobs(&sandbox);
        New.run(&sandbox, "blmac-ctl load twice.json");
        assert_contains(&Old.fail(&sandbox, "blmac-ctl run in.txt -o -"), "too old");
        New.run(&sandbox, "blmac-ctl remove twice");
        drop(new);

        let _old = Old.serve_jobs(&sandbox);
        for line in ["blmac-ctl load twice.json", "blmac-ctl run in.txt -o - --filter twice.json"] {
            assert_contains(&New.fail(&sandbox, line), "older one");
        }
    }
}

/// What only release 0.2.0 is asked.
mod second {
    use super::*;

    #[test]
    #[ignore = "scripts/check-released runs it"]
    fn a_released_client_or_daemon_never_ignores_stages_or_a_result_width() {
        let sandbox = Sandbox::new();
        sandbox.write("in.txt", text(&noise(100, 16)));
        sandbox.write("chain.json", json!({"stages": [[0.5, 0.5], [0.5, 0.5]]}).to_string());
        New.run(&sandbox, "blmac-ctl design lowpass --rate 48k --cutoff 4k --stop 9k -o masked.json");

        let new = New.serve_jobs(&sandbox);
        New.run(&sandbox, "blmac-ctl load masked.json");
        let results = Old.run(&sandbox, "blmac-ctl run in.txt -o -");
        New.run(&sandbox, "blmac-ctl load chain.json");
        assert_contains(&Old.fail(&sandbox, "blmac-ctl run in.txt -o -"), "too old");
        for name in ["chain", "masked"] {
            New.run(&sandbox, &format!("blmac-ctl remove {name}"));
        }
        drop(new);

        let _old = Old.serve_jobs(&sandbox);
        assert!(New.run(&sandbox, "blmac-ctl run in.txt -o - -f masked.json") == results);
        for flags in ["-f chain.json", "-f masked.json --result-bits 24"] {
            assert_contains(&New.fail(&sandbox, &format!("blmac-ctl run in.txt -o - {flags}")), "older one");
        }
    }

    #[test]
    #[ignore = "scripts/check-released runs it"]
    fn every_style_of_released_core_gets_the_released_image() {
        let sandbox = Sandbox::new();
        Old.run(&sandbox, "blmac-ctl design lowpass --rate 48000 --cutoff 4000 --taps 63 -o even.json");
        sandbox.write("odd.json", json!({"coefficients": noise(40, 12), "shift": 15}).to_string());
        for (filter, core) in [
            ("even.json", "--style compact"),
            ("even.json", "--style fast"),
            ("even.json", "--style fast --largest-digit 15 --round --shift 15 --interface native"),
            ("even.json", "--style fast --interface axi --round"),
            ("even.json --decimate 3", "--lanes 3 --decimate 3"),
            ("even.json --interpolate 3 --decimate 2", "--style fast --interpolate 3 --decimate 2"),
            ("odd.json", "--style compact --symmetry any --taps 41"),
            ("odd.json", "--style fast --symmetry any --taps 40"),
            ("odd.json", "--symmetry any"),
        ] {
            Old.run(&sandbox, &format!("blmac-hw core {core} -o core.v"));
            let image = |release: Release| {
                words(&release.run(&sandbox, &format!("blmac-ctl compile {filter} --for core.v")))
            };
            assert!(image(Old).len() > 50 && image(Old) == image(New), "{core}");
        }
    }

    #[test]
    #[ignore = "scripts/check-released runs it"]
    fn resampling_that_kept_its_promise_gives_the_same_results() {
        let sandbox = Sandbox::new();
        sandbox.write("in.txt", text(&noise(300, 16)));
        for (from, to) in [(44_100, 48_000), (48_000, 16_000), (8000, 44_100)] {
            let line = format!("blmac-ctl resample in.txt -o - --rate {from} --to {to} --device sim");
            assert!(Old.run(&sandbox, &line) == New.run(&sandbox, &line), "{line}");
        }
    }
}
