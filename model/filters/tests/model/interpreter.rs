//! Runs code words as the machine does, from the documented format alone.

use blmac_model::{Block, Capabilities, Limits, Output, RowBlock, RowImage};

/// The dot product of a one-row image with `window`, whose last sample is the newest.
pub fn run(words: &[u16], window: &[i16]) -> i64 {
    let [sum] = run_rows(words, [window, window], false)[..] else { panic!("the image has several rows") };
    sum
}

/// Each row's dot product with the two copies of the delay line. Tap 0 is the first copy's last sample.
fn run_rows(words: &[u16], [near, far]: [&[i16]; 2], triples: bool) -> Vec<i64> {
    let (mut sums, mut sum, mut layer, mut next_tap) = (Vec::new(), 0_i64, 0, 0);
    for (index, &word) in words.iter().enumerate() {
        let (times, word) = if triples && word >> 15 == 1 { (3, word & 0x7fff) } else { (1, word) };
        let tap = next_tap + usize::from(word >> 5);
        let (near, far) = (i64::from(near[near.len() - 1 - tap]), i64::from(far[tap]));
        let operand = times * [0, near, near + far, near - far][usize::from(word & 3)];
        sum += (if word & 4 == 0 { operand } else { -operand }) << layer;
        next_tap = tap + 1;
        if word & 0b10000 != 0 {
            sums.push(sum);
            (sum, layer, next_tap) = (0, 0, 0);
        } else if word & 0b1000 != 0 {
            (layer, next_tap) = (layer + 1, 0);
        }
        assert_eq!(word & 0b11000 == 0b11000, index == words.len() - 1, "only the last word ends the image");
    }
    sums
}

/// What a board with `limits` answers. The block must be one that it can take.
pub fn answer(block: &Block, limits: Limits) -> Vec<i64> {
    assert!(block.decimate as usize <= block.image.taps());
    let image = RowImage::from_image(&block.image, block.decimate as usize, Capabilities::basic(limits));
    answer_rows(&RowBlock::new(image.unwrap().into(), block.samples.clone(), block.sample_bits, block.output))
}

/// What the board that the block's image was compiled for answers.
pub fn answer_rows(block: &RowBlock) -> Vec<i64> {
    let (image, half_range) = (&block.image, 1_i64 << (block.sample_bits - 1));
    let (board, layout) = (image.board(), image.layout());
    assert!(image.rows() <= board.max_rows(image.result_bytes(block.sample_bits, block.output)));
    assert!([8, 16].contains(&block.sample_bits) && block.sample_bits <= board.limits.sample_bits);
    assert!(block.samples.iter().all(|&sample| (-half_range..half_range).contains(&sample.into())));

    let (phases, pitch) = layout.pitch().map_or((1, 0), |pitch| (image.stride(), pitch));
    let sums = block.samples.windows(image.taps()).step_by(image.stride()).flat_map(|window| {
        let [near, far] = [layout.padding().div_ceil(2), layout.padding() / 2].map(|lead| {
            let mut line = vec![i16::MIN; layout.span()];
            for (index, &sample) in (lead..).zip(window) {
                line[index / phases + (phases - 1 - index % phases) * pitch] = sample;
            }
            line
        });
        run_rows(image.words(), [&near, &far], board.triples)
    });
    let answer: Vec<i64> = sums
        .map(|sum| match block.output {
            Output::Exact => sum,
            Output::Rounded { shift } => {
                assert!(shift <= Output::MAX_SHIFT);
                let rounded = (sum as f64 / (1_u64 << shift) as f64).round_ties_even();
                (rounded as i64).clamp(-half_range, half_range - 1)
            }
        })
        .collect();
    assert_eq!(answer.len(), block.outputs());
    answer
}
