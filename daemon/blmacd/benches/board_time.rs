//! The job engine's rates and delays in board time: the real driver against the netlist, behind the
//! model of the USB bridge. It fails if a target is missed. Arguments pick groups by name.

#[allow(dead_code)]
#[path = "../tests/daemon/support/mod.rs"]
mod support;

use std::process::ExitCode;
use std::sync::Arc;

use blmac_daemon::{JobEvent, JobOptions};
use blmac_model::design::{Kind, Shape, Window};
use blmac_model::{Filter, FilterSpec};
use support::rig::{Rig, sleep_ms};
use support::signals::{feed_for_ever, lowpass, noise, options, read_to_end};
use tokio::time::Instant;

const TAPS: usize = 127;
/// About a second of an iCEBreaker's wire.
const BYTES_PER_BOARD: usize = 1_200_000;

/// A board, the taps of SciPy's `firwin(taps, 1/6)`, and the least Msample/s.
const LONG_FILTERS: [(&str, usize, f64); 7] = [
    ("icebreaker", 127, 0.58),
    ("icebreaker", 511, 0.48),
    ("icebreaker", 1023, 0.26),
    ("icebreaker", 4095, 0.05),
    ("icestick", 127, 0.38),
    ("ulx3s-12f", 4095, 0.13),
    ("ecpix5-45f", 4095, 0.48),
];

/// A fast board, a slow one, the taps and the samples.
const UNEQUAL_PAIRS: [(&str, &str, usize, usize); 4] = [
    ("ecpix5-45f", "icestick", 8191, 300_000),
    ("ecpix5-45f", "icebreaker", 4095, 100_000),
    ("icebreaker", "icestick", 4095, 30_000),
    ("icebreaker", "ulx3s-12f", 127, 20_000),
];

/// Noise for taps, so that there is no symmetry and no zero to skip.
fn dense(taps: usize) -> Arc<Filter> {
    Filter::from_integers(&noise(taps, 16), 24).unwrap().into()
}

/// The seconds that one channel of `samples` takes on a pool of its own.
async fn seconds(boards: &[&str], filter: Arc<Filter>, samples: usize) -> f64 {
    Rig::ready(boards).await.run(&filter, JobOptions::default(), samples).await.elapsed_seconds
}

/// Msample/s over a whole mono job, from its acceptance to its last result.
async fn rate(rig: &Rig, sample_bits: u32, bytes: usize) -> f64 {
    let samples = bytes * 8 / sample_bits as usize;
    let summary = rig.run(&lowpass(TAPS), options(|job| job.sample_bits = sample_bits), samples).await;
    samples as f64 / summary.elapsed_seconds / 1e6
}

/// The longest wait, in milliseconds, for the results of a pipe that brings 80 samples every 10 ms or so.
async fn live_delay(rig: &Rig) -> f64 {
    let mut job = rig.engine.start_job(lowpass(TAPS - 2), JobOptions::default()).unwrap();
    let mut longest = 0.0;
    for piece in noise(80 * 20, 16).chunks(80) {
        sleep_ms(10).await;
        let sent = Instant::now();
        job.input.send(piece).await.unwrap();
        assert!(matches!(job.output.next().await, Ok(JobEvent::Results(results)) if results.len() == 80));
        longest = sent.elapsed().as_secs_f64().max(longest);
    }
    1e3 * longest
}

