//! Long images and long histories on a noisy link, in board time.

use crate::rows::Matrix;
use crate::support::{noise, start_board};
use blmac_driver::{Board, Options};
use blmac_sim::{Control, SimBoard};
use fastrand::Rng;
use std::time::Duration;
use tokio::time::Instant;

async fn connect(seed: u64) -> (Board, Control) {
    let (link, control) = start_board(SimBoard::new("icebreaker").unwrap().seed(seed));
    (Board::connect(link, Options::default()).await.unwrap(), control)
}

/// Runs images that each fill most of the code memory, as a 256 by 256 matrix does. Returns the bytes sent.
async fn multiply(board: &mut Board, images: usize) -> u64 {
    let (mut rng, before) = (Rng::with_seed(1), board.stats().bytes_sent);
    let samples = noise(&mut rng, 16 * 256, 16);
    for _ in 0..images {
        let rows = (0..20).map(|_| (0..256).map(|_| rng.i16(..).into()).collect()).collect();
        Matrix::new(board.capabilities(), rows, 256).unwrap().check_stream(board, &samples, 16, 8).await;
    }
    board.stats().bytes_sent - before
}

#[tokio::test(start_paused = true)]
async fn a_damaged_byte_costs_one_frame_of_an_image() {
    let (mut board, control) = connect(1).await;
    let clean = multiply(&mut board, 2).await;
    control.set_byte_error_rate(1e-4);
    let started = Instant::now();
    let noisy = multiply(&mut board, 2).await;
    let stats = board.stats();
    assert!(clean > 100_000 && noisy < 3 * clean / 2, "{noisy} bytes against {clean}");
    assert!(stats.retries > 8 && stats.step_downs == 0, "{stats:?}");
    assert!(started.elapsed() < Duration::from_secs(1), "{:?}", started.elapsed());
}

#[tokio::test(start_paused = true)]
async fn errors_during_a_load_lower_the_rate() {
    let (mut board, control) = connect(2).await;
    control.set_byte_error_rate_above(6_000_000, 1e-3);
    multiply(&mut board, 1).await;
    assert_eq!((board.baud(), board.stats().step_downs), (6_000_000, 1));
}

/// At this rate many replies are damaged too, and the driver has to guess which way a frame was lost.
#[tokio::test(start_paused = true)]
async fn no_guess_about_a_lost_frame_spoils_an_image() {
    let (link, control) = start_board(SimBoard::new("icestick").unwrap().seed(3));
    let mut board =
        Board::connect(Box::new(blmac_driver::FixedRate(link)), Options::default()).await.unwrap();
    control.set_byte_error_rate(5e-3);
    let mut rng = Rng::with_seed(3);
    for _ in 0..6 {
        let rows = vec![(0..40).map(|_| rng.i16(..).into()).collect()];
        let matrix = Matrix::new(board.capabilities(), rows, 1).unwrap();
        matrix.check_stream(&mut board, &noise(&mut rng, 44, 8), 8, 8).await;
    }
    assert!(board.stats().retries > 10, "{:?}", board.stats());
}
