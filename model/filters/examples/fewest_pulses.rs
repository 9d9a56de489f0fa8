//! What the search for fewest pulses saves, over random specifications of all four kinds whose plain
//! designs have 60 to 140 taps.
//!
//! `cargo run --release --example fewest_pulses [SPECIFICATIONS [EFFORT]]`

use std::error::Error;
use std::time::Instant;

use blmac_model::design::{DesignError, Kind, Mask, Search, Shape};

const RATE: f64 = 48_000.0;
const KINDS: [Kind; 4] = [Kind::Lowpass, Kind::Highpass, Kind::Bandpass, Kind::Bandstop];

/// A mask, and the arguments of `blmac-ctl design` for it.
fn specification(kind: Kind, random: &mut fastrand::Rng) -> Result<(Mask, String), DesignError> {
    let ripple = [0.05, 0.1, 0.2, 0.5, 1.0][random.usize(..5)];
    // Half of the band filters have one transition wider than the other.
    let widening = [1.0, 1.0, 1.5, 3.0][random.usize(..4)];
    let attenuation = f64::from(5 * random.u32(8..=16));
    let mut hertz = |hundreds| f64::from(100 * random.u32(hundreds));
    let (gap, low, width) = (hertz(7..25), hertz(10..150), hertz(20..80));
    let high = low + gap + width;
    let beyond = high + widening * gap;
    let (cutoffs, stops) = match kind {
        Kind::Lowpass => (vec![low], vec![low + gap]),
        Kind::Highpass => (vec![low + gap], vec![low]),
        Kind::Bandpass => (vec![low + gap, high], vec![low, beyond]),
        Kind::Bandstop => (vec![low, beyond], vec![low + gap, high]),
    };
    let list = |edges: &[f64]| edges.iter().map(f64::to_string).collect::<Vec<_>>().join(",");
    let arguments = format!(
        "{kind} --cutoff {} --stop {} --ripple {ripple} --attenuation {attenuation}",
        list(&cutoffs),
        list(&stops)
    );
    Ok((Mask::new(Shape::new(kind, &cutoffs, RATE)?, &stops, ripple, attenuation)?, arguments))
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let count = arguments.next().map_or(Ok(24), |count| count.parse())?;
    let mut search = Search::default();
    search.effort = arguments.next().map_or(Ok(1.0), |effort| effort.parse())?;

    // The search was tuned on seed 1.
    let mut random = fastrand::Rng::with_seed(2);
    let mut totals = [(0, 0); KINDS.len()];
    println!("taps        pulses      seconds  design --sample-rate {RATE}");
    for (index, &kind) in KINDS.iter().enumerate().cycle().take(count) {
        let (mask, arguments, plain) = loop {
            let Ok((mask, arguments)) = specification(kind, &mut random) else { continue };
            let plain = mask.equiripple(None, None)?.filter;
            if (60..=140).contains(&plain.taps()) {
                break (mask, arguments, plain);
            }
        };
        let start = Instant::now();
        let found = search.within_mask(&mask, |_| ())?;
        let (before, after) = (found.plain_pulses.ok_or("no plain design")?, found.pulses);
        let (taps, seconds) = (found.filter.taps(), start.elapsed().as_secs_f64());
        println!("{:>3} to {taps:<3}  {before:>3} to {after:<3}  {seconds:>7.1}  {arguments}", plain.taps());
        totals[index] = (totals[index].0 + before, totals[index].1 + after);
    }
    let all = totals.iter().fold((0, 0), |all, total| (all.0 + total.0, all.1 + total.1));
    let names = KINDS.iter().map(Kind::to_string).chain(["all".to_owned()]);
    for (name, (before, after)) in names.zip(totals.into_iter().chain([all])) {
        println!(
            "{name}: {before} to {after} pulses, {:.1}% saved",
            100.0 - 100.0 * after as f64 / before as f64
        );
    }
    Ok(())
}
