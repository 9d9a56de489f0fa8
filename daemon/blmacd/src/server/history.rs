//! The boards' counters over the last minutes, for the live page.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use blmac_engine::Engine;
use parking_lot::Mutex;
use tokio::time::{Instant, sleep};

pub(super) const SPAN: Duration = Duration::from_secs(300);
const INTERVAL: Duration = Duration::from_secs(1);
/// Results are counted a block at a time, so a rate is taken over this many intervals.
pub(super) const INTERVALS_AVERAGED: usize = 5;

#[derive(Clone, Default)]
pub(super) struct History(Arc<Mutex<VecDeque<Reading>>>);

struct Reading {
    time: Instant,
    /// Samples, bytes sent and bytes received, for each board.
    totals: Vec<[u64; 3]>,
}

/// What one board did each second, around one moment.
#[derive(Clone, Copy, Default)]
pub(super) struct Rates {
    /// Seconds before the latest reading.
    pub age: f64,
    pub samples: f64,
    pub bytes_sent: f64,
    pub bytes_received: f64,
}

impl History {
    pub async fn record(self, engine: Engine) {
        loop {
            let boards = engine.boards();
            let totals = boards.iter().map(|board| [board.samples, board.bytes_sent, board.bytes_received]);
            self.add(Reading { time: Instant::now(), totals: totals.collect() });
            sleep(INTERVAL).await;
        }
    }

    fn add(&self, reading: Reading) {
        let kept = SPAN + INTERVAL * INTERVALS_AVERAGED as u32;
        let mut readings = self.0.lock();
        readings.retain(|old| reading.time - old.time <= kept);
        readings.push_back(reading);
    }

    /// The rates of the pool's board with this index, oldest first.
    pub fn rates(&self, board: usize) -> Vec<Rates> {
        let readings = self.0.lock();
        let rates_at = |index: usize| {
            let (from, to) = (&readings[index.saturating_sub(INTERVALS_AVERAGED)], &readings[index]);
            let seconds = (to.time - from.time).as_secs_f64();
            let [samples, bytes_sent, bytes_received] =
                std::array::from_fn(|at| (to.totals[board][at] - from.totals[board][at]) as f64 / seconds);
            let age = (readings[readings.len() - 1].time - to.time).as_secs_f64();
            Rates { age, samples, bytes_sent, bytes_received }
        };
        (1..readings.len()).map(rates_at).filter(|rates| rates.age <= SPAN.as_secs_f64()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_are_per_second_and_only_the_last_minutes_are_kept() {
        let (history, start) = (History::default(), Instant::now());
        for step in 0..1000 {
            let time = start + 2 * step * INTERVAL;
            history
                .add(Reading { time, totals: vec![[0; 3], [10, 40, 60].map(|gain| gain * u64::from(step))] });
        }
        let rates = history.rates(1);
        assert_eq!((rates.len(), rates[0].age, rates[150].age), (151, 300.0, 0.0));
        assert!(rates.iter().all(|at| (at.samples, at.bytes_sent, at.bytes_received) == (5.0, 20.0, 30.0)));
    }
}
