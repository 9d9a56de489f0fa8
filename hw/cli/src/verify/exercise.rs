//! What the driver asks of the gates, and what they must answer.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use blmac_driver::Options;
use blmac_machine::{BoardSpec, Led, MachineConfig};
use fastrand::Rng;
use tokio::time::{Instant, timeout};

use super::bench::{Bench, output};
use super::bridge::Bridge;
use super::cases::cases;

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
    let mut options = Options::default();
    options.patience = PATIENCE;
    let mut driver = blmac_driver::Board::connect(Box::new(bridge.clone()), options)
        .await
        .context("the driver cannot connect")?;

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
    for case in cases(board.capabilities(), &mut rng)? {
        let count =
            case.run(&mut driver, &mut rng).await.with_context(|| format!("filter \"{}\"", case.title))?;
        findings.push(format!("exact        {count} results: {} taps, {}", case.image.taps(), case.title));
    }

    driver.status().await?;
    let stats = driver.stats();
    let mishaps = stats.retries + stats.crc_errors + stats.overflows + stats.resets + stats.step_downs;
    ensure!(mishaps == 0, "the driver had to recover on a clean line: {stats:?}");
    check_leds(board, bridge)?;
    findings.push(format!("simulated    {} ms, with no retry", started.elapsed().as_millis()));
    Ok(findings)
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
