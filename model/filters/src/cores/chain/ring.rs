//! Gives every value a place in the ring for as long as it lives.
//!
//! Each pass uses addresses one lower than the pass before. So the ring's places, through time, join into one
//! track, on which `place * cycles + time` is the same for a value in every pass. Each value is a stretch of that
//! track, and the stretches are laid end to end.

use std::collections::BTreeSet;

use super::period::{Period, Read};
use super::schedule::Schedule;

pub(super) struct Ring {
    cycles: i64,
    /// Where each stretch starts on the track: the values', then the zero's and the scratch place's.
    starts: Vec<i64>,
    /// When each stretch is written.
    written: Vec<i64>,
    /// The stretch that each cycle of a pass writes.
    writes: Vec<usize>,
    /// The fewest places that hold them all.
    pub places: u64,
}

impl Ring {
    pub fn new(period: &Period, schedule: &Schedule) -> Self {
        let cycles = schedule.cycles;
        let in_pass = |time: i64| time.rem_euclid(cycles);
        // The cycles from each write to the last read, both included. A read comes a cycle after its word.
        let mut lives = vec![0; period.values];
        for task in period.tasks() {
            for (word, Read { value, passes_ago }) in task.reads() {
                let last = schedule.start_of(task) + word + 1 + passes_ago * cycles;
                lives[value] = lives[value].max(last - schedule.written[value] + 1);
            }
        }

        // Every word writes. What nothing reads goes to the scratch place, and one idle word renews the zero.
        let (zero, scratch) = (period.values, period.values + 1);
        let mut writes = vec![None; cycles as usize];
        for (value, &time) in schedule.written.iter().enumerate() {
            writes[in_pass(time) as usize] = Some(if lives[value] > 0 { value } else { scratch });
        }
        let idle = writes.iter().position(Option::is_none).expect("a schedule has a cycle for the zero");
        writes[idle] = Some(zero);
        let written = [&schedule.written[..], &[idle as i64, idle as i64 + 1]].concat();
        lives.extend([cycles + 1, cycles]);

        // Each stretch is followed by the one that can start soonest after it.
        let live = (0..lives.len()).filter(|&stretch| lives[stretch] > 0);
        let mut waiting: BTreeSet<(i64, usize)> =
            live.map(|stretch| (in_pass(written[stretch]), stretch)).collect();
        let mut starts = vec![0; lives.len()];
        let mut end = idle as i64;
        while let Some(&(time, stretch)) = waiting.range((in_pass(end), 0)..).next().or(waiting.first()) {
            waiting.remove(&(time, stretch));
            starts[stretch] = end + in_pass(time - end);
            end = starts[stretch] + lives[stretch];
        }
        let writes = writes.into_iter().map(|stretch| stretch.unwrap_or(scratch)).collect();
        Self { cycles, starts, written, writes, places: ((end - idle as i64) as u64).div_ceil(cycles as u64) }
    }

    /// The place that the word at `time` writes.
    pub fn written_at(&self, time: i64) -> i64 {
        self.latest(self.writes[time.rem_euclid(self.cycles) as usize], time)
    }

    /// The place in which the word at `time` finds an operand, or a zero if it has none.
    pub fn read_at(&self, time: i64, operand: Option<Read>) -> i64 {
        match operand {
            Some(Read { value, passes_ago }) => self.latest(value, self.written[value]) + passes_ago,
            None => self.latest(self.starts.len() - 2, time),
        }
    }

    /// The place of the last write of a stretch up to `time`.
    fn latest(&self, stretch: usize, time: i64) -> i64 {
        let written = time - (time - self.written[stretch]).rem_euclid(self.cycles);
        (self.starts[stretch] - written) / self.cycles
    }
}
