//! The emitted Verilog in two outside simulators, against the Rust simulation.

use crate::rows::Matrix;
use crate::support::{Case, exchange, frames, noise, set_rate, start};
use blmac_driver::{Board, FixedRate, Options};
use blmac_machine::MachineConfig;
use blmac_model::Output;
use blmac_protocol::{BASE_BAUD, Command};
use std::path::Path;
use std::time::Duration;
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

const FAST_BAUD: u32 = 12_000_000;

fn run(folder: &Path, program: &str, arguments: &str) -> String {
    let output =
        std::process::Command::new(program).args(arguments.split_whitespace()).current_dir(folder).output();
    let output = output.unwrap_or_else(|error| panic!("{program}: {error}; scripts/test installs the tools"));
    assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn folder_with_machine(board: &blmac_machine::BoardSpec) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let verilog = MachineConfig::from(board).netlist().unwrap().to_verilog();
    std::fs::write(folder.path().join("blmac_machine.v"), verilog).unwrap();
    folder
}

/// What the driver sends for four unlike blocks, each with its results checked.
async fn drivers_requests(name: &str, bits: u32) -> Vec<u8> {
    let (mut link, _control) = start(name);
    let (near, mut far) = tokio::io::duplex(1 << 16);
    let recorder = tokio::spawn(async move {
        let (mut sent, mut answer) = (Vec::new(), Vec::new());
        loop {
            let known = sent.len();
            tokio::select! {
                biased;
                count = far.read_buf(&mut sent) => match count.unwrap() {
                    0 => return sent,
                    _ => link.write_all(&sent[known..]).await.unwrap(),
                },
                _ = link.read_buf(&mut answer) => far.write_all(&std::mem::take(&mut answer)).await.unwrap(),
            }
        }
    });
    let mut options = Options::default();
    options.patience = Duration::from_secs(60);
    let mut board = Board::connect(Box::new(FixedRate(near)), options).await.unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut decimated =
        Case::new(&[-9, 300, 0, -300, 9], noise(&mut rng, 60, 8), 8, Output::Rounded { shift: 7 });
    decimated.block.decimate = 3;
    let lopsided = Case::new(&[1, 27, 7, 0, 2, -32_768], noise(&mut rng, 20, bits), bits, Output::Exact);
    for case in [Case::noise(1, 30, bits), decimated, lopsided] {
        case.check_on(&mut board).await;
    }
    let matrix =
        Matrix::new(board.capabilities(), vec![vec![3, -70, 0, 70, 1], vec![0, 9, 0, 0, 0]], 4).unwrap();
    matrix.check_stream(&mut board, &noise(&mut rng, 37, 8), 8, 8).await;
    drop(board);
    recorder.await.unwrap()
}

/// A folder that holds the bench and its input, the bench's parameters, and what the Rust simulation answers.
async fn conversation(name: &str) -> (TempDir, [String; 4], Vec<String>) {
    let board = blmac_machine::BoardSpec::named(name).unwrap();
    let fast_divisor = board.clock_hz / FAST_BAUD;
    let slow = set_rate(fast_divisor);
    let fast = drivers_requests(name, board.limits.sample_bits).await;

    let (mut link, _control) = start(name);
    let mut answer = exchange(&mut link, &slow).await;
    link.set_baud(FAST_BAUD).unwrap();
    answer.extend(exchange(&mut link, &fast).await);
    let is_filter = |frame: &&blmac_protocol::Frame| frame.header & 15 == Command::Filter as u8;
    assert!(frames(&answer).iter().filter(is_filter).all(|frame| !frame.payload.is_empty()));
    assert!(frames(&answer).iter().filter(is_filter).count() >= 3);

    let folder = folder_with_machine(&board);
    let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<String>>();
    std::fs::write(folder.path().join("requests.hex"), [hex(&slow), hex(&fast)].concat().join("\n") + "\n")
        .unwrap();
    std::fs::write(folder.path().join("bench.v"), include_str!("bench.v")).unwrap();
    let parameters = [
        format!("SLOW_BYTES={}", slow.len()),
        format!("BYTES={}", slow.len() + fast.len()),
        format!("SLOW_DIVISOR={}", board.clock_hz / BASE_BAUD),
        format!("FAST_DIVISOR={fast_divisor}"),
    ];
    (folder, parameters, hex(&answer))
}

fn bytes_printed(printed: &str) -> Vec<&str> {
    printed.lines().filter_map(|line| line.strip_prefix("byte ")).collect()
}

#[test]
fn every_machine_passes_verilators_lint() {
    for board in blmac_machine::BoardSpec::simulated().iter() {
        assert_eq!(
            run(folder_with_machine(board).path(), "verilator", "--lint-only -Wall blmac_machine.v"),
            ""
        );
    }
}

#[tokio::test(start_paused = true)]
async fn icarus_gives_the_same_bytes_and_no_x() {
    for name in ["icebreaker", "icestick"] {
        let (folder, parameters, expected) = conversation(name).await;
        let parameters = parameters.map(|parameter| format!("-Pbench.{parameter}")).join(" ");
        run(folder.path(), "iverilog", &format!("-g2005 -o bench {parameters} bench.v blmac_machine.v"));
        assert_eq!(bytes_printed(&run(folder.path(), "vvp", "-n bench")), expected, "{name}");
    }
}

#[tokio::test(start_paused = true)]
async fn verilator_gives_the_same_bytes() {
    let (folder, parameters, expected) = conversation("icebreaker").await;
    let parameters = parameters.map(|parameter| format!("-G{parameter}")).join(" ");
    let unoptimised = "-MAKEFLAGS OPT_FAST=-O0 -MAKEFLAGS OPT_GLOBAL=-O0";
    run(folder.path(), "verilator", &format!("--binary {unoptimised} {parameters} bench.v blmac_machine.v"));
    let program = folder.path().join("obj_dir/Vbench");
    assert_eq!(bytes_printed(&run(folder.path(), program.to_str().unwrap(), "")), expected);
}
