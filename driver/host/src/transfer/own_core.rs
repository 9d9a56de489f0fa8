//! A block as requests to a board that holds an exported core.
//!
//! A block is one or more *runs*. Each resets the core and feeds it from far enough back that whatever it held
//! before has no effect. After an error, a run begins again in the same way from its first missing result.

use std::sync::Arc;

use blmac_model::cores::{Core, Interface};
use blmac_protocol::Command;
use blmac_protocol::own_core::PortWrite;
use blmac_protocol::registers::features;

use super::{Held, Transfer};
use crate::own_core::{CoreBlock, Image, Piece};
use crate::wire::Request;

/// A frame asks for no more work than this, so that even a board in Verilator answers it in good time.
const FRAME_CYCLES: usize = 40_000;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// The bytes of port writes sent so far.
    Load(usize),
    Reset,
    /// The bytes of samples sent so far.
    Feed(usize),
    /// A `Filter` with no samples, which waits for the last results.
    Drain,
    Sent,
}

/// How the core's channels lie in the bytes on the wire.
#[derive(Clone, Copy)]
struct Packing {
    sample_bits: usize,
    /// The samples in one instant, of all the core's channels.
    samples: usize,
    result_bits: usize,
    /// The distance between two results in one `out_data`, which holds `results` in `word_bytes`.
    result_pitch: usize,
    results: usize,
    word_bytes: usize,
    /// The bytes in one instant of results.
    instant_bytes: usize,
}

struct Run {
    image: Arc<Image>,
    pieces: Vec<Piece>,
    /// For each piece, the first instant that this attempt feeds, and the results still to pass over.
    starts: Vec<(isize, usize)>,
    /// The bytes of samples in this attempt.
    bytes: usize,
    stage: Stage,
    replies_due: usize,
    /// The start of an instant of results, whose end comes in the next reply.
    partial: Vec<u8>,
}

pub(crate) struct CoreTransfer {
    block: CoreBlock,
    packing: Packing,
    frame_bytes: usize,
    runs: Vec<Run>,
    is_status_sent: bool,
    results: Vec<Option<i64>>,
}

impl Packing {
    fn of(core: &Core) -> Self {
        let results = core.outputs() as usize;
        let result_bits = core.result_bits() as usize;
        let result_pitch = result_bits.next_multiple_of(if core.interface == Interface::Axi { 8 } else { 1 });
        let word_bytes = (results * result_pitch).div_ceil(8);
        Self {
            sample_bits: core.sample_bits as usize,
            samples: (core.channels * core.interleave) as usize,
            result_bits,
            result_pitch,
            results,
            word_bytes,
            instant_bytes: word_bytes * core.interleave as usize,
        }
    }

    /// The `index`th result of an instant.
    fn result(&self, instant: &[u8], index: usize) -> i64 {
        let first_bit =
            8 * self.word_bytes * (index / self.results) + self.result_pitch * (index % self.results);
        let bytes = instant[first_bit / 8..].iter().take(9).rev();
        let bits = bytes.fold(0, |bits, &byte| bits << 8 | u128::from(byte)) >> (first_bit % 8);
        (bits as i64) << (64 - self.result_bits) >> (64 - self.result_bits)
    }
}

impl CoreTransfer {
    pub fn new(block: CoreBlock, frame_bytes: usize) -> Self {
        let run = |(image, pieces)| Run {
            image,
            pieces,
            starts: Vec::new(),
            bytes: 0,
            stage: Stage::Sent,
            replies_due: 0,
            partial: Vec::new(),
        };
        Self {
            packing: Packing::of(block.plan.core()),
            frame_bytes,
            runs: block.runs().into_iter().map(run).collect(),
            is_status_sent: false,
            results: vec![None; block.values],
            block,
        }
    }

    fn request(&self, run: &Run, writes: &[u8], bank: u8) -> (Request, Stage) {
        let filter = |payload, reply_bytes| Request {
            is_reply_estimated: true,
            ..Request::new(Command::Filter, payload, reply_bytes)
        };
        match run.stage {
            Stage::Load(sent) => {
                let end = writes.len().min(sent + self.frame_bytes.next_multiple_of(PortWrite::BYTES));
                let next = if end < writes.len() { Stage::Load(end) } else { Stage::Reset };
                (Request::load(writes[sent..end].to_vec(), sent == 0), next)
            }
            Stage::Reset => (Request::new(Command::Configure, vec![bank], 0), Stage::Feed(0)),
            Stage::Feed(sent) => {
                let (samples, results) = run.image.period;
                let pass_bits = samples * self.packing.samples * self.packing.sample_bits;
                let pass_reply_bits = 8 * results * self.packing.instant_bytes;
                let by_reply = self.frame_bytes * pass_bits / pass_reply_bits;
                let by_cycles = FRAME_CYCLES * pass_bits / 8 / run.image.cycles.max(1);
                let end = run.bytes.min(sent + self.frame_bytes.min(by_reply).min(by_cycles).max(1));
                let reply_bytes = ((end - sent) * pass_reply_bits).div_ceil(pass_bits);
                let next = if end < run.bytes { Stage::Feed(end) } else { Stage::Drain };
                (filter(self.sample_bytes(run, sent, end), reply_bytes), next)
            }
            _ => (filter(Vec::new(), self.frame_bytes), Stage::Sent),
        }
    }

