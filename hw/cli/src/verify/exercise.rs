//! What the driver asks of the gates, and what they must answer.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use blmac_driver::{Board, FixedRate, Link, Options};
use blmac_machine::{BoardSpec, Led, MachineConfig};
use blmac_protocol::frame::FLAG;
use blmac_protocol::{Command, Frame, MIN_CLOCKS_PER_BIT, header};
use fastrand::Rng;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::{Instant, sleep, timeout};

use super::bench::{Bench, output};
use super::bridge::Bridge;
use super::cases::{Case, cases};

/// Far below the driver's default, because every simulated millisecond costs real time.
const PATIENCE: Duration = Duration::from_millis(60);
/// In simulated time: enough to fill the largest memories at the base rate.
const DEADLINE: Duration = Duration::from_secs(30);

/// Powers the gates up at `clock_hz` and puts them to work. Returns a line for each finding.
pub fn run(board: &BoardSpec, mut bench: Bench, clock_hz: f64) -> Result<Vec<String>> {
    bench.power_up(clock_hz)?;
    let bridge = Bridge::new(board.bridge.max_baud());
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build()?;
    runtime.block_on(async {
        tokio::select! {
            biased;
            findings = timeout(DEADLINE, exercise(board, &bridge)) => findings.context("the gates never finished")?,
            Err(error) = bridge.clock(bench, clock_hz) => Err(error),
        }
    })
}

async fn exercise(board: &BoardSpec, bridge: &Bridge) -> Result<Vec<String>> {
    let started = Instant::now();
    let mut driver = connect(Box::new(bridge.clone())).await?;

    let (found, expected) = (driver.identity().design_hash, MachineConfig::from(board).design_hash());
    ensure!(
        found == expected,
        "it holds design {found:08x}, not this board's {expected:08x}: build it again"
    );
    let top_baud = board.bridge.max_baud();
    ensure!(
        driver.baud() == top_baud || !crate::bitstream::reaches_top_baud(board),
        "the link settled at {} baud, not {top_baud}",
        driver.baud()
    );

    let mut findings = vec![format!("link         {} baud, design {found:08x}", driver.baud())];
    let mut rng = Rng::with_seed(1);
    let (short, long) = cases(board.capabilities(), &mut rng)?;
    for case in &short {
        findings.push(check(case, &mut driver, &mut rng).await?);
    }
    // At a slow bridge's rate, filling the memories would take tens of millions of cycles.
    if driver.baud() < board.clock_hz / MIN_CLOCKS_PER_BIT {
        driver = connect(Box::new(at_fastest_rate(board, bridge).await?)).await?;
    }
    findings.push(check(&long, &mut driver, &mut rng).await?);

    check_leds(board, bridge)?;
    findings.push(format!("simulated    {} ms, with no retry", started.elapsed().as_millis()));
    Ok(findings)
}

async fn connect(link: Box<dyn Link>) -> Result<Board> {
    let mut options = Options::default();
    options.patience = PATIENCE;
    Board::connect(link, options).await.context("the driver cannot connect")
}

/// Moves both ends to the fastest rate that the gates allow, whatever a real bridge could do.
async fn at_fastest_rate(board: &BoardSpec, bridge: &Bridge) -> Result<impl Link + use<>> {
    let (mut bridge, mut request) = (bridge.clone(), Vec::new());
    let payload = vec![MIN_CLOCKS_PER_BIT as u8];
    Frame { header: Command::SetRate as u8 | header::RESTART, sequence: 0, payload }.encode(&mut request);
    bridge.write_all(&request).await?;
    while bridge.read_u8().await? != FLAG {}
    // The gates change rate only after the reply's last stop bit.
    sleep(Duration::from_millis(1)).await;
    bridge.force_baud(board.clock_hz / MIN_CLOCKS_PER_BIT);
    Ok(FixedRate(bridge))
}

async fn check(case: &Case, driver: &mut Board, rng: &mut Rng) -> Result<String> {
    let count = case.run(driver, rng).await.with_context(|| format!("filter \"{}\"", case.title))?;
    let stats = driver.stats();
    let mishaps = stats.retries + stats.crc_errors + stats.overflows + stats.resets + stats.step_downs;
    ensure!(mishaps == 0, "the driver had to recover on a clean line: {stats:?}");
    Ok(format!("exact        {count} results: {} taps, {}", case.image.taps(), case.title))
}

fn check_leds(board: &BoardSpec, bridge: &Bridge) -> Result<()> {
    for &led in &board.leds {
        let is_lit = bridge.is_high(output::led(led)) != board.leds_active_low;
        match led {
            Led::Ready => ensure!(is_lit, "the ready LED is dark"),
            Led::Busy => ensure!(bridge.has_changed(output::led(led)), "the busy LED never changed"),
            Led::Fault => ensure!(!is_lit, "the fault LED is lit"),
        }
    }
    Ok(())
}
