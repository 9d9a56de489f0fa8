//! Each board's netlist against plain convolution.

use crate::support::{Case, connect, noise};
use blmac_driver::{Board, Error};
use blmac_model::{CodeImage, Limits, Output};
use fastrand::Rng;

fn fits(taps: &[i32], limits: &Limits) -> bool {
    let image = CodeImage::compile(taps).unwrap();
    image.words().len() <= limits.code_words as usize && image.layers() <= limits.max_layers
}

/// Types I to IV and asymmetric filters, of any length and width that the board holds.
fn random_taps(rng: &mut Rng, limits: &Limits) -> Vec<i32> {
    let longest = limits.max_taps as usize;
    loop {
        let count = [rng.usize(1..=4), rng.usize(1..=40), rng.usize(1..=longest), longest][rng.usize(..4)];
        let top = 1 << rng.u32(0..limits.max_layers);
        let density = [1.0, 0.3, 0.05][rng.usize(..3)];
        let mut taps: Vec<i32> = (0..count)
            .map(|_| match rng.u32(0..8) {
                _ if rng.f64() > density => 0,
                0 => -top,
                1 => top - 1,
                _ => rng.i32(-top..top),
            })
            .collect();
        if let Some(sign) = [Some(1), Some(-1), None][rng.usize(..3)] {
            for tap in count / 2..count {
                let mirror = count - 1 - tap;
                taps[tap] = if tap == mirror && sign < 0 { 0 } else { sign * taps[mirror] };
            }
        }
        if fits(&taps, limits) {
            return taps;
        }
    }
}

/// The window that drives the sum furthest up, or with `sign` -1 down.
fn worst_window(taps: &[i32], bits: u32, sign: i32) -> impl Iterator<Item = i16> {
    taps.iter().rev().map(move |tap| if tap * sign < 0 { i16::MIN } else { i16::MAX } >> (16 - bits))
}

fn random_case(rng: &mut Rng, limits: &Limits) -> Case {
    let taps = random_taps(rng, limits);
    let bits = if rng.bool() { 8 } else { limits.sample_bits };
    let decimate = [1, 1, rng.usize(1..=4), rng.usize(1..=taps.len())][rng.usize(..4)].min(taps.len());
    let mut samples: Vec<i16> = worst_window(&taps, bits, if rng.bool() { 1 } else { -1 }).collect();
    let more = rng.usize(..=(40 * decimate).min(1200));
    samples.extend(noise(rng, more, bits));
    let gain_bits = taps.iter().map(|tap| u64::from(tap.unsigned_abs())).sum::<u64>().max(1).ilog2();
    let output = match rng.u32(0..6) {
        0 | 1 => Output::Exact,
        2 => Output::Rounded { shift: rng.u32(0..=Output::MAX_SHIFT) },
        _ => Output::Rounded { shift: gain_bits.saturating_sub(rng.u32(0..4)) },
    };
    let mut case = Case::new(&taps, samples, bits, output);
    case.block.decimate = decimate as u32;
    case
}

async fn check_queued(board: &mut Board, cases: &[Case]) {
    for case in cases {
        board.submit(case.block.clone()).unwrap();
    }
    for case in cases {
        assert!(board.next().await.unwrap() == Some(case.expected()), "{board:?}: {case:?}");
    }
    assert_eq!(board.next().await.unwrap(), None);
}

#[tokio::test(start_paused = true)]
async fn every_board_equals_convolution_on_random_blocks() {
    for (seed, shipped) in blmac_machine::BoardSpec::simulated().iter().enumerate() {
        let (mut board, _control) = connect(&shipped.name).await;
        assert_eq!(board.limits(), shipped.limits);
        let mut rng = Rng::with_seed(seed as u64);
        let count = if shipped.limits.max_taps > 255 { 30 } else { 100 };
        let cases: Vec<Case> = (0..count).map(|_| random_case(&mut rng, &shipped.limits)).collect();
        check_queued(&mut board, &cases).await;
        assert_eq!((board.stats().retries, board.stats().crc_errors), (0, 0), "{}", shipped.name);
    }
}

#[tokio::test(start_paused = true)]
async fn the_largest_image_cannot_overflow_the_accumulator() {
    for shipped in blmac_machine::BoardSpec::simulated().iter() {
        let (mut board, _control) = connect(&shipped.name).await;
        let Limits { max_taps, max_layers, sample_bits, .. } = shipped.limits;
        let top = 1 << (max_layers - 1);
        for (tap, mirror) in [(-top, -top), (top - 1, top - 1), (top, -top), (top - top / 4, top)] {
            let mut taps = vec![tap; max_taps as usize];
            taps[max_taps as usize / 2 + 1..].fill(mirror);
            let samples = [1, -1].iter().flat_map(|sign| worst_window(&taps, sample_bits, *sign)).collect();
            for output in [Output::Exact, Output::Rounded { shift: max_layers }] {
                let mut case = Case::new(&taps, Vec::clone(&samples), sample_bits, output);
                case.block.decimate = max_taps;
                case.check_on(&mut board).await;
            }
        }
    }
}

#[tokio::test(start_paused = true)]
async fn results_round_half_to_even_and_saturate() {
    let (mut board, _control) = connect("icebreaker").await;
    let every_byte: Vec<i16> = (-128..128).collect();
    let near_limits: Vec<i16> = [-32768, -21846, -16400, -20, 16360, 21830, 32727]
        .into_iter()
        .flat_map(|first| first..=first + 40)
        .collect();
    for (tap, shift) in [(1, 0), (1, 1), (1, 3), (-1, 0), (3, 1), (4, 1), (255, 7), (257, 8), (65_537, 16)] {
        let output = Output::Rounded { shift };
        Case::new(&[tap], every_byte.clone(), 8, output).check_on(&mut board).await;
        Case::new(&[tap], near_limits.clone(), 16, output).check_on(&mut board).await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_block_beyond_the_boards_limits_is_refused() {
    let (mut board, _control) = connect("icestick").await;
    let mut submit = |taps: &[i32], samples: Vec<i16>, bits| {
        board.submit(Case::new(taps, samples, bits, Output::Exact).block).unwrap_err()
    };
    assert!(matches!(submit(&[1; 256], vec![], 8), Error::DoesNotFit { needed: 256, limit: 255, .. }));
    assert!(matches!(submit(&[1 << 22], vec![], 8), Error::DoesNotFit { needed: 23, .. }));
    assert!(matches!(submit(&[0x5555; 255], vec![], 16), Error::DoesNotFit { .. }));
    assert!(matches!(submit(&[1], vec![128], 8), Error::BadBlock { .. }));
    assert_eq!(board.next().await.unwrap(), None);
}

#[tokio::test(start_paused = true)]
async fn a_block_with_no_new_samples_has_no_results() {
    let (mut board, _control) = connect("icebreaker").await;
    for samples in [vec![], vec![1, 2]] {
        let block = Case::new(&[1, 2, 1], samples, 16, Output::Exact).block;
        assert!(board.filter(block).await.unwrap().is_empty());
    }
}
