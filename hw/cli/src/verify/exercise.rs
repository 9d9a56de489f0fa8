//! What the driver asks of the gates, and what they must answer.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use blmac_driver::{Board, FixedRate, Link, Options};
use blmac_machine::{BoardSpec, Bridge, Led};
use blmac_protocol::frame::FLAG;
use blmac_protocol::{Command, Frame, MIN_CLOCKS_PER_BIT, header};
use blmac_sim::{Control, SimBoard};
use fastrand::Rng;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::{Instant, sleep, timeout};

use super::bench::{Bench, Leds};
use super::cases::{Case, cases};
use super::trials;
use crate::design::Design;

/// Far below the driver's default, because every simulated millisecond costs real time.
const PATIENCE: Duration = Duration::from_millis(60);
/// In simulated time: enough to fill the largest memories at the base rate.
const DEADLINE: Duration = Duration::from_secs(30);

/// Powers the gates up at `clock_hz` and puts them to work. Returns a line for each finding.
pub fn run(design: &Design, program: PathBuf, clock_hz: f64) -> Result<Vec<String>> {
    let (board, leds) = (&design.board, Arc::new(Leds::default()));
    let watched = leds.clone();
    let power_up = move || match Bench::power_up(&program, clock_hz, watched.clone()) {
        Ok(bench) => Ok(Box::new(bench) as _),
        Err(error) => Err(std::io::Error::other(error)),
    };
    // The driver keeps to the real bridge's rates. This one can also go as fast as the gates.
    let mut with_any_rate = board.clone();
    with_any_rate.bridge = Bridge::Ft2232h;
    let simulated = SimBoard::outside(with_any_rate, power_up)
        .max_baud(u32::MAX)
        .clock_error(clock_hz / f64::from(board.clock_hz) - 1.0);

    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build()?;
    runtime.block_on(async {
        let (started, (link, control)) = (Instant::now(), simulated.spawn_in_board_time()?);
        let mut findings = timeout(DEADLINE, exercise(design, link, &control))
            .await
            .context("the gates never finished")??;
        check_leds(board, &leds)?;
        findings.push(format!("simulated    {} ms, with no retry", started.elapsed().as_millis()));
        Ok(findings)
    })
}

async fn exercise(design: &Design, link: Box<dyn Link>, control: &Control) -> Result<Vec<String>> {
    let board = &design.board;
    let mut driver = connect(board, link).await?;
    let (found, expected) = (driver.identity().design_hash, design.hash());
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
    if let Some(own) = &design.core {
        let announced = driver.core().context("it does not announce a core")?;
        ensure!(**announced == own.held, "it announces {announced}, which is not the one in the file");
        findings.push(format!("holds        {announced}"));
        for trial in own.held.trials(1) {
            let count = trials::run(&trial, &own.held, &mut driver)
                .await
                .with_context(|| format!("with {}", trial.name))?;
            check_link(&driver)?;
            findings.push(format!("exact        {count} results: {}", trial.name));
        }
        return Ok(findings);
    }

    let mut rng = Rng::with_seed(1);
    let (short, long) = cases(board.capabilities(), &mut rng)?;
    for case in &short {
        findings.push(check(case, &mut driver, &mut rng).await?);
    }
    // At a slow bridge's rate, filling the memories would take tens of millions of cycles.
    if driver.baud() < board.clock_hz / MIN_CLOCKS_PER_BIT {
        driver = connect(board, at_fastest_rate(board, control.plug()).await?).await?;
    }
    findings.push(check(&long, &mut driver, &mut rng).await?);
    Ok(findings)
}

async fn connect(board: &BoardSpec, link: Box<dyn Link>) -> Result<Board> {
    let mut options = Options::default();
    options.patience = PATIENCE;
    options.max_baud = board.bridge.max_baud();
    Board::connect(link, options).await.context("the driver cannot connect")
}

/// Moves both ends to the fastest rate that the gates allow, whatever a real bridge could do.
async fn at_fastest_rate(board: &BoardSpec, mut bridge: Box<dyn Link>) -> Result<Box<dyn Link>> {
    let mut request = Vec::new();
    let payload = vec![MIN_CLOCKS_PER_BIT as u8];
    Frame { header: Command::SetRate as u8 | header::RESTART, sequence: 0, payload }.encode(&mut request);
    bridge.write_all(&request).await?;
    while bridge.read_u8().await? != FLAG {}
    // The gates change rate only after the reply's last stop bit.
    sleep(Duration::from_millis(1)).await;
    bridge.set_baud(board.clock_hz / MIN_CLOCKS_PER_BIT)?;
    Ok(Box::new(FixedRate(bridge)))
}

async fn check(case: &Case, driver: &mut Board, rng: &mut Rng) -> Result<String> {
    let count = case.run(driver, rng).await.with_context(|| format!("filter \"{}\"", case.title))?;
    check_link(driver)?;
    Ok(format!("exact        {count} results: {} taps, {}", case.image.taps(), case.title))
}

fn check_link(driver: &Board) -> Result<()> {
    let stats = driver.stats();
    let mishaps = stats.retries + stats.crc_errors + stats.overflows + stats.resets + stats.step_downs;
    ensure!(mishaps == 0, "the driver had to recover on a clean line: {stats:?}");
    Ok(())
}

fn check_leds(board: &BoardSpec, leds: &Leds) -> Result<()> {
    for &led in &board.leds {
        let is_lit = leds.is_high(led) != board.leds_active_low;
        match led {
            Led::Ready => ensure!(is_lit, "the ready LED is dark"),
            Led::Busy => ensure!(leds.has_changed(led), "the busy LED never changed"),
            Led::Fault => ensure!(!is_lit, "the fault LED is lit"),
        }
    }
    Ok(())
}