    /// Part of the run's samples, as one stream of bits. Channels with no piece get zeros.
    fn sample_bytes(&self, run: &Run, start: usize, end: usize) -> Vec<u8> {
        let Packing { sample_bits, samples, .. } = self.packing;
        let inputs = run.pieces[0].inputs.len();
        let field = |index: usize| {
            let (instant, slot, input) = (index / samples, index % samples / inputs, index % inputs);
            let Some((piece, (first, _))) = run.pieces.get(slot).zip(run.starts.get(slot)) else { return 0 };
            let sample = self.block.sample(first + instant as isize, piece.inputs.start + input);
            let bits = if sample_bits == 1 { (sample > 0).into() } else { sample << run.image.sample_shift };
            u64::from(bits as u32) & ((1 << sample_bits) - 1)
        };
        let (mut index, passed) = (8 * start / sample_bits, 8 * start % sample_bits);
        let (mut bits, mut count) = (field(index) >> passed, sample_bits - passed);
        let byte = |_| {
            while count < 8 {
                index += 1;
                bits |= field(index) << count;
                count += sample_bits;
            }
            let byte = bits as u8;
            bits >>= 8;
            count -= 8;
            byte
        };
        (start..end).map(byte).collect()
    }
}

impl Transfer for CoreTransfer {
    fn rewind(&mut self) {
        self.is_status_sent = false;
        for run in &mut self.runs {
            run.pieces.retain(|piece| !piece.missing.is_empty());
            run.starts = run
                .pieces
                .iter()
                .map(|piece| self.block.start_for(&run.image, piece.missing.start))
                .collect();
            let results =
                run.pieces.iter().zip(&run.starts).map(|(piece, (_, skip))| skip + piece.missing.len()).max();
            // One more pass, since behind AXI a result waits for the samples that decimation skips after it.
            let passes = results.unwrap_or(0).div_ceil(run.image.period.1) + 1;
            let instants = passes * run.image.period.0 + run.image.flush;
            run.bytes = (instants * self.packing.samples * self.packing.sample_bits).div_ceil(8);
            run.stage = if results.is_some() { Stage::Load(0) } else { Stage::Sent };
            run.replies_due = 0;
            run.partial.clear();
        }
    }

    fn next_request(&mut self, held: &mut Held, can_send: &dyn Fn(&Request) -> bool) -> Option<Request> {
        let Some(index) = self.runs.iter().position(|run| run.stage != Stage::Sent) else {
            let request = Some(Request::new(Command::Status, Vec::new(), features::BYTES)).filter(can_send);
            self.is_status_sent = request.is_some();
            return request;
        };
        // A preloaded image is run where it lies, so that a fault in the file's own copy shows.
        let image = self.runs[index].image.clone();
        let preloaded = image.preloaded.as_ref().filter(|(bank, _)| *bank > 0 || !held.is_rewritten);
        let (bank, writes) = preloaded.map_or((0, &image.load), |(bank, writes)| (*bank, writes));
        if self.runs[index].stage == Stage::Load(0) && held.writes.as_ref() == Some(writes) {
            self.runs[index].stage = Stage::Reset;
        }
        let (request, next) =
            Some(self.request(&self.runs[index], writes, bank)).filter(|(request, _)| can_send(request))?;
        let run = &mut self.runs[index];
        run.stage = next;
        match request.command {
            Command::Load => held.is_rewritten |= preloaded.is_none(),
            Command::Configure => held.writes = Some(writes.clone()),
            _ => run.replies_due += 1,
        }
        Some(request)
    }

    fn is_sent(&self) -> bool {
        self.is_status_sent
    }

    fn receive(&mut self, payload: &[u8]) -> bool {
        let Some(run) = self.runs.iter_mut().find(|run| run.replies_due > 0) else { return false };
        run.replies_due -= 1;
        run.partial.extend(payload);
        let (whole, mut has_gained) = (run.partial.len() / self.packing.instant_bytes, false);
        for instant in run.partial.chunks_exact(self.packing.instant_bytes) {
            for (slot, (piece, (_, skip))) in run.pieces.iter_mut().zip(&mut run.starts).enumerate() {
                if *skip > 0 {
                    *skip -= 1;
                } else if let Some(wanted) = piece.missing.next() {
                    for (index, channel) in (slot * piece.outputs.len()..).zip(piece.outputs.clone()) {
                        if let Some(place) = self.block.place(wanted, channel) {
                            self.results[place] = Some(run.image.finish(self.packing.result(instant, index)));
                        }
                    }
                    has_gained = true;
                }
            }
        }
        run.partial.drain(..whole * self.packing.instant_bytes);
        has_gained
    }

    /// Stops at the first result that a faulty core never gave.
    fn into_results(self: Box<Self>) -> Vec<i64> {
        self.results.into_iter().map_while(|result| result).collect()
    }
}
