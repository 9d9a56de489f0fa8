//! The boards' counters over the last minutes, for the live page.

use std::collections::{HashMap, VecDeque};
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
    samples_in: u64,
    /// Results, bytes sent and bytes received, by device.
    totals: HashMap<String, [u64; 3]>,
}

/// What was done each second, around one moment.
#[derive(Clone, Copy, Default)]
pub(super) struct Rates {
    /// Seconds before the latest reading.
    pub age: f64,
    /// By all jobs. The other rates are one board's.
    pub samples_in: f64,
    pub results: f64,
    pub bytes_sent: f64,
    pub bytes_received: f64,
}

impl History {
    pub async fn record(self, engine: Engine) {
        loop {
            let boards = engine.boards().into_iter();
            let totals =
                boards.map(|board| (board.device, [board.samples, board.bytes_sent, board.bytes_received]));
            self.add(Reading {
                time: Instant::now(),
                samples_in: engine.samples_in(),
                totals: totals.collect(),
            });
            sleep(INTERVAL).await;
        }
    }

    fn add(&self, reading: Reading) {
        let kept = SPAN + INTERVAL * INTERVALS_AVERAGED as u32;
        let mut readings = self.0.lock();
        readings.retain(|old| reading.time - old.time <= kept);
        readings.push_back(reading);
    }

    /// A device's rates, oldest first. They are zero for the time when it was not in the pool.
    pub fn rates(&self, device: &str) -> Vec<Rates> {
        let readings = self.0.lock();
        let rates_at = |index: usize| {
            let (from, to) = (&readings[index.saturating_sub(INTERVALS_AVERAGED)], &readings[index]);
            let rate = |from, to: u64| to.saturating_sub(from) as f64;
            let seconds = (to.time - from.time).as_secs_f64();
            let [before, after] =
                [from, to].map(|reading| reading.totals.get(device).copied().unwrap_or_default());
            let [results, bytes_sent, bytes_received] =
                [0, 1, 2].map(|at| rate(before[at], after[at]) / seconds);
            let age = (readings[readings.len() - 1].time - to.time).as_secs_f64();
            Rates {
                age,
                samples_in: rate(from.samples_in, to.samples_in) / seconds,
                results,
                bytes_sent,
                bytes_received,
            }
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
            let totals = [("a".into(), [10, 40, 60].map(|gain| gain * u64::from(step)))].into();
            history.add(Reading { time, samples_in: 80 * u64::from(step), totals });
        }
        let rates = history.rates("a");
        assert_eq!((rates.len(), rates[0].age, rates[150].age), (151, 300.0, 0.0));
        assert!(rates.iter().all(|at| [at.results, at.bytes_sent, at.bytes_received] == [5.0, 20.0, 30.0]));
        assert!(history.rates("b").iter().all(|at| [at.samples_in, at.results] == [40.0, 0.0]));
    }
}
