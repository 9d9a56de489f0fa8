//! Exported cores behind a board's UART: the real driver against their files in Verilator, in board time.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;

use blmac_driver::{Board, Error, HeldCore, Options, Refusal, open_serial};
use blmac_hw::OwnCore;
use blmac_machine::BoardSpec;
use blmac_model::chain::{Chain, Format, Precision};
use blmac_model::{Filter, FilterSpec, Reference};
use blmac_sim::Control;
use fastrand::Rng;

use crate::project::{Project, fails_with};
use crate::support::succeeds;

const LOW: &str = r#"{"coefficients": [-3, 0, 25, 71, 90, 71, 25, 0, -3], "shift": 8}"#;
const HIGH: &str = r#"{"coefficients": [1, -9, 20, -47, 101, -47, 20, -9, 1], "shift": 8}"#;
const STAGES: &str = r#"{"stages": [{"coefficients": [1, 3, 6, 10, 12, 12, 10, 6, 3, 1], "shift": 6, "decimate": 4},
                                    {"coefficients": [-3, 0, 25, 71, 90, 71, 25, 0, -3], "shift": 8, "decimate": 2}]}"#;

/// A project with the filters above, and `core.v` as these flags make it.
fn exported(flags: &str) -> Project {
    let project = Project::new();
    for (name, text) in [("low.json", LOW), ("high.json", HIGH), ("stages.json", STAGES)] {
        project.write(name, text);
    }
    succeeds(&mut project.run(&format!("core {flags} -o core.v")));
    project
}

fn held(flags: &str) -> HeldCore {
    HeldCore::from_verilog(&exported(flags).read("core.v")).unwrap()
}

fn filter(json: &str, interpolate: u32, decimate: u32) -> Filter {
    FilterSpec::from_json(json).unwrap().with_rate_change(interpolate, decimate).quantise().unwrap()
}

async fn connect(project: &Project) -> (Board, Control) {
    let core = OwnCore::load(&BoardSpec::named("icebreaker").unwrap(), &project.path("core.v")).unwrap();
    let (link, control) = core.simulated().unwrap().spawn_in_board_time().unwrap();
    (Board::connect(link, Options::default()).await.unwrap(), control)
}

fn noise(format: Format, instants: usize) -> Vec<i32> {
    let (mut rng, bits) = (Rng::with_seed(1), format.sample_bits);
    let sample = |_| if bits == 1 { rng.i32(..) >> 31 | 1 } else { rng.i32(..) >> (32 - bits) };
    (0..instants * format.channels).map(sample).collect()
}

async fn is_right(board: &mut Board, filter: &Filter, format: Format, samples: &[i32]) -> bool {
    board.run(filter, format, samples).await.unwrap()
        == Chain::new(filter, format).unwrap().run(samples).values
}

/// Runs every trial, and then the first again through damaged bytes, a reset and a reprogramming.
async fn survives_trials_and_faults(board: &mut Board, control: &Control) {
    let trials = board.core().unwrap().trials(1);
    assert!(trials.len() >= 2, "{trials:?}");
    for trial in &trials {
        assert!(is_right(board, &trial.filter, trial.format, &trial.samples(1)).await, "{}", trial.name);
    }
    assert_eq!(board.stats().retries, 0);

    let (filter, format) = (&trials[0].filter, trials[0].format);
    let samples = noise(format, 40_000 / format.channels / format.sample_bits as usize);
    control.set_byte_error_rate(3e-4);
    for fault in [Control::reset, Control::reprogram] {
        let disturb = async {
            tokio::time::sleep(Duration::from_millis(4)).await;
            fault(control);
        };
        assert!(tokio::join!(is_right(board, filter, format, &samples), disturb).0);
    }
    control.set_byte_error_rate(0.0);
    assert!(board.stats().resets == 2 && board.stats().crc_errors > 0, "{:?}", board.stats());
}

