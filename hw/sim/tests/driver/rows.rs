//! Images of several rows, strides, and streams that carry on, on each board's netlist.

use crate::support::{connect, noise, start_board};
use blmac_driver::{Board, Error, Options};
use blmac_machine::BoardSpec;
use blmac_model::{Capabilities, ImageError, Output, RowBlock, RowImage};
use blmac_sim::SimBoard;
use fastrand::Rng;
use std::sync::Arc;
use std::time::Duration;

/// Rows over one window, and their image.
pub struct Matrix {
    rows: Vec<Vec<i32>>,
    image: Arc<RowImage>,
}

impl Matrix {
    pub fn new(board: Capabilities, rows: Vec<Vec<i32>>, stride: usize) -> Result<Self, ImageError> {
        let layout = board.layout(rows[0].len(), stride)?;
        let image = RowImage::compile(layout, rows.iter().map(|row| (0, &row[..])))?.into();
        Ok(Self { rows, image })
    }

    pub fn block(&self, samples: &[i16], bits: u32) -> RowBlock {
        RowBlock::new(self.image.clone(), samples.to_vec(), bits, Output::Exact)
    }

    pub fn products(&self, samples: &[i16]) -> Vec<i64> {
        let dot = |window: &[i16], row: &[i32]| -> i64 {
            window.iter().rev().zip(row).map(|(x, h)| i64::from(*x) * i64::from(*h)).sum()
        };
        let windows = samples.windows(self.image.taps()).step_by(self.image.stride());
        windows.flat_map(|window| self.rows.iter().map(move |row| dot(window, row))).collect()
    }

    /// Sends `samples` as blocks of `windows` each, and checks every result.
    pub async fn check_stream(&self, board: &mut Board, samples: &[i16], bits: u32, windows: usize) {
        let (taps, stride) = (self.image.taps(), self.image.stride());
        for start in (0..=samples.len() - taps).step_by(windows * stride) {
            let end = samples.len().min(start + taps + (windows - 1) * stride);
            board.submit_rows(self.block(&samples[start..end], bits)).unwrap();
        }
        let mut results = Vec::new();
        while let Some(more) = board.next().await.unwrap() {
            results.extend(more);
        }
        let rows = self.rows.len();
        assert!(results == self.products(samples), "{board:?}: {rows} rows of {taps}, stride {stride}");
    }
}

fn random_matrix(rng: &mut Rng, board: Capabilities) -> Matrix {
    loop {
        let stride = [1, 2, rng.usize(1..=9), rng.usize(1..=board.max_stride().min(300))][rng.usize(..4)];
        let longest = board.max_taps(stride);
        let taps = [rng.usize(1..=12), stride, rng.usize(1..=longest.min(400))][rng.usize(..3)];
        let top = 1 << rng.u32(0..board.limits.max_layers);
        let count = rng.usize(1..=5);
        let mut row = || {
            let share = [1.0, 0.1][rng.usize(..2)];
            (0..taps).map(|_| if rng.f64() < share { rng.i32(-top..top) } else { 0 }).collect()
        };
        if let Ok(matrix) = Matrix::new(board, (0..count).map(|_| row()).collect(), stride) {
            return matrix;
        }
    }
}

#[tokio::test(start_paused = true)]
async fn every_board_computes_random_rows_at_random_strides() {
    for (seed, shipped) in (0..).zip(BoardSpec::simulated()) {
        let (mut board, _control) = connect(&shipped.name).await;
        assert_eq!(board.capabilities(), shipped.capabilities());
        let (mut rng, lanes) = (Rng::with_seed(seed), shipped.limits.lanes as usize);
        for _ in 0..if shipped.bridge.max_baud() < 12_000_000 { 5 } else { 20 } {
            let matrix = random_matrix(&mut rng, board.capabilities());
            let bits = if rng.bool() { 8 } else { 16 };
            let length = matrix.image.taps() + rng.usize(..=3 * lanes * matrix.image.stride());
            let mut samples = noise(&mut rng, length, bits);
            samples[..rng.usize(..=matrix.image.taps())].fill(0);
            matrix.check_stream(&mut board, &samples, bits, [lanes, 3][rng.usize(..2)]).await;
        }
        assert_eq!(board.stats().retries, 0, "{}", shipped.name);
    }
}

