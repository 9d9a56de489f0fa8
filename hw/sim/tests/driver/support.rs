use blmac_driver::{Board, Link, Options};
use blmac_model::{Block, CodeImage, Output};
use blmac_protocol::{Command, Deframer, Frame, header};
use blmac_sim::{Control, SimBoard};
use fastrand::Rng;
use std::time::Duration;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

pub fn start(name: &str) -> (Box<dyn Link>, Control) {
    start_board(SimBoard::new(name).unwrap())
}

pub fn start_board(board: SimBoard) -> (Box<dyn Link>, Control) {
    // The driver's handshake draws a nonce from this thread's generator.
    fastrand::seed(0);
    board.spawn_in_board_time().unwrap()
}

pub async fn connect(name: &str) -> (Board, Control) {
    let (link, control) = start(name);
    (Board::connect(link, Options::default()).await.unwrap(), control)
}

/// A block, and the taps that its image was compiled from.
#[derive(Clone, Debug)]
pub struct Case {
    pub taps: Vec<i32>,
    pub block: Block,
}

impl Case {
    pub fn new(taps: &[i32], samples: Vec<i16>, sample_bits: u32, output: Output) -> Self {
        let image = CodeImage::compile(taps).unwrap().into();
        Self { taps: taps.to_vec(), block: Block { image, samples, sample_bits, decimate: 1, output } }
    }

    /// A short filter on noise.
    pub fn noise(seed: u64, outputs: usize, sample_bits: u32) -> Self {
        let taps = [3, -70, 517, 2047, 517, -70, 3];
        let samples = noise(&mut Rng::with_seed(seed), taps.len() - 1 + outputs, sample_bits);
        Self::new(&taps, samples, sample_bits, Output::Rounded { shift: 12 })
    }

    pub fn expected(&self) -> Vec<i64> {
        let largest = (1 << (self.block.sample_bits - 1)) - 1;
        let windows = self.block.samples.windows(self.taps.len()).step_by(self.block.decimate as usize);
        let sums = windows.map(|window| {
            window.iter().rev().zip(&self.taps).map(|(x, h)| i64::from(*x) * i64::from(*h)).sum::<i64>()
        });
        match self.block.output {
            Output::Exact => sums.collect(),
            // A sum has at most 50 bits, so the quotient is exact.
            Output::Rounded { shift } => sums
                .map(|sum| (sum as f64 / (1_u64 << shift) as f64).round_ties_even() as i64)
                .map(|result| result.clamp(-largest - 1, largest))
                .collect(),
        }
    }

    pub async fn check_on(&self, board: &mut Board) {
        let Block { sample_bits, decimate, output, .. } = self.block;
        assert!(
            board.filter(self.block.clone()).await.unwrap() == self.expected(),
            "{board:?}: {sample_bits} bits, decimate {decimate}, {output:?}, taps {:?}",
            self.taps
        );
    }
}

pub fn noise(rng: &mut Rng, count: usize, bits: u32) -> Vec<i16> {
    (0..count).map(|_| rng.i16(..) >> (16 - bits)).collect()
}

pub fn request(command: Command, flags: u8, sequence: u8, payload: &[u8]) -> Vec<u8> {
    let mut wire = Vec::new();
    Frame { header: command as u8 | flags, sequence, payload: payload.to_vec() }.encode(&mut wire);
    wire
}

pub fn frames(wire: &[u8]) -> Vec<Frame> {
    let mut deframer = Deframer::default();
    wire.iter().filter_map(|byte| deframer.push(*byte)).map(Result::unwrap).collect()
}

/// Sends bytes with no driver, and returns all that comes back before the board falls silent.
pub async fn exchange(link: &mut Box<dyn Link>, bytes: &[u8]) -> Vec<u8> {
    link.write_all(bytes).await.unwrap();
    let mut answer = Vec::new();
    while tokio::time::timeout(Duration::from_secs(1), link.read_buf(&mut answer)).await.is_ok() {}
    answer
}

pub fn set_rate(divisor: u32) -> Vec<u8> {
    request(Command::SetRate, header::RESTART, 0, &[divisor as u8])
}
