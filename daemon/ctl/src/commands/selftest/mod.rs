//! `blmac-ctl selftest`

mod ladder;

use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};
use blmac_api::text::wrong_result;
use blmac_driver::{Board, Error, Link, Options, Trial};
use blmac_engine::explain_board_error;
use blmac_model::chain::Chain;
use blmac_sim::SimBoard;

use super::devices::only_likely_port;
use crate::daemon::runtime;
use crate::display::{baud, counted};
use crate::pool::{baud_parser, labelled, simulated_board};
use ladder::Case;
pub use ladder::noise;

const ECHO_FRAMES: usize = 100;
const SEED: u64 = 1;

/// Test a board and its link, and say what is wrong if either fails
///
/// The port must be free, so stop blmacd first if it uses this board.
#[derive(clap::Args)]
pub struct Args {
    /// A serial port, `sim` (an iCEBreaker) or `sim:BOARD` [default: the one likely port, if a
    /// board answers a probe there]
    #[arg(long, short, value_name = "DEV")]
    device: Option<String>,

    /// The fastest rate to try on the link [default: the fastest that proves clean]
    #[arg(long, value_name = "BAUD", value_parser = baud_parser())]
    max_baud: Option<u32>,
}

pub fn run(args: Args) -> Result<()> {
    let is_guess = args.device.is_none();
    let device = args.device.map_or_else(only_likely_port, Ok)?;
    runtime()?.block_on(async {
        if is_guess {
            step("probe", probe(&device).await, |()| format!("a board answers on {}", labelled(&device)))?;
        }
        let connected = connect(&device, args.max_baud).await;
        let mut board = step("connect", connected, describe)?;
        step("link", test_link(&mut board).await, String::clone)?;
        if let Some(core) = board.core().cloned() {
            let trials = core.trials(SEED);
            ensure!(
                !trials.is_empty(),
                "{core} has no room to announce its filter; test it with `blmac-ctl bench --filter FILE`"
            );
            for trial in trials {
                step(&trial.name, try_core(&mut board, &trial).await, |&results| counted(results, "result"))?;
            }
        } else {
            for rung in ladder::rungs(board.capabilities())? {
                step(rung.name, climb(&mut board, &rung.cases).await, |&results| counted(results, "result"))?;
            }
        }
        outln!("PASS  {}", labelled(&device))
    })
}

/// Prints a step's verdict. A failure's cause is left for the command's one error message.
fn step<T>(name: &str, outcome: Result<T>, detail: impl FnOnce(&T) -> String) -> Result<T> {
    match &outcome {
        Ok(value) => outln!("ok    {name}: {}", detail(value))?,
        Err(_) => outln!("FAIL  {name}")?,
    }
    outcome.map_err(|error| {
        error.downcast_ref::<Error>().map(explain_board_error).map_or(error, anyhow::Error::msg)
    })
}

/// The same bridges are on instruments and other boards, which must not be sent a whole handshake.
async fn probe(device: &str) -> Result<()> {
    let mut link = blmac_driver::open_serial(Path::new(device))?;
    blmac_driver::probe(link.as_mut(), Options::default().patience).await.map_err(|error| {
        let cause = explain_board_error(&error);
        anyhow!(
            "{device}: {cause}. It was sent one probe at most; if it is your board, give --device {device}"
        )
    })
}

async fn connect(device: &str, max_baud: Option<u32>) -> Result<Board> {
    let link: Box<dyn Link> = match simulated_board(device) {
        Some(board) => SimBoard::new(board)?.spawn()?.0,
        None => blmac_driver::open_serial(Path::new(device))?,
    };
    let mut options = Options::default();
    options.max_baud = max_baud.unwrap_or(options.max_baud);
    Ok(Board::connect(link, options).await?)
}

fn describe(board: &Board) -> String {
    let (identity, limits) = (board.identity(), board.limits());
    let design = format!("design {:08x}, {} MHz", identity.design_hash, f64::from(identity.clock_hz) / 1e6);
    if let Some(core) = board.core() {
        return format!("{design}, {core}");
    }
    format!(
        "{design}, {} of {} bits, {} taps, {} code words",
        counted(limits.lanes.into(), "lane"),
        limits.sample_bits,
        board.capabilities().max_taps(1),
        limits.code_words
    )
}

async fn test_link(board: &mut Board) -> Result<String> {
    let rate = baud(board.baud());
    let damaged = board.echo(ECHO_FRAMES).await?;
    ensure!(
        damaged == 0,
        "{damaged} of {ECHO_FRAMES} frames came back damaged or not at all at {rate}; \
         try a shorter cable, no hub, or a lower --max-baud"
    );
    Ok(format!("{ECHO_FRAMES} frames echoed at {rate}"))
}

/// Runs the cases, and returns how many results were right.
async fn climb(board: &mut Board, cases: &[Case]) -> Result<u64> {
    for case in cases {
        board.submit_rows(case.block(board.capabilities())?)?;
    }
    let mut checked = 0;
    for case in cases {
        let (found, wanted) = (board.next().await?.unwrap_or_default(), case.expected()?);
        ensure!(found.len() == wanted.len(), "the board gave {} results of {}", found.len(), wanted.len());
        let wrong: Vec<_> = (0..wanted.len()).filter(|&index| found[index] != wanted[index]).collect();
        if let Some(&first) = wrong.first() {
            bail!(
                "{} of {} results of a {}-tap filter are wrong; result {first} is {}, not {}. The frames \
                 arrived whole, so the fault is in the FPGA: flash it again, and check its clock and power",
                wrong.len(),
                wanted.len(),
                case.taps(),
                found[first],
                wanted[first]
            );
        }
        checked += wanted.len() as u64;
    }
    Ok(checked)
}

/// Runs one of a core's trials, and returns how many results were right.
async fn try_core(board: &mut Board, trial: &Trial) -> Result<u64> {
    let (chain, samples) = (Chain::new(&trial.filter, trial.format)?, trial.samples(SEED));
    let (found, wanted) =
        (board.run(&trial.filter, trial.format, &samples).await?, chain.run(&samples).values);
    let mut wrong = (0..wanted.len()).filter(|&index| found.get(index) != wanted.get(index));
    let Some(first) = wrong.next() else { return Ok(wanted.len() as u64) };
    let (instant, channel) = (first / chain.outputs(), first % chain.outputs());
    let (up, down) = (trial.filter.interpolate() as usize, trial.filter.decimate() as usize);
    let end = instant * down / up + 1;
    let start = end.saturating_sub(trial.filter.taps().div_ceil(up));
    let behind = &samples[start * trial.format.channels..end * trial.format.channels];
    bail!(
        "{} of {} results are wrong, so the core does not do what its header says; {}",
        1 + wrong.count(),
        wanted.len(),
        wrong_result(instant as u64, channel, found.get(first), wanted[first], behind)
    )
}