#[tokio::test(start_paused = true)]
async fn a_full_line_at_full_scale_cannot_overflow() {
    for (name, tap) in [("icebreaker", -1 << 23), ("icestick", -1 << 17), ("ecpix5-45f", -3 << 21)] {
        let (mut board, _control) = connect(name).await;
        let capabilities = board.capabilities();
        for stride in [1, 3] {
            let taps = capabilities.max_taps(stride);
            let matrix = Matrix::new(capabilities, vec![vec![tap; taps]], stride).unwrap();
            let mut samples = vec![i16::MIN; taps];
            samples.extend(noise(&mut Rng::with_seed(1), 20 * stride, 16));
            matrix.check_stream(&mut board, &samples, 16, 100).await;
        }
    }
}

#[tokio::test(start_paused = true)]
async fn history_crosses_the_wire_only_when_a_stream_breaks() {
    let (mut board, _control) = connect("icebreaker").await;
    let mut row = vec![0; 1000];
    (row[0], row[999]) = (1, 2);
    let matrix = Matrix::new(board.capabilities(), vec![row], 2).unwrap();
    let samples = noise(&mut Rng::with_seed(1), 999 + 2 * 400, 16);
    let mut bytes_for = async |samples: &[i16], windows| {
        let before = board.stats().bytes_sent;
        matrix.check_stream(&mut board, samples, 16, windows).await;
        board.stats().bytes_sent - before
    };
    assert!(bytes_for(&samples, 80).await < 4_000, "whole batches carry on");
    assert!(bytes_for(&samples, 81).await > 5 * 2_000, "a padded batch ends the stream");
    assert!(bytes_for(&[&[0; 999], &samples[999..]].concat(), 400).await < 1_800, "the board makes zeros");
}

#[tokio::test(start_paused = true)]
async fn a_stream_of_rows_survives_a_noisy_link_and_can_be_watched() {
    let (link, control) = start_board(SimBoard::new("icebreaker").unwrap().seed(1));
    let mut board = Board::connect(link, Options::default()).await.unwrap();
    control.set_byte_error_rate(1e-4);
    let matrix =
        Matrix::new(board.capabilities(), vec![vec![3, -70, 517, 9, 1], vec![1, 0, 0, 0, -8]], 3).unwrap();
    let samples = noise(&mut Rng::with_seed(1), 30_000, 16);
    let mut monitor = board.monitor();
    let first_retry = async {
        monitor.wait_for(|health| health.stats.retries > 0).await.unwrap();
        tokio::time::Instant::now()
    };
    let ((), seen) = tokio::join!(matrix.check_stream(&mut board, &samples, 16, 800), first_retry);
    assert!(seen.elapsed() > Duration::from_millis(20) && board.stats().retries > 3);
}

#[tokio::test(start_paused = true)]
async fn replies_in_flight_never_exceed_what_a_host_buffers() {
    let (mut board, _control) = connect("ecpix5-45f").await;
    let matrix = Matrix::new(board.capabilities(), vec![vec![1]], 1).unwrap();
    let before = board.stats().bytes_sent;
    board
        .submit_rows(RowBlock::new(matrix.image, vec![1; 20_000], 16, Output::Rounded { shift: 0 }))
        .unwrap();
    // No reply can come within a millisecond, and each sample's two bytes bring two back.
    assert!(tokio::time::timeout(Duration::from_micros(500), board.next()).await.is_err());
    assert!((4_000..=Capabilities::REPLY_BYTES as u64 + 100).contains(&(board.stats().bytes_sent - before)));
}

#[tokio::test(start_paused = true)]
async fn an_image_for_another_board_or_with_too_long_a_reply_is_refused() {
    let (mut board, _control) = connect("icebreaker").await;
    let foreign =
        Matrix::new(BoardSpec::named("ecpix5-45f").unwrap().capabilities(), vec![vec![3]], 1).unwrap();
    assert!(matches!(board.submit_rows(foreign.block(&[1], 16)), Err(Error::BadBlock { .. })));
    let tall = Matrix::new(board.capabilities(), vec![vec![1]; 214], 1).unwrap();
    assert!(matches!(board.submit_rows(tall.block(&[1], 16)), Err(Error::DoesNotFit { limit: 213, .. })));
}
