//! The progress bar, which only a terminal gets, and the summary that takes its place.

use std::time::Duration;

use blmac_api::{FilterInfo, Summary};
use blmac_model::FilterKind;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::console::tell;
use crate::display::{baud, counted, duration, sample_rate};
use crate::pool::labelled;

const KNOWN_LENGTH: &str = "{wide_bar} {percent:>3}%  {human_pos} samples checked, {eta} left";
const UNKNOWN_LENGTH: &str = "{spinner} {human_pos} samples checked in {elapsed}";
const REDRAW_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Clone)]
pub struct Progress {
    bar: ProgressBar,
    quiet: bool,
}

impl Progress {
    /// `results` is how many there will be over all channels, if that is known.
    pub fn start(results: Option<u64>, quiet: bool) -> Self {
        let (bar, template) = match results {
            _ if quiet => (ProgressBar::hidden(), UNKNOWN_LENGTH),
            Some(results) => (ProgressBar::new(results), KNOWN_LENGTH),
            None => (ProgressBar::no_length(), UNKNOWN_LENGTH),
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(REDRAW_INTERVAL);
        }
        Self { bar, quiet }
    }

    pub fn advance(&self, results: usize) {
        self.bar.inc(results as u64);
    }

    /// Lets `print` write lines without tearing the bar.
    pub fn aside(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }

    /// Gives the job's warnings and, unless the user asked for quiet, its `description`.
    pub fn finish(self, summary: &Summary, description: &str) {
        self.bar.finish_and_clear();
        if summary.mismatches > 0 {
            let blocks = counted(summary.mismatches, "block");
            warning!(
                "{blocks} failed the check and had to be run again; the output is exact, but a board is suspect"
            );
        }
        if let Some(evidence) = &summary.first_mismatch {
            warning!("the first mismatch was {evidence}");
        }
        if let Some(rate) = summary.lowered_baud {
            warning!("a noisy link was lowered to {}; the output is exact, but check the cable", baud(rate));
        }
        if !self.quiet {
            tell(format_args!("{description}"));
        } else if summary.clipped > 0 {
            warning!("{} clipped", counted(summary.clipped, "sample"));
        }
    }
}

pub(super) fn describe(filter: &FilterInfo, summary: &Summary) -> String {
    let (name, taps) = (&filter.name, counted(summary.taps as u64, "tap"));
    let mut text = match filter.kind {
        // Their joined name, `a+b`, would read as one filter after another.
        FilterKind::PerChannel => {
            format!("filter   one for each channel ({}): up to {taps}", name.replace('+', ", "))
        }
        FilterKind::Chain => {
            format!("filter   {name}: {} that span {taps}", counted(filter.stages.len() as u64, "stage"))
        }
        _ => format!("filter   {name}: {taps}"),
    };
    // With no samples, no board was chosen.
    if summary.passes > 0 {
        text += &format!(", {} per sample", counted(summary.cycles_per_sample as u64, "cycle"));
    }
    if summary.passes > 1 {
        text += &format!(" in {} passes", summary.passes);
    }
    if let Some(up @ 2..) = filter.interpolate {
        text += &format!(", at {up} times the input's rate");
    }
    if filter.decimate > 1 {
        text += &format!(", keeping 1 result in {}", filter.decimate);
    }
    let checked = counted(summary.samples_checked, "sample");
    text += &format!("\nresults  {checked} checked, {} clipped", summary.clipped);
    if !summary.boards.is_empty() {
        let per_second = |samples: u64| sample_rate(samples as f64 / summary.elapsed_seconds);
        let (input, results) = (per_second(summary.samples_in), per_second(summary.samples_checked));
        let is_alike = summary.samples_in == summary.samples_checked;
        let rate =
            if is_alike { format!("{input} in and out") } else { format!("{input} in, {results} out") };
        let boards: Vec<_> = summary.boards.iter().map(|device| labelled(device)).collect();
        let time = duration(summary.elapsed_seconds);
        text += &format!("\nrate     {rate}, over {time} of wall time, on {}", boards.join(", "));
    }
    text
}