#[tokio::test(start_paused = true)]
async fn a_full_width_core_runs_any_widths_channels_and_phase() {
    let project = exported("--filter low.json --lanes 3 --channels 2 --decimate 2 --sample-bits 12");
    let (mut board, control) = connect(&project).await;
    assert_eq!(
        (board.core().unwrap().to_string(), board.identity().version),
        ("the classic core `blmac_core`".into(), 2)
    );
    survives_trials_and_faults(&mut board, &control).await;

    let high = filter(HIGH, 1, 2);
    for (channels, bits, precision) in
        [(1, 12, Precision::Bits(12)), (3, 7, Precision::Bits(20)), (2, 1, Precision::Fine)]
    {
        let format = Format::new(channels, bits).with_precision(precision);
        assert!(is_right(&mut board, &high, format, &noise(format, 101)).await, "{format:?}");
    }

    // As the engine asks for it: one stream's window, with the filter's delay taken out.
    let (high, format) =
        (filter(r#"{"coefficients": [-9, 20, -47, 101, -47, 20, -9]}"#, 1, 2), Format::new(2, 12));
    let stream = &Chain::centred(&high, format).unwrap().stages()[0].streams()[1];
    let (plan, window) = (board.core().unwrap().plan(&high, format).unwrap(), noise(format, 50));
    board.submit_core(plan.block_of_stream(stream, 3, &window, 40)).unwrap();
    let expected = Reference::of_rows(&stream.rows, 12, false).unwrap().run_up_to(&window, 40).values;
    assert_eq!(board.next().await.unwrap().unwrap(), expected);
}

#[tokio::test(start_paused = true)]
async fn a_bank_behind_axi_is_chosen_and_then_rewritten() {
    let flags =
        "--style fast --interface axi --round --bank low.json --bank high.json --interpolate 3 --decimate 2";
    let (mut board, control) = connect(&exported(&format!("{flags} --sample-bits 10"))).await;
    let format = Format::new(1, 10);
    for json in [HIGH, LOW] {
        assert!(is_right(&mut board, &filter(json, 3, 2), format, &noise(format, 50)).await);
    }
    assert!(!board.status().await.unwrap().is_rewritten);
    survives_trials_and_faults(&mut board, &control).await;
}

#[tokio::test(start_paused = true)]
async fn a_chain_core_interleaves_one_bit_streams() {
    let project =
        exported("--style chain --filter stages.json --interleave 3 --sample-bits 1 --result-bits 12");
    let (mut board, control) = connect(&project).await;
    survives_trials_and_faults(&mut board, &control).await;
    for channels in [1, 4] {
        let format = Format::new(channels, 1).with_precision(Precision::Bits(12));
        assert!(is_right(&mut board, &filter(STAGES, 1, 1), format, &noise(format, 777)).await, "{channels}");
    }
}

#[tokio::test(start_paused = true)]
#[ignore = "seconds of Verilator; scripts/verify-boards runs it"]
async fn a_core_that_hangs_or_babbles_leaves_the_board_answering() {
    let project = exported("--style compact --filter low.json --name inner");
    // The sample 77 stops the core for good, and 78 makes it offer results without end.
    let faulty = "module inner (input clk, rst, in_valid, input [7:0] in_data, input out_ready,
                                output in_ready, out_valid, output [31:0] out_data);
                      assign in_ready = in_data != 77 && in_data != 78;
                      assign out_valid = in_valid && in_data == 78;
                      assign out_data = 0;
                  endmodule";
    project.write("core.v", &(project.read("core.v").replace("module inner", "module unused") + faulty));
    let (mut board, _control) = connect(&project).await;
    let (low, format) = (filter(LOW, 1, 1), Format::new(1, 8));
    let hung = board.run(&low, format, &[77; 500]).await;
    assert!(matches!(hung, Err(Error::TooFewResults { given: 0, wanted: 500 })), "{hung:?}");
    assert!(!is_right(&mut board, &low, format, &[78; 500]).await);
    assert_eq!(board.stats().retries, 0);
}

#[tokio::test(start_paused = true)]
#[ignore = "a minute of Verilator; scripts/verify-boards runs it"]
async fn every_kind_of_core_survives_trials_and_faults() {
    for flags in [
        "--style compact --filter low.json --round --decimate 3 --sample-bits 5",
        "--style fast --taps 31 --symmetry any --sample-bits 24 --channels 3 --coefficient-bits 24",
        "--style fast --lanes 3 --filter low.json --sample-bits 12 --result-bits 16",
        "--style classic --bank low.json --bank high.json --decimate 5 --clock 48M --sample-rate 6M",
        "--style compact --interface axi --filter low.json --decimate 4",
        "--style chain --interface axi --filter stages.json --channels 2 --interleave 2 --sample-bits 12",
    ] {
        eprintln!("{flags}");
        let (mut board, control) = connect(&exported(flags)).await;
        survives_trials_and_faults(&mut board, &control).await;
    }
}

#[tokio::test]
async fn simulate_serves_the_file_and_an_edit_to_its_preloaded_code_shows() {
    let project = exported("--filter low.json");
    // Bit 2 of a classic word turns an addition into a subtraction.
    let text = project.read("core.v");
    let first_word = text.lines().find(|line| line.contains("code[0] =")).unwrap();
    project.edit("core.v", first_word, &first_word.replacen(';', " ^ 4;", 1));
    let mut simulator =
        project.run("simulate icestick --core core.v --link board").stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(simulator.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains("ready on board")));

    let mut options = Options::default();
    // Other tests may be holding every core.
    options.patience = Duration::from_secs(60);
    let format = Format::new(1, 8).with_precision(Precision::Exact);
    let mut verdicts = Vec::new();
    if let Ok(mut board) = Board::connect(open_serial(&project.path("board")).unwrap(), options).await {
        for json in [LOW, LOW, HIGH] {
            board.forget_image();
            verdicts.push(is_right(&mut board, &filter(json, 1, 1), format, &noise(format, 50)).await);
        }
    }
    Command::new("kill").arg(simulator.id().to_string()).status().unwrap();
    assert!(simulator.wait().unwrap().success());
    assert_eq!(verdicts, [false, false, true]);
}

