//! Writes a scheduled period as words.

use std::ops::Range;

use super::period::Task;
use super::schedule::Schedule;
use super::word::{ACCUMULATE, FINISH, PORT_BITS, PRE_ADD, WRITE};
use super::{Draft, Field, Image, Shape};
use crate::cores::fast::fetch_order;

/// The words of one pass, in the order that they run.
struct Pass<'a> {
    schedule: &'a Schedule,
    fields: Vec<(Field, Range<u32>)>,
    words: Vec<u64>,
}

impl Pass<'_> {
    /// A value in its field's bits, where a distance wraps round the ring. A field that the core lacks is left out.
    fn encoded(&self, field: Field, value: i64) -> u64 {
        let bits = self.fields.iter().find(|(held, _)| *held == field);
        bits.map_or(0, |(_, bits)| (value.rem_euclid(1 << bits.len()) as u64) << bits.start)
    }

    fn set(&mut self, time: i64, field: Field, value: impl Into<i64>) {
        *self.word_at(time) |= self.encoded(field, value.into());
    }

    fn clear(&mut self, time: i64, flag: Field, clears: bool) {
        *self.word_at(time) &= !self.encoded(flag, clears.into());
    }

    fn word_at(&mut self, time: i64) -> &mut u64 {
        &mut self.words[(time - self.schedule.first_cycle()).rem_euclid(self.schedule.cycles) as usize]
    }
}

/// Word 0 is no part of a pass: a reset repeats it to fill the ring with zeros.
pub(super) fn encode(shape: &Shape, draft: &Draft, triples_samples: bool) -> Image {
    let Draft { period, schedule, ring, timing } = draft;
    let mut pass = Pass { schedule, fields: shape.fields().collect(), words: Vec::new() };
    let idle = pass.encoded(Field::NoWhole, 1) | pass.encoded(Field::NoHalf, 1);
    pass.words.resize(schedule.cycles as usize, idle);

    let finished = |task: &Task| schedule.written[task.value] - WRITE + FINISH;
    let mut operands = vec![[None; 2]; schedule.cycles as usize];
    for task in period.tasks() {
        let start = schedule.start_of(task);
        for (time, sum) in (start..).zip(&task.sums) {
            operands[time as usize] = sum.operands;
            pass.set(time + PRE_ADD, Field::Negate, sum.is_negative);
            pass.set(time + PRE_ADD, Field::AddHalf, sum.adds_half);
            pass.clear(time + ACCUMULATE, Field::NoHalf, sum.halves);
            pass.clear(time + ACCUMULATE, Field::NoWhole, !sum.halves && time > start);
        }
        pass.set(finished(task), Field::Store, true);
        pass.set(finished(task), Field::Even, task.rounds);
    }
    for (time, [near, far]) in (0..).zip(operands) {
        let here = ring.written_at(time);
        pass.set(time, Field::Near, ring.read_at(time, near) - here);
        pass.set(time, Field::Far, ring.read_at(time, far) - here);
        pass.set(time, Field::Step, ring.written_at(time + 1) - here);
    }
    for (sample, &time) in schedule.written[..period.samples()].iter().enumerate() {
        pass.set(time, Field::Take, true);
        pass.set(time, Field::Input, (sample % period.inputs) as i64);
        pass.set(time, Field::Triple, triples_samples);
    }
    for (output, task) in period.results().flat_map(|tasks| tasks.iter().enumerate()) {
        pass.set(finished(task), Field::Give, true);
        pass.set(schedule.written[task.value], Field::Offer, output + 1 == period.outputs);
    }
    pass.set(schedule.primed(period), Field::Prime, true);
    pass.set(schedule.first_cycle() - 2, Field::Rewind, true);

    let parts = shape.word_parts().len() as u32;
    let (mut words, mut addresses) = (vec![0; shape.port_words() as usize], Vec::new());
    let run = [idle | pass.encoded(Field::Step, 1)].into_iter().chain(pass.words);
    for (address, word) in fetch_order(shape.code_words).zip(run) {
        for part in 0..parts {
            words[(address * parts + part) as usize] = (word >> (part * PORT_BITS)) as u32;
            addresses.push(address * parts + part);
        }
    }
    Image { words, addresses, pulses: period.tasks().flat_map(Task::reads).count(), timing: *timing }
}
