//! Decides in which cycle of a pass each row runs and each sample is taken.
//!
//! Rows follow each other on the adders, and each waits only for values that are not yet written. Takes need the
//! ring's write port alone, so they share words with the rows, spaced as evenly as the rows' own writes allow.

use super::period::{Period, Task};
use super::timing::Timing;
use super::word::{PRE_ADD, WRITE};

/// A result is read in the cycle after it is offered, and only then can the next be given.
const RESULT_GAP: i64 = 2;
/// How many lengths of pass are tried after the first that works, in search of a closer spacing.
const FURTHER_LENGTHS: usize = 8;

/// Times are cycles from the first row's first word. What falls outside the pass wraps round into another.
pub(super) struct Schedule {
    pub cycles: i64,
    /// When each value is written.
    pub written: Vec<i64>,
}

impl Schedule {
    /// The schedule that takes samples most closely, and its timing, if there is one of at most `longest` cycles.
    pub fn find(period: &Period, longest: i64) -> Option<(Self, Timing)> {
        // Each value takes a cycle of the write port, and so does the zero that stands for absent operands.
        let shortest =
            period.tasks().map(|task| task.sums.len()).sum::<usize>().max(period.values + 1) as i64;
        let lengths =
            std::iter::successors(Some(shortest), |cycles| Some(cycles + 1 + (cycles - shortest) / 16));
        let mut best: Option<(Self, Timing)> = None;
        let mut lengths_left = FURTHER_LENGTHS;
        for cycles in lengths.take_while(|&cycles| cycles <= longest) {
            let closest = (cycles as u32).div_ceil(period.frames as u32);
            let leads = std::iter::successors(Some(0), |lead| Some(2 * lead + 1));
            for lead in leads.take_while(|&lead| lead < 2 * cycles) {
                if best.as_ref().is_some_and(|(_, timing)| timing.spacing <= closest) {
                    return best;
                }
                let Some(schedule) = Self::attempt(period, cycles, lead) else { continue };
                let timing = Timing::of(period, &schedule);
                if best.as_ref().is_none_or(|(_, rival)| timing.spacing < rival.spacing) {
                    best = Some((schedule, timing));
                }
            }
            lengths_left -= usize::from(best.is_some());
            if lengths_left == 0 {
                break;
            }
        }
        best
    }

    /// When a task's first word names its operands.
    pub fn start_of(&self, task: &Task) -> i64 {
        self.written[task.value] - span(task)
    }

    /// When the image's first word runs. It takes the first sample.
    pub fn first_cycle(&self) -> i64 {
        self.written[0]
    }

    /// When the word before the first real result runs.
    pub fn primed(&self, period: &Period) -> i64 {
        period.results().next().map_or(0, |tasks| self.written[tasks[tasks.len() - 1].value] - 1)
    }

    /// A pass of `cycles`, with rows in the order that suits samples taken `lead` cycles ahead of their share.
    fn attempt(period: &Period, cycles: i64, lead: i64) -> Option<Self> {
        let mut schedule = Self { cycles, written: vec![0; period.values] };
        for sample in 0..period.samples() {
            schedule.written[sample] = schedule.even_time(period, sample) - lead;
        }
        schedule.place_rows(period)?;
        schedule.place_takes(period);

        let is_in_time = |task: &Task| {
            let start = schedule.start_of(task);
            task.reads()
                .all(|(word, read)| schedule.written[read.value] <= start + word + read.passes_ago * cycles)
        };
        // The first pass also gives what a pass before it would have left. One flag can hide just that.
        let hides_leftovers = schedule.primed(period) < schedule.first_cycle() + cycles;
        (hides_leftovers && period.tasks().all(is_in_time)).then_some(schedule)
    }

    fn even_time(&self, period: &Period, sample: usize) -> i64 {
        (sample / period.inputs) as i64 * self.cycles / period.frames as i64 + (sample % period.inputs) as i64
    }

