//! The blocks that the gates must compute, and their right answers.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use blmac_driver::Board;
use blmac_model::{Capabilities, CodeImage, Output, RowBlock, RowImage};
use fastrand::Rng;

pub struct Case {
    pub title: &'static str,
    pub image: Arc<RowImage>,
    rows: Vec<Vec<i32>>,
    sample_bits: u32,
    output: Output,
    /// How many batches of noise come before the input with the largest sum.
    batches: usize,
}

/// Short cases and one long one. Between them, they use every kind of pulse, every layer, both forms of result
/// and nearly all of each memory.
pub fn cases(board: Capabilities, rng: &mut Rng) -> Result<(Vec<Case>, Case)> {
    let limits = board.limits;
    let mirrored = |half: Vec<i32>, middle: &[i32], sign: i32| -> Vec<i32> {
        half.iter().chain(middle).copied().chain(half.iter().rev().map(|tap| sign * tap)).collect()
    };
    // A board with few lanes gives as many results as one with eight.
    let batches = |count: usize| count * (8 / limits.lanes as usize).max(1);
    let case = |title, rows: Vec<Vec<i32>>, stride| -> Result<Case> {
        let image =
            RowImage::compile(board.layout(rows[0].len(), stride)?, rows.iter().map(|row| (0, &row[..])))?;
        let (sample_bits, output) = (limits.sample_bits, Output::Exact);
        Ok(Case { title, image: image.into(), rows, sample_bits, output, batches: batches(8) })
    };
    let bits = limits.max_layers.min(16);
    let symmetric = mirrored(random(rng, 31, bits), &[1], 1);
    let antisymmetric = mirrored(random(rng, 10, 7), &[], -1);
    let mut cases = vec![
        Case {
            output: Output::Rounded { shift: bits + 1 },
            ..case("symmetric, rounded and saturated", vec![symmetric], 1)?
        },
        Case {
            image: RowImage::from_image(&CodeImage::compile(&antisymmetric)?, 3, board)?.into(),
            sample_bits: 8,
            output: Output::Rounded { shift: 8 },
            ..case("antisymmetric, 8-bit, decimated", vec![antisymmetric], 1)?
        },
    ];
    if board.rows {
        cases.push(case("three rows, stride 5", (0..3).map(|_| random(rng, 12, 8)).collect(), 5)?);
    }
    let longest = case("asymmetric, every layer, full width", longest_rows(board, rng)?, 1)?;
    Ok((cases, Case { batches: batches(2), ..longest }))
}

/// Rows as long as the delay line, which nearly fill the code memory.
fn longest_rows(board: Capabilities, rng: &mut Rng) -> Result<Vec<Vec<i32>>> {
    let (taps, limits) = (board.max_taps(1), board.limits);
    let layout = board.layout(taps, 1)?;
    let (mut rows, mut room) = (Vec::new(), limits.code_words as usize);
    while rows.len() < board.max_rows(size_of::<i64>()) && room > limits.code_words as usize / 4 {
        let mut row = random(rng, taps, limits.max_layers);
        (row[0], row[taps - 1]) = (-1 << (limits.max_layers - 1), 1);
        let mut inner_taps: Vec<usize> = (1..taps - 1).collect();
        rng.shuffle(&mut inner_taps);
        let mut words = layout.footprint(0, &row).words;
        while words > room && !inner_taps.is_empty() {
            // No tap takes more than a word for each layer, so this never overshoots by much.
            let spared = inner_taps.len().saturating_sub((words - room).div_ceil(limits.max_layers as usize));
            inner_taps.drain(spared..).for_each(|tap| row[tap] = 0);
            words = layout.footprint(0, &row).words;
        }
        if words > room {
            break;
        }
        room -= words;
        rows.push(row);
    }
    Ok(rows)
}

fn random(rng: &mut Rng, count: usize, bits: u32) -> Vec<i32> {
    (0..count).map(|_| rng.i32(..) >> (i32::BITS - bits)).collect()
}

impl Case {
    /// Runs noise, then the input with the largest sum, as two blocks of one stream. Returns how many
    /// results were compared.
    pub async fn run(&self, driver: &mut Board, rng: &mut Rng) -> Result<usize> {
        let (taps, stride) = (self.image.taps(), self.image.stride());
        let batch = driver.limits().lanes as usize * stride;
        let largest = (1 << (self.sample_bits - 1)) - 1;
        let worst = self.rows[0].iter().rev().map(|&tap| if tap < 0 { largest } else { -largest - 1 });
        let noise = random(rng, self.batches * batch, self.sample_bits);
        let samples: Vec<i16> = noise.into_iter().chain(worst).map(|sample| sample as i16).collect();

        let mut found = Vec::new();
        for part in [&samples[..taps + batch - stride], &samples[batch..]] {
            driver.submit_rows(RowBlock::new(
                self.image.clone(),
                part.to_vec(),
                self.sample_bits,
                self.output,
            ))?;
        }
        while let Some(results) = driver.next().await? {
            found.extend(results);
        }
        let windows = samples.windows(taps).step_by(stride);
        let expected: Vec<i64> =
            windows.flat_map(|window| self.rows.iter().map(|row| self.result(row, window))).collect();
        ensure!(found.len() == expected.len(), "{} results came back, not {}", found.len(), expected.len());
        if let Some(at) = found.iter().zip(&expected).position(|(found, expected)| found != expected) {
            bail!("result {at} is {}, not {}", found[at], expected[at]);
        }
        Ok(found.len())
    }

    fn result(&self, row: &[i32], window: &[i16]) -> i64 {
        let sum = row.iter().zip(window.iter().rev()).map(|(&h, &x)| i64::from(h) * i64::from(x)).sum();
        let Output::Rounded { shift } = self.output else { return sum };
        // The rounded cases' sums are far below 2^53, so the quotient is exact.
        let largest = (1 << (self.sample_bits - 1)) - 1;
        ((sum as f64 / f64::from(1 << shift)).round_ties_even() as i64).clamp(-largest - 1, largest)
    }
}

#[cfg(test)]
mod tests {
    use blmac_machine::BoardSpec;
    use blmac_model::Limits;

    use super::*;

    #[test]
    fn the_cases_reach_the_end_of_the_line_and_of_the_code_on_any_machine() {
        let extremes = [(1, 63, 8, 256), (32, 2047, 24, 256), (3, 255, 24, 1024)].map(
            |(lanes, max_taps, max_layers, code_words)| Limits {
                lanes,
                sample_bits: 8,
                max_taps,
                max_layers,
                code_words,
            },
        );
        for limits in BoardSpec::shipped().iter().map(|board| board.limits).chain(extremes) {
            let board = Capabilities::of_machine(limits);
            let largest = cases(board, &mut Rng::with_seed(1)).unwrap().1.image;
            assert_eq!(largest.taps(), board.max_taps(1), "{limits:?}");
            assert!(largest.words().len() >= limits.code_words as usize * 3 / 4, "{limits:?}");
        }
    }
}
