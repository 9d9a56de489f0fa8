//! The progress bar, which only a terminal gets, and the summary that takes its place.

use std::time::Duration;

use blmac_api::{FilterInfo, Summary};
use blmac_formats::samples::Info;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::console::tell;
use crate::display::{counted, duration, sample_rate};
use crate::pool::labelled;

const KNOWN_LENGTH: &str = "{wide_bar} {percent:>3}%  {human_pos} samples checked, {eta} left";
const UNKNOWN_LENGTH: &str = "{spinner} {human_pos} samples checked in {elapsed}";
const REDRAW_INTERVAL: Duration = Duration::from_millis(200);

pub struct Progress {
    bar: ProgressBar,
    filter: FilterInfo,
    quiet: bool,
}

impl Progress {
    pub fn start(filter: &FilterInfo, input: &Info, quiet: bool) -> Self {
        let results = |rows: u64| rows.div_ceil(filter.decimate.into()).saturating_mul(input.channels as u64);
        let (bar, template) = match input.length {
            _ if quiet => (ProgressBar::hidden(), UNKNOWN_LENGTH),
            Some(rows) => (ProgressBar::new(results(rows)), KNOWN_LENGTH),
            None => (ProgressBar::no_length(), UNKNOWN_LENGTH),
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(REDRAW_INTERVAL);
        }
        Self { bar, filter: filter.clone(), quiet }
    }

    pub fn advance(&self, results: usize) {
        self.bar.inc(results as u64);
    }

    /// Lets `print` write lines without tearing the bar.
    pub fn aside(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }

    pub fn finish(self, summary: &Summary) {
        self.bar.finish_and_clear();
        if summary.mismatches > 0 {
            let blocks = counted(summary.mismatches, "block");
            warning!(
                "{blocks} failed the check and had to be run again; the output is exact, but a board is suspect"
            );
        }
        if !self.quiet {
            tell(format_args!("{}", describe(&self.filter, summary)));
        } else if summary.clipped > 0 {
            warning!("{} clipped", counted(summary.clipped, "sample"));
        }
    }
}

fn describe(filter: &FilterInfo, summary: &Summary) -> String {
    let mut text = format!("filter   {}: {}", filter.name, counted(summary.taps as u64, "tap"));
    // With no samples, no board was chosen.
    if summary.passes > 0 {
        text += &format!(", {} per sample", counted(summary.cycles_per_sample as u64, "cycle"));
    }
    if summary.passes > 1 {
        text += &format!(" in {} passes", summary.passes);
    }
    if filter.decimate > 1 {
        text += &format!(", keeping 1 result in {}", filter.decimate);
    }
    let checked = counted(summary.samples_checked, "sample");
    text += &format!("\nresults  {checked} checked, {} clipped", summary.clipped);
    if !summary.boards.is_empty() {
        let rate = sample_rate(summary.samples_in as f64 / summary.elapsed_seconds);
        let boards: Vec<_> = summary.boards.iter().map(|device| labelled(device)).collect();
        let time = duration(summary.elapsed_seconds);
        text += &format!("\nrate     {rate} over {time} of wall time, on {}", boards.join(", "));
    }
    text
}
