//! What a schedule promises to a source that cannot wait.

use super::period::Period;
use super::schedule::Schedule;

/// The cycles from `in_ready` first being high, at power-up or after a reset, to the image's first word.
const START_UP: i64 = 2;
/// A core falls no further behind after its first pass, and a result is given within two passes of its sample.
const PASSES: usize = 4;

/// How one image runs while `out_ready` is high. With interleaved channels, a transfer is one channel's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// The cycles in one pass through the image, if it never waits.
    pub cycles: u32,
    /// The transfers of samples in one pass.
    pub samples: u32,
    /// The transfers of results in one pass.
    pub results: u32,
    /// Samples that are at least this many cycles apart are never held back, from the first cycle on.
    pub spacing: u32,
    /// The most cycles from a sample to the result that it completes, at exactly that spacing.
    pub latency: u32,
    /// The further samples, of any value, that bring out every result of those before them.
    pub flush: u32,
}

impl Timing {
    pub(super) fn of(period: &Period, schedule: &Schedule) -> Self {
        let cycles = schedule.cycles;
        let frames = schedule.written[..period.samples()].chunks(period.inputs);
        // The times of each frame's first and last take.
        let takes: Vec<(i64, i64)> = (0..PASSES as i64)
            .flat_map(|pass| frames.clone().map(move |times| (pass, times)))
            .map(|(pass, times)| (times[0] + pass * cycles, times[times.len() - 1] + pass * cycles))
            .collect();

        let mut spacing = (cycles as u32).div_ceil(period.frames as u32);
        let delays = loop {
            match delays(&takes, spacing.into()) {
                Some(delays) => break delays,
                None => spacing += 1,
            }
        };

        let (mut latency, mut flush) = (0, 0);
        for pass in 0..2 {
            for (tasks, frame) in period.results().zip(&period.completed_by) {
                let given = schedule.written[tasks[tasks.len() - 1].value] + pass as i64 * cycles;
                let frame = frame + pass * period.frames;
                let last_taken = takes.partition_point(|&(first, _)| first < given) - 1;
                flush = flush.max(last_taken - frame);
                latency = latency.max(given + delays[last_taken] + 1 - frame as i64 * i64::from(spacing));
            }
        }
        Self {
            cycles: cycles as u32,
            samples: period.frames as u32,
            results: period.completed_by.len() as u32,
            spacing,
            latency: latency as u32,
            flush: flush as u32,
        }
    }
}

/// How much later than scheduled each frame is taken, if one comes every `spacing` cycles from cycle 0.
/// `None` if one comes before the input register is free.
fn delays(takes: &[(i64, i64)], spacing: i64) -> Option<Vec<i64>> {
    let mut delay = START_UP - takes[0].0;
    let mut after = |arrival: i64, (first, last): (i64, i64)| {
        delay = delay.max(arrival + 1 - first);
        (last + delay < arrival + spacing).then_some(delay)
    };
    (0..).zip(takes).map(|(frame, &times)| after(frame * spacing, times)).collect()
}
