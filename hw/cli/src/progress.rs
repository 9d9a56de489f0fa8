//! Tells the user which slow step is running.

use std::time::Duration;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};

/// Runs `work` under a title on standard error, with a spinner and a clock if that is a terminal.
pub fn step<T>(title: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let style = ProgressStyle::with_template("{spinner} {msg} {elapsed}")?;
    let spinner = ProgressBar::new_spinner().with_style(style).with_message(title.to_owned());
    if spinner.is_hidden() {
        eprintln!("{title}...");
        return work();
    }
    spinner.enable_steady_tick(Duration::from_millis(200));
    let result = work();
    spinner.finish_and_clear();
    eprintln!("{title}: {:.0} s", spinner.elapsed().as_secs_f64());
    result
}