#[tokio::main(flavor = "current_thread", start_paused = true)]
async fn main() -> ExitCode {
    let Some(groups) = support::benchmark_arguments() else { return ExitCode::SUCCESS };
    let wanted = |group| groups.is_empty() || groups.iter().any(|given| given == group);
    let mut missed = false;
    let mut report = |what: &str, figure: f64, target: Option<f64>| {
        let falls_short = target.is_some_and(|target| figure < target);
        let target = target.map(|target| format!("at least {target}")).unwrap_or_default();
        println!("{what:<58} {figure:>8.4}  {target} {}", if falls_short { "MISSED" } else { "" });
        missed |= falls_short;
    };

    println!("Simulated board time, iCEBreaker, {TAPS} taps, 16 bits unless stated");
    let single = Rig::ready(&["icebreaker"]).await;
    let needs_clean = ["wire", "pool", "errors"].into_iter().any(wanted);
    let clean = if needs_clean { rate(&single, 16, BYTES_PER_BOARD).await } else { f64::NAN };
    if wanted("wire") {
        report("one board, Msample/s", clean, Some(0.57));
        report("one board, 8 bits, Msample/s", rate(&single, 8, BYTES_PER_BOARD).await, Some(1.14));
    }
    if wanted("pool") {
        let four = rate(&Rig::ready(&["icebreaker"; 4]).await, 16, 4 * BYTES_PER_BOARD).await;
        report("four boards, times one", four / clean, Some(3.6));
        let unlike = Rig::ready(&["icebreaker", "icestick", "ulx3s-12f"]).await;
        report(
            "with an iCEstick and a ULX3S, times one",
            rate(&unlike, 16, BYTES_PER_BOARD).await / clean,
            None,
        );
    }
    if wanted("slower") {
        for (fast, slow, taps, samples) in UNEQUAL_PAIRS {
            let alone = seconds(&[fast], lowpass(taps), samples).await;
            let together = seconds(&[slow, fast], lowpass(taps), samples).await;
            report(&format!("{fast} and {slow}, {taps} taps, times the first"), alone / together, Some(0.96));
        }
    }
    if wanted("errors") {
        for (one_in, seconds, target) in [(1_000_000, 4, Some(0.9)), (10_000, 1, None)] {
            let noisy = Rig::ready(&["icebreaker"]).await;
            noisy.boards[0].control.set_byte_error_rate(1.0 / f64::from(one_in));
            let share = rate(&noisy, 16, seconds * BYTES_PER_BOARD).await / clean;
            let retries = noisy.status(0).retries;
            assert!(retries > 0, "no byte was damaged");
            report(&format!("1 bad byte in {one_in} ({retries} retries), times clean"), share, target);
        }
    }
    if wanted("live") {
        report("a live pipe, longest delay in ms", live_delay(&single).await, None);
        for (what, filter) in
            [("127 taps", lowpass(TAPS)), ("4,095 taps", lowpass(4095)), ("4,095 dense taps", dense(4095))]
        {
            let endless = single.engine.start_job(filter, JobOptions::default()).unwrap();
            feed_for_ever(endless.input);
            tokio::spawn(read_to_end(endless.output));
            report(&format!("the same beside an endless job of {what}"), live_delay(&single).await, None);
            single.engine.cancel(endless.id).await.unwrap();
        }
    }
    if wanted("long") {
        for (board, taps, floor) in LONG_FILTERS {
            let spec =
                Shape::new(Kind::Lowpass, &[1.0], 12.0).unwrap().windowed(taps, Window::Hamming).unwrap();
            // About a second's worth.
            let samples = (floor * 1e6) as usize;
            let rate = floor / seconds(&[board], spec.quantise().unwrap().into(), samples).await;
            report(&format!("{board}, {taps} taps, Msample/s"), rate, Some(floor));
        }
    }
    if wanted("growth") {
        let usual = seconds(&["icebreaker"], dense(6554), 2048).await;
        let longest = seconds(&["icebreaker"], dense(65_536), 2048).await;
        report("65,536 dense taps, rate times 10 against 6,554", 10.0 * usual / longest, Some(0.95));
    }
    if wanted("rows") {
        let resampler = blmac_model::resampler(44_100, 48_000).unwrap().quantise().unwrap();
        report(
            "44.1 to 48 kHz, times real time",
            2.0 / seconds(&["icebreaker"], resampler.into(), 88_200).await,
            Some(1.0),
        );

        let (rig, bytes) = (Rig::ready(&["ecpix5-45f"]).await, 4000 * 64);
        let layer = FilterSpec::matrix(noise(16 * 64, 8).into_iter().map(f64::from).collect(), 64);
        let options = JobOptions::new(64, 8, true);
        let summary = rig.run(&layer.quantise().unwrap().into(), options, bytes).await;
        report("ecpix5-45f, 16 by 64 int8, vectors a second", 4000.0 / summary.elapsed_seconds, None);
        let share = bytes as f64 / rig.status(0).bytes_sent as f64;
        report("the vectors' share of the bytes sent", share, Some(0.67));
    }
    if missed { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}
