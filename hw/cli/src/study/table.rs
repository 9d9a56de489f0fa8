//! The study's numbers as text.

use super::{Length, Spread, Study};

/// The paper's machine spends a code and a cycle on the end of each of its 16 layers...
const PAPER_LAYER_CODES: usize = 16;
/// ...and has room for this many codes.
const PAPER_MEMORY: usize = 256;

/// Our numbers beside the paper's, as a Markdown table.
pub fn comparison(study: &Study) -> String {
    let mut rows: Vec<(String, &str, String)> = Vec::new();
    let windows = [
        ("Hamming", &study.hamming, [("132.5", "3.8"), ("513.6", "3.0")]),
        ("Kaiser", &study.kaiser, [("123.3", "3.4"), ("474.7", "2.7")]),
    ];
    for (window, lengths, printed) in windows {
        let ends = lengths.first().into_iter().chain(lengths.last());
        for (&Length { taps, additions: Spread { mean, .. } }, (additions, pulses)) in ends.zip(printed) {
            let per_coefficient = (mean - (taps / 2) as f64) / (taps / 2 + 1) as f64;
            rows.push((format!("Additions, {window}, {taps} taps"), additions, format!("{mean:.2}")));
            rows.push((
                format!("Pulses per coefficient, {window}, {taps} taps"),
                pulses,
                format!("{per_coefficient:.2}"),
            ));
        }
    }

    let paper_codes = || study.machine.iter().map(|code| code.pulses + PAPER_LAYER_CODES);
    let too_long = 100.0 * paper_codes().filter(|&codes| codes > PAPER_MEMORY).count() as f64
        / study.machine.len() as f64;
    let (separate, fused) =
        (Spread::of(paper_codes()), Spread::of(study.machine.iter().map(|code| code.words)));
    let machine = [
        ("Cycles as pulses + 16, mean", "231.6", format!("{:.2}", separate.mean)),
        ("Cycles as pulses + 16, most", "-", separate.most.to_string()),
        ("Filters over 256 codes", "18%", format!("{too_long:.1}%")),
        ("Code words with the shift fused, mean", "-", format!("{:.2}", fused.mean)),
        ("Code words with the shift fused, most", "-", fused.most.to_string()),
    ];
    rows.extend(machine.map(|(figure, paper, ours)| (format!("{figure}, 127 taps"), paper, ours)));

    let line = |figure: &str, paper: &str, ours: &str| format!("| {figure:<47} | {paper:>5} | {ours:>6} |\n");
    let heading = format!("Figure ({} filters each)", study.filters_per_family);
    let body: String = rows.iter().map(|(figure, paper, ours)| line(figure, paper, ours)).collect();
    line(&heading, "Paper", "Ours") + &line(&"-".repeat(47), "----:", "-----:") + &body
}

/// The points of both figures.
pub fn csv(study: &Study) -> String {
    let mut text = "window,taps,mean,deviation,least,most\n".to_owned();
    for (window, lengths) in [("hamming", &study.hamming), ("kaiser", &study.kaiser)] {
        for Length { taps, additions: Spread { mean, deviation, least, most } } in lengths {
            text += &format!("{window},{taps},{mean:.2},{deviation:.2},{least},{most}\n");
        }
    }
    text
}
