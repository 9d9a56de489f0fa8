//! A block of rows as requests to the machine. It can begin again from any batch.

use super::{Held, Transfer};
use crate::error::Error;
use crate::status::Identity;
use crate::wire::Request;
use blmac_model::{Capabilities, Output, RowBlock, RowImage};
use blmac_protocol::Command;
use blmac_protocol::registers::{features, layout, settings};
use std::sync::Arc;

/// A frame asks for no more work than this, so that even a simulated board answers it in good time.
const FRAME_CYCLES: usize = 250_000;
/// A history of more frames than this is worth guarding on a noisy link.
const SHORT_HISTORY_FRAMES: usize = 4;

#[derive(Clone, Copy)]
enum Stage {
    /// The words of the image sent so far.
    Load(usize),
    Configure,
    /// The samples of history that the board has so far.
    Prime(usize),
    /// The samples that the board has, counted from a stride before the end of the first window.
    Filter(usize),
    Report,
    Sent,
}

/// What a board keeps of a block that ended with a whole batch.
#[derive(PartialEq)]
pub(crate) struct StreamEnd {
    image: Arc<RowImage>,
    sample_bits: u32,
    output: Output,
    /// The start of the next window.
    overlap: Vec<i16>,
}

pub(crate) struct RowTransfer {
    block: RowBlock,
    board: Identity,
    frame_bytes: usize,
    lanes: usize,
    result_bytes: usize,
    results: Vec<i64>,
    /// The window that the present attempt began with.
    first_window: usize,
    stage: Stage,
}

impl Transfer for RowTransfer {
    /// Begins again at the first missing result, replaying the history before it.
    fn rewind(&mut self) {
        self.first_window = self.results.len() / self.block.image.rows();
        self.stage = if self.windows_left() > 0 { Stage::Load(0) } else { Stage::Report };
    }

    fn next_request(&mut self, held: &mut Held, can_send: &dyn Fn(&Request) -> bool) -> Option<Request> {
        self.skip_ahead(held.image.as_deref(), held.stream.as_ref());
        let (request, next) = self.plan().filter(|(request, _)| can_send(request))?;
        self.stage = next;
        if request.command == Command::Configure {
            held.image = Some(self.block.image.clone());
        }
        if request.command != Command::Status {
            held.stream = self.stream_end();
        }
        Some(request)
    }

    fn is_sent(&self) -> bool {
        matches!(self.stage, Stage::Sent)
    }

    /// A batch comes a row at a time, and is stored a window at a time.
    fn receive(&mut self, payload: &[u8]) -> bool {
        let (lanes, rows, size) = (self.lanes, self.block.image.rows(), self.result_bytes);
        let missing = self.block.outputs() - self.results.len();
        let results = payload.chunks_exact(lanes * rows * size).flat_map(|batch| {
            (0..lanes * rows).map(move |index| {
                let bytes = &batch[(index % rows * lanes + index / rows) * size..][..size];
                let left_aligned = bytes.iter().fold(0, |value, byte| value >> 8 | u64::from(*byte) << 56);
                left_aligned as i64 >> (64 - 8 * size)
            })
        });
        self.results.extend(results.take(missing));
        !payload.is_empty()
    }

    fn into_results(self: Box<Self>) -> Vec<i64> {
        self.results
    }
}

impl RowTransfer {
    pub fn new(block: RowBlock, board: &Identity, frame_bytes: usize) -> Result<Self, Error> {
        check(&block, board)?;
        Ok(Self {
            board: board.clone(),
            frame_bytes,
            lanes: board.lanes as usize,
            result_bytes: block.image.result_bytes(block.sample_bits, block.output),
            results: Vec::with_capacity(block.outputs()),
            first_window: 0,
            stage: Stage::Load(0),
            block,
        })
    }

    /// Leaves out what a board with this image, and at this point in a stream, has no need of.
    fn skip_ahead(&mut self, image: Option<&RowImage>, stream: Option<&StreamEnd>) {
        if !matches!(self.stage, Stage::Load(0)) {
            return;
        }
        if stream.is_some_and(|stream| *stream == self.stream_before(self.first_window)) {
            self.stage = Stage::Filter(0);
        } else if image.is_some_and(|image| image.words() == self.block.image.words()) {
            self.stage = Stage::Configure;
        }
    }

    /// Where the board stands just after the last samples have been sent, unless padding has spoilt the stream.
    fn stream_end(&self) -> Option<StreamEnd> {
        let is_whole = matches!(self.stage, Stage::Report) && self.windows_left().is_multiple_of(self.lanes);
        is_whole.then(|| self.stream_before(self.block.windows()))
    }

    fn stream_before(&self, window: usize) -> StreamEnd {
        let RowBlock { image, samples, sample_bits, output, .. } = &self.block;
        let overlap =
            samples.iter().skip(window * image.stride()).take(image.taps().saturating_sub(image.stride()));
        StreamEnd {
            image: image.clone(),
            sample_bits: *sample_bits,
            output: *output,
            overlap: overlap.copied().collect(),
        }
    }

    fn windows_left(&self) -> usize {
        self.block.windows() - self.first_window
    }