#[test]
fn what_a_core_cannot_compute_exactly_is_refused_with_the_reason() {
    let core = held("--style fast --filter low.json --round --sample-bits 12");
    let refusal = |json: &str, decimate, format| core.plan(&filter(json, 1, decimate), format).unwrap_err();
    let own = core.format();
    assert_eq!(refusal(LOW, 1, Format::new(1, 16)), Refusal::SampleBits { job: 16, core: 12 });
    assert_eq!(refusal(LOW, 1, own.with_precision(Precision::Exact)), Refusal::ResultBits { core: 12 });
    assert_eq!(refusal(LOW, 2, own), Refusal::Rate { filter: (1, 2), core: (1, 1) });
    assert_eq!(refusal(&LOW.replace(": 8", ": 10"), 1, own), Refusal::TooFine { excess: 2 });
    assert!(matches!(refusal(STAGES, 1, own), Refusal::NeedsChain(_)));
    let long = format!(r#"{{"coefficients": {:?}, "shift": 8}}"#, [1; 11]);
    assert!(refusal(&long, 1, own).to_string().contains("11 taps, and the core has 9"));
    assert_eq!(HeldCore::from_description(&core.to_description()).unwrap(), core);
}

#[test]
fn a_file_that_holds_no_usable_core_is_refused() {
    let project = exported("--name fir");
    project.write("plain.v", "module fir; endmodule");
    fails_with(&mut project.run_mocked("build icestick --core plain.v"), "lacks the comment");
    fails_with(&mut project.run_mocked("verify icestick --core absent.v"), "cannot put absent.v on a board");
    project.edit("core.v", "module fir", "module other");
    fails_with(&mut project.run_mocked("build icestick --core core.v"), "a module called fir");
}

#[test]
fn a_build_holds_the_very_file_and_follows_its_edits() {
    let project = exported("--name fir");
    succeeds(&mut project.run_mocked("build icestick --core core.v"));
    let built = || project.read("build/icestick-core/icestick.work/top.v");
    assert!(built().contains(&project.read("core.v")));
    project.edit("core.v", "endmodule", "wire edited = 1;\nendmodule");
    succeeds(&mut project.run_mocked("flash icestick --core core.v"));
    assert!(built().contains("wire edited = 1;"));
}
