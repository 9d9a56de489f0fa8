//! What the driver asks of the gates, and what they must answer.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use blmac_driver::Options;
use blmac_machine::{BoardSpec, Led, MachineConfig};
use blmac_model::{Filter, FilterSpec, Footprint, Limits, Plan, Reference};
use fastrand::Rng;
use tokio::time::{Instant, timeout};

use super::bench::{Bench, output};
use super::bridge::Bridge;

/// Far below the driver's default, because every simulated millisecond costs real time.
const PATIENCE: Duration = Duration::from_millis(60);
/// In simulated time: enough to load the largest code memory at the base rate.
const DEADLINE: Duration = Duration::from_secs(8);
/// How many results of noise each lane gives in each case.
const BATCHES: usize = 12;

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
    for case in cases(board.limits, &mut rng)? {
        let count =
            case.run(&mut driver, &mut rng).await.with_context(|| format!("filter \"{}\"", case.title))?;
        findings.push(format!("exact        {count} results: {} taps, {}", case.filter.taps(), case.title));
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

struct Case {
    title: &'static str,
    filter: Filter,
    sample_bits: u32,
    exact: bool,
}

/// Between them, they use every kind of pulse, every layer, both forms of result and nearly all of each memory.
fn cases(limits: Limits, rng: &mut Rng) -> Result<[Case; 3]> {
    let mut random = |count: u32, bits: u32| -> Vec<i32> { (0..count).map(|_| signed(rng, bits)).collect() };
    let mirrored = |half: &[i32], middle: &[i32], sign: i32| -> Vec<i32> {
        half.iter().chain(middle).copied().chain(half.iter().rev().map(|tap| sign * tap)).collect()
    };
    let bits = limits.max_layers.min(16);
    let symmetric = mirrored(&random(31, bits), &[1], 1);
    let antisymmetric = mirrored(&random(10, 7), &[], -1);

    let mut longest = random(limits.max_taps, limits.max_layers);
    while Footprint::of(&longest).words > limits.code_words as usize {
        longest[rng.usize(1..limits.max_taps as usize - 1)] = 0;
    }

    let mut decimating = FilterSpec::new(antisymmetric.into_iter().map(f64::from).collect());
    (decimating.shift, decimating.decimate) = (Some(8), Some(3));
    let sample_bits = limits.sample_bits;
    Ok([
        Case {
            title: "symmetric, rounded and saturated",
            filter: Filter::from_integers(&symmetric, bits + 1)?,
            sample_bits,
            exact: false,
        },
        Case {
            title: "antisymmetric, 8-bit, decimated",
            filter: decimating.quantise()?,
            sample_bits: 8,
            exact: false,
        },
        Case {
            title: "asymmetric, every layer, full width",
            filter: Filter::from_integers(&longest, 0)?,
            sample_bits,
            exact: true,
        },
    ])
}

fn signed(rng: &mut Rng, bits: u32) -> i32 {
    rng.i32(-(1 << (bits - 1))..1 << (bits - 1))
}

impl Case {
    /// Filters noise, then the input with the largest sum. Returns how many results were compared.
    async fn run(&self, driver: &mut blmac_driver::Board, rng: &mut Rng) -> Result<usize> {
        let plan = Plan::new(&self.filter, self.sample_bits, self.exact, driver.limits())?;
        let noise = BATCHES * (driver.limits().lanes * self.filter.decimate()) as usize;
        let largest = (1 << (self.sample_bits - 1)) - 1;
        let worst =
            self.filter.coefficients().iter().rev().map(|&tap| if tap < 0 { largest } else { -largest - 1 });
        let window: Vec<i32> = (0..noise).map(|_| signed(rng, self.sample_bits)).chain(worst).collect();

        let mut combiner = plan.combiner(window.len());
        for block in plan.blocks(&window) {
            combiner.add(&driver.filter(block).await?)?;
        }
        let found = combiner.finish()?;
        let expected = Reference::new(&self.filter, self.sample_bits, self.exact)?.run(&window).values;
        ensure!(found.len() == expected.len(), "{} results came back, not {}", found.len(), expected.len());
        if let Some(at) = found.iter().zip(&expected).position(|(found, expected)| found != expected) {
            bail!("result {at} is {}, not {}", found[at], expected[at]);
        }
        Ok(found.len())
    }
}