    fn plan(&self) -> Option<(Request, Stage)> {
        let image = &self.block.image;
        let (history, stride) = (image.taps() - 1, image.stride());
        let origin = self.first_window * stride;
        let frame_samples = self.frame_bytes / self.sample_bytes();
        let after_history =
            |primed| if primed < history { Stage::Prime(primed) } else { Stage::Filter(stride - 1) };
        Some(match self.stage {
            Stage::Load(sent) => {
                // Twice the usual size, since a noisy link waits for the reply to each.
                let words = image.words();
                let end = words.len().min(sent + self.frame_bytes);
                let payload = words[sent..end].iter().flat_map(|word| word.to_le_bytes()).collect();
                let next = if end < words.len() { Stage::Load(end) } else { Stage::Configure };
                (Request::load(payload, sent == 0), next)
            }
            Stage::Configure => {
                let (payload, zeros) = self.settings(&self.block.samples[origin..][..history]);
                (Request::new(Command::Configure, payload, 0), after_history(zeros))
            }
            Stage::Prime(sent) => {
                let end = history.min(sent + frame_samples);
                let payload = self.sample_payload((origin + sent) as isize, end - sent);
                let is_costly_to_lose = history > SHORT_HISTORY_FRAMES * frame_samples;
                (
                    Request { is_costly_to_lose, ..Request::new(Command::Prime, payload, 0) },
                    after_history(end),
                )
            }
            Stage::Filter(sent) => {
                let (batch_samples, batch_bytes) =
                    (self.lanes * stride, self.batch_results() * self.result_bytes);
                let frame_batches = (self.frame_bytes / batch_bytes)
                    .min(FRAME_CYCLES / image.batch_cycles(self.block.sample_bits))
                    .max(1);
                let total = self.windows_left().div_ceil(self.lanes) * batch_samples;
                let end = total
                    .min(sent + frame_samples)
                    .min((sent / batch_samples + frame_batches) * batch_samples);
                let start = (origin + image.taps() + sent) as isize - stride as isize;
                let reply_bytes = (end / batch_samples - sent / batch_samples) * batch_bytes;
                let next = if end < total { Stage::Filter(end) } else { Stage::Report };
                (Request::new(Command::Filter, self.sample_payload(start, end - sent), reply_bytes), next)
            }
            Stage::Report => (Request::new(Command::Status, Vec::new(), features::BYTES), Stage::Sent),
            Stage::Sent => return None,
        })
    }

    fn sample_bytes(&self) -> usize {
        self.block.sample_bits as usize / 8
    }

    fn batch_results(&self) -> usize {
        self.lanes * self.block.image.rows()
    }

    /// Zeros stand for what the block lacks: the rest of its last batch, and a gap before its first window.
    fn sample_payload(&self, start: isize, count: usize) -> Vec<u8> {
        let sample = |index| usize::try_from(index).ok().and_then(|index| self.block.samples.get(index));
        let samples = (start..).take(count).map(|index| sample(index).copied().unwrap_or(0));
        samples.flat_map(|sample| sample.to_le_bytes().into_iter().take(self.sample_bytes())).collect()
    }

    /// A `Configure`'s payload, and how many samples of `history` the board then supplies for itself.
    fn settings(&self, history: &[i16]) -> (Vec<u8>, usize) {
        let (board, image, placed) = (&self.board, &self.block.image, self.block.image.layout());
        let mut payload = Vec::new();
        settings::IMAGE_ID.write(&mut payload, image.id());
        settings::TAPS.write(&mut payload, placed.span() as u32);
        settings::SKIP.write(&mut payload, image.stride() as u32 - 1);
        settings::DROP_BITS.write(&mut payload, shift(self.block.output) + board.max_layers - image.layers());
        settings::RESULT_BYTES.write(&mut payload, self.result_bytes as u32);
        settings::SAMPLE_BYTES.write(&mut payload, self.sample_bytes() as u32);
        if !board.rows || board.lanes == 1 {
            return (payload, 0);
        }
        let zeros = history.iter().take_while(|sample| **sample == 0).count();
        layout::PITCH.write(&mut payload, placed.pitch().unwrap_or(0) as u32);
        layout::ZEROS.write(&mut payload, (placed.padding() / 2 + zeros) as u32);
        layout::NEAR_LAGS.write(&mut payload, placed.padding() as u32 % 2);
        (payload, zeros)
    }
}

fn shift(output: Output) -> u32 {
    if let Output::Rounded { shift } = output { shift } else { 0 }
}

/// The image was checked against its board when it was compiled.
fn check(block: &RowBlock, board: &Identity) -> Result<(), Error> {
    let (image, capabilities) = (&block.image, board.capabilities());
    let fits = |what, needed: usize, limit: usize| match needed > limit {
        true => Err(Error::DoesNotFit { what, needed: needed as u64, limit: limit as u64 }),
        false => Ok(()),
    };
    fits("a sample width", block.sample_bits as usize, board.sample_bits as usize)?;
    fits("a shift", shift(block.output) as usize, Output::MAX_SHIFT as usize)?;
    fits(
        "a row count",
        image.rows(),
        capabilities.max_rows(image.result_bytes(block.sample_bits, block.output)),
    )?;
    let machine = |board: Capabilities| (board.limits, board.rows, board.triples);
    let problem = match block.sample_bits {
        _ if machine(image.board()) != machine(capabilities) => {
            "its image was compiled for another kind of board"
        }
        8 if block.samples.iter().any(|sample| i8::try_from(*sample).is_err()) => {
            "a sample does not fit 8 bits"
        }
        8 | 16 => return Ok(()),
        _ => "samples have 8 or 16 bits",
    };
    Err(Error::BadBlock { problem })
}
