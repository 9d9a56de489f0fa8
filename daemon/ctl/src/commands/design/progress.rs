//! Shows that a design is under way. A terminal gets a spinner, and a log gets a line now and then.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use crate::console::tell;

/// A design that is quicker than this shows nothing, unless it is a search.
const PATIENCE: Duration = Duration::from_millis(900);
const TICK: Duration = Duration::from_millis(100);
const BETWEEN_LINES: Duration = Duration::from_secs(5);

/// Runs `work`, which may report the share of it that is done.
pub fn watch<T>(work: impl FnOnce(&mut dyn FnMut(f64)) -> T) -> T {
    let (sender, shares) = channel();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let (spinner, start) = (ProgressBar::new_spinner(), Instant::now());
            let (mut done, mut quarters_told, mut next_line) = (None, 0, PATIENCE);
            loop {
                match shares.recv_timeout(TICK) {
                    Ok(share) => done = Some(share),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return spinner.finish_and_clear(),
                }
                let elapsed = start.elapsed();
                let state = match done {
                    Some(share) => format!("searching: {:.0}%", 100.0 * share),
                    None => format!("designing: {:.0} s so far", elapsed.as_secs_f64()),
                };
                if !spinner.is_hidden() {
                    if elapsed >= PATIENCE {
                        spinner.set_message(state);
                        spinner.tick();
                    }
                } else if quarters_told < 4
                    && done.is_some_and(|share: f64| 4.0 * share >= f64::from(quarters_told))
                {
                    tell(format_args!("searching: {}%", 25 * quarters_told));
                    quarters_told += 1;
                    next_line = elapsed + BETWEEN_LINES;
                } else if elapsed >= next_line {
                    tell(format_args!("{state}"));
                    next_line = elapsed + BETWEEN_LINES;
                }
            }
        });
        // The watcher stops when this is dropped, and not before.
        let mut report = move |share| sender.send(share).unwrap_or(());
        work(&mut report)
    })
}