    /// Runs whichever row can start soonest, and of those the one nearest the results, so that values live briefly.
    fn place_rows(&mut self, period: &Period) -> Option<()> {
        let mut queues: Vec<&[Task]> = period.queues.iter().rev().map(Vec::as_slice).collect();
        let mut is_written = vec![false; period.values];
        is_written[..period.samples()].fill(true);
        // When each queue's next task can start, once all that it reads has been placed.
        let mut ready: Vec<Option<i64>> = vec![None; queues.len()];
        let (mut now, mut gives) = (0, Vec::<i64>::new());
        loop {
            for (index, queue) in queues.iter().enumerate() {
                let (Some(task), None) = (queue.first(), ready[index]) else { continue };
                let is_new_transfer = index == 0 && gives.len().is_multiple_of(period.outputs);
                let free =
                    gives.last().filter(|_| is_new_transfer).map_or(0, |last| last + RESULT_GAP - span(task));
                let mut fresh = task.reads().filter(|(_, read)| read.passes_ago == 0);
                ready[index] = fresh.try_fold(free, |start, (word, read)| {
                    is_written[read.value].then(|| start.max(self.written[read.value] - word))
                });
            }
            let starts =
                ready.iter().enumerate().filter_map(|(index, start)| Some((now.max((*start)?), index)));
            let Some((start, index)) = starts.min() else { break };
            let task = queues[index].split_off_first()?;
            ready[index] = None;
            is_written[task.value] = true;
            self.written[task.value] = start + span(task);
            gives.extend((index == 0).then_some(start + span(task)));
            now = start + task.sums.len() as i64;
            if now > self.cycles {
                return None;
            }
        }
        (gives.last()? + RESULT_GAP <= gives.first()? + self.cycles).then_some(())
    }

    /// Takes samples evenly and as late as the rows allow, each in a cycle when no row writes.
    fn place_takes(&mut self, period: &Period) {
        let mut is_free = vec![true; self.cycles as usize];
        for task in period.tasks() {
            is_free[self.written[task.value].rem_euclid(self.cycles) as usize] = false;
        }
        // The free cycles of all passes are numbered in order.
        let free: Vec<i64> = (0..self.cycles).filter(|&cycle| is_free[cycle as usize]).collect();
        let count = free.len() as i64;
        let last_free_by = |time: i64| {
            let within = free.partition_point(|&cycle| cycle <= time.rem_euclid(self.cycles)) as i64;
            time.div_euclid(self.cycles) * count + within - 1
        };

        let phase = self.latest_phase(period);
        let mut slots: Vec<i64> = (0..period.samples())
            .map(|sample| last_free_by(phase + self.even_time(period, sample)))
            .collect();
        // A take that is pushed back pushes those before it, which may go once round into the previous pass.
        for sample in (0..slots.len()).rev().cycle().take(2 * slots.len()) {
            let next = slots.get(sample + 1).copied().unwrap_or(slots[0] + count);
            slots[sample] = slots[sample].min(next - 1);
        }
        for (written, slot) in self.written.iter_mut().zip(slots) {
            *written = slot.div_euclid(count) * self.cycles + free[slot.rem_euclid(count) as usize];
        }
    }

    /// The latest that the first of the evenly spaced takes can be.
    fn latest_phase(&self, period: &Period) -> i64 {
        let mut deadlines = Vec::new();
        for task in period.tasks() {
            let start = self.start_of(task);
            let reads = task.reads().filter(|(_, read)| read.value < period.samples());
            deadlines
                .extend(reads.map(|(word, read)| (read.value, start + word + read.passes_ago * self.cycles)));
            // The first pass skips the words before its first take. They may add zeros, but not a half.
            let half = task.sums.iter().position(|sum| sum.adds_half);
            deadlines.extend(half.map(|word| (0, start + word as i64 + PRE_ADD)));
        }
        // A result never comes before its sample, even if that sample's tap is zero.
        for (tasks, frame) in period.results().zip(&period.completed_by) {
            deadlines.push(((frame + 1) * period.inputs - 1, self.written[tasks[0].value] - 1));
        }
        deadlines.into_iter().map(|(sample, time)| time - self.even_time(period, sample)).min().unwrap_or(0)
    }
}

/// The cycles from a task's first word to the write of its value.
fn span(task: &Task) -> i64 {
    task.sums.len() as i64 - 1 + WRITE
}
