//! Pools in which a board holds an exported core, simulated by Verilator.

use std::convert::identity;
use std::sync::Arc;

use blmac_daemon::{Device, Engine, EngineOptions, FailureKind, JobOptions, Mode, Summary};
use blmac_hw::OwnCore;
use blmac_machine::BoardSpec;
use blmac_model::{Filter, FilterSpec};
use blmac_sim::SimBoard;
use clap::Parser;

use crate::sandbox::{Sandbox, assert_contains};

const LOW: &str = r#"{"coefficients": [-3, 0, 25, 71, 90, 71, 25, 0, -3], "shift": 8}"#;
const EACH: &str = r#"{"channels": [[0.25, 0.5, 0.25], [-0.125, 0.25, 0.5, 0.25, -0.125]]}"#;
const STAGES: &str = r#"{"stages": [{"coefficients": [1, 3, 6, 10, 12, 12, 10, 6, 3, 1], "shift": 6, "decimate": 4},
                                    {"coefficients": [-3, 0, 25, 91, 120, 91, 25, 0, -3], "shift": 8, "decimate": 2}]}"#;

/// An iCEBreaker with the core that these flags export for `filter`, as `edit` leaves its Verilog.
fn board_with_core(sandbox: &Sandbox, filter: &str, flags: &str, edit: fn(String) -> String) -> SimBoard {
    sandbox.write("own.json", filter);
    let [filter, core] = ["own.json", "core.v"].map(|name| sandbox.path(name).display().to_string());
    let arguments =
        ["blmac-hw", "core", "--filter", &filter, "-o", &core].into_iter().chain(flags.split(' '));
    blmac_hw::Cli::try_parse_from(arguments).unwrap().run().unwrap();
    sandbox.write("core.v", edit(sandbox.read_text("core.v")));
    OwnCore::load(&BoardSpec::named("icebreaker").unwrap(), core.as_ref()).unwrap().simulated().unwrap()
}

/// Plants a bug that only one value of sample shows.
fn misread_1234(verilog: String) -> String {
    let (ports, body) = verilog.split_once("\n);\n").unwrap();
    let misread = "wire [15:0] misread = in_data == 16'd1234 ? 16'd0 : in_data;";
    format!("{ports}\n);\n{misread}\n{}", body.replace("in_data", "misread"))
}

fn device(name: &str, board: &SimBoard) -> Device {
    Device::with_link(name, board.clone().spawn_in_board_time().unwrap().0)
}

fn filter(json: &str) -> Arc<Filter> {
    FilterSpec::from_json(json).unwrap().quantise().unwrap().into()
}

fn noise(length: usize, bits: u32) -> Vec<i32> {
    let mut random = fastrand::Rng::with_seed(1);
    std::iter::repeat_with(|| random.i32(..) >> (32 - bits)).filter(|&x| x != 1234).take(length).collect()
}

/// Runs noise on `engine`, and insists on the results and the clipping that a standard board gives.
async fn run(engine: &Engine, json: &str, options: JobOptions, length: usize) -> Summary {
    let samples = noise(length, options.sample_bits);
    let (results, summary) = engine.start_job(filter(json), options).unwrap().run(&samples).await.unwrap();
    let standard = Engine::start(
        vec![device("standard", &SimBoard::new("icestick").unwrap())],
        EngineOptions::default(),
    );
    let (wanted, usual) = standard.start_job(filter(json), options).unwrap().run(&samples).await.unwrap();
    assert!(results == wanted, "{options:?}");
    assert_eq!((summary.mismatches, summary.clipped), (0, usual.clipped), "{options:?}");
    summary
}

#[test]
fn a_core_takes_what_it_can_run_and_a_wrong_result_comes_with_its_samples() {
    let sandbox = Sandbox::new();
    let core =
        board_with_core(&sandbox, LOW, "--style fast --sample-bits 16 --coefficient-bits 16", misread_1234);
    let too_long = format!("{:?}", [0.01; 41]);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build();
    runtime.unwrap().block_on(async {
        let engine = Engine::start(vec![device("core", &core)], EngineOptions::default());
        for (json, mode) in [(LOW, Mode::Causal), (LOW, Mode::Full), (EACH, Mode::Same)] {
            run(&engine, json, JobOptions::new(2, 16, false).with_mode(mode), 600).await;
        }
        let job = engine.start_job(filter(&too_long), JobOptions::new(1, 16, false)).unwrap();
        let refusal = job.run(&[1]).await.unwrap_err();
        assert!(refusal.kind == FailureKind::Invalid && refusal.message.contains("41 taps"), "{refusal}");

        engine.set_devices(vec![device("core", &core), device("slow", &SimBoard::new("ulx3s-12f").unwrap())]);
        engine.ready().await.unwrap();
        assert_eq!(run(&engine, &too_long, JobOptions::new(1, 16, false), 600).await.boards, ["slow"]);
        assert_eq!(run(&engine, LOW, JobOptions::new(1, 16, false), 12_000).await.boards.len(), 2);
    });

    let _board = core.serve_pty(sandbox.path("board")).unwrap();
    assert_contains(&sandbox.ctl("selftest --device ./board").stdout, "ok    the preloaded filter");
    let _daemon = sandbox.start_daemon("./board");
    assert_contains(&sandbox.ctl("status").stdout, "the fast core");
    assert_eq!(sandbox.ctl_json("bench --samples 500")["taps"], 9);
    sandbox.write("long.json", too_long);
    assert_contains(&sandbox.ctl_error("load long.json"), "41 taps");

    sandbox.ctl("load own.json");
    sandbox.write("in.txt", "100\n1234\n300\n");
    let failure = sandbox.ctl_error("run in.txt -o out.txt");
    assert_contains(&failure, "the 9 samples behind it, oldest first: [0, 0, 0, 0, 0, 0, 0, 100, 1234]");
    assert_eq!(sandbox.ctl_json("status")["boards"][0]["state"], "quarantined");
}

#[tokio::test(start_paused = true)]
async fn a_chain_core_takes_a_whole_chain_and_leaves_to_a_standard_board_what_it_cannot() {
    let core =
        board_with_core(&Sandbox::new(), STAGES, "--style chain --sample-bits 1 --result-bits 16", identity);
    // The job starts before the board has said what it holds.
    let engine = Engine::start(vec![device("core", &core)], EngineOptions::default());
    for (channels, length) in [(1, 40_001), (2, 402), (1, 3)] {
        assert_eq!(run(&engine, STAGES, JobOptions::new(channels, 1, false), length).await.passes, 1);
    }
    let job = engine.start_job(filter(STAGES), JobOptions::new(1, 1, false).with_mode(Mode::Same)).unwrap();
    assert_contains(&job.run(&[1]).await.unwrap_err().message, "--mode causal");

    let devices = vec![device("core", &core), device("standard", &SimBoard::new("icestick").unwrap())];
    let engine = Engine::start(devices, EngineOptions::default());
    for (mode, board) in [(Mode::Causal, "core"), (Mode::Same, "standard")] {
        assert_eq!(
            run(&engine, STAGES, JobOptions::new(1, 1, false).with_mode(mode), 400).await.boards,
            [board]
        );
    }
}
