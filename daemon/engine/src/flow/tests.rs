use blmac_model::chain::{Chain, Format, Precision};
use blmac_model::{FilterSpec, Reference};
use fastrand::Rng;

use super::*;
use crate::metrics::Metrics;
use crate::pool::Slot;

const MODES: [Mode; 3] = [Mode::Causal, Mode::Same, Mode::Full];

/// Filters through a flow, feeding and cutting random amounts, with the reference in place of boards that
/// answer in any order.
fn through_flow(spec: &FilterSpec, x: &[i32], channels: usize, mode: Mode) -> Vec<i64> {
    let mut random = Rng::with_seed(x.len() as u64);
    let filter = spec.quantise().unwrap();
    let lower = if mode == Mode::Same { Chain::centred } else { Chain::new };
    let chain = lower(&filter, Format::new(channels, 8).with_precision(Precision::Exact)).unwrap();
    let streams: Vec<_> = chain.stages().iter().flat_map(|stage| stage.streams()).collect();
    let stages = chain
        .stages()
        .iter()
        .map(|stage| (stage.inputs(), stage.streams().iter().map(Geometry::of).collect()));
    let mut flow = Flow::new(FilterInfo::of(&filter), mode, stages.collect());

    let board = BOARD.with(Arc::clone);
    let (mut rest, mut out, mut results, mut summary) = (x, Vec::new(), Vec::new(), Summary::default());
    while !flow.is_done() {
        let index = random.usize(..flow.stages.len());
        flow.fill(index, 5, &mut summary);
        match (random.u8(..4), flow.stages[index].cutter.ready()) {
            (0, ready @ 1..) => out.extend(flow.stages[index].cut(random.usize(1..=ready))),
            (1, _) if !out.is_empty() => {
                let Cut { stream, position, results, window } = out.swap_remove(random.usize(..out.len()));
                let reference = Reference::of_rows(&streams[stream].rows, 32, false).unwrap();
                let (results, board) = (reference.run_up_to(&window, results).values, board.clone());
                flow.take_results(
                    Checked { position, stream, board, results, clipped: 0, passes: 1, cycles_per_result: 1 },
                    &mut summary,
                );
            }
            (2, _) if flow.last().outbox.can_deliver() => results.extend(flow.deliver(&mut summary)),
            (3, _) if !rest.is_empty() => {
                flow.push(rest.split_off(..random.usize(1..=rest.len().min(9))).unwrap())
            }
            (3, _) if !flow.first().cutter.ended() => flow.finish(),
            _ => {}
        }
    }
    results
}

thread_local! {
    static BOARD: Arc<Slot> = Arc::new(Slot::new("test".to_owned(), Metrics::new().for_board("test")));
}

#[test]
fn modes_agree_with_numpy() {
    let run = |taps: u8, x: &[i32], mode| {
        through_flow(&FilterSpec::new((1..=taps).map(f64::from).collect()), x, 1, mode)
    };
    assert_eq!(run(4, &[1, 10, 100, 0, 0], Mode::Same), [12, 123, 234, 340, 400]);
    assert_eq!(run(5, &[1, 10], Mode::Same), [1, 12, 23, 34, 45]);
    assert_eq!(run(5, &[1, 10, 100], Mode::Same), [12, 123, 234, 345, 450]);
    assert_eq!(run(3, &[1, 10], Mode::Full), [1, 12, 23, 30]);
    assert_eq!(run(3, &[1, 10], Mode::Causal), [1, 12]);
    assert!(run(3, &[], Mode::Full).is_empty());
}

/// Output `n` of the full convolution, from the definition: I and Q, or I alone for real taps.
fn output(spec: &FilterSpec, x: &[&[i32]], up: usize, n: usize) -> Vec<i64> {
    let mut sums = [0; 2];
    for (tap, &re) in spec.coefficients.iter().enumerate() {
        let met = n.checked_sub(tap).filter(|at| at % up == 0).and_then(|at| x.get(at / up));
        let [i, q] = [0, 1].map(|part| i64::from(*met.and_then(|x| x.get(part)).unwrap_or(&0)));
        let (re, im) = (re as i64, spec.imaginary.as_ref().map_or(0, |parts| parts[tap] as i64));
        sums = [sums[0] + re * i - im * q, sums[1] + re * q + im * i];
    }
    sums[..1 + usize::from(spec.imaginary.is_some())].to_vec()
}

#[test]
fn every_kind_of_filter_and_mode_agrees_with_the_definition_however_it_is_cut() {
    let mut random = Rng::with_seed(1);
    for _ in 0..1500 {
        let (streams, width, length) = (random.usize(1..4), random.usize(1..=2), random.usize(1..30));
        let (interpolate, down) = (random.bool().then(|| random.u32(1..9)), random.usize(1..12));
        let own: Vec<FilterSpec> = (0..if random.bool() { streams } else { 1 })
            .map(|_| {
                let taps = random.usize(1..14);
                let mut numbers = || (0..taps).map(|_| f64::from(random.i8(..))).collect();
                let mut spec = FilterSpec::new(numbers()).with_shift(0);
                spec.imaginary = (width == 2).then(numbers);
                spec
            })
            .collect();
        let mut spec = if own.len() == 1 { own[0].clone() } else { FilterSpec::per_channel(own.clone()) };
        spec.interpolate = interpolate;
        spec.decimate = Some(down as u32);
        let x: Vec<i32> = (0..length * streams * width).map(|_| random.i32(-99..99)).collect();
        let (mode, up) = (MODES[random.usize(..3)], interpolate.unwrap_or(1) as usize);
        let longest = own.iter().map(|spec| spec.coefficients.len()).max().unwrap();

        let all = through_flow(&spec, &x, streams * width, mode);
        for stream in 0..streams {
            let results = all.chunks(width).skip(stream).step_by(streams).collect::<Vec<_>>().concat();
            let own = &own[stream % own.len()];
            let taps = own.coefficients.len();
            let (start, count) = match (mode, interpolate) {
                (Mode::Causal, _) => (0, length * up),
                (Mode::Same, None) => ((length.min(taps) - 1) / 2, length.max(longest)),
                (Mode::Same, Some(_)) => ((taps - 1) / 2, length * up),
                (Mode::Full, _) => (0, (length - 1) * up + longest),
            };
            let x: Vec<&[i32]> = x.chunks(width).skip(stream).step_by(streams).collect();
            let expected: Vec<i64> =
                (start..start + count).step_by(down).flat_map(|n| output(own, &x, up, n)).collect();
            assert_eq!(results, expected, "{mode:?} {spec:?} {x:?}");
        }
    }
}

#[test]
fn a_chain_is_its_stages_in_turn_and_same_removes_its_whole_delay() {
    let mut random = Rng::with_seed(2);
    for _ in 0..600 {
        let factors = [[1, 2, 4], [1, 3, 5]];
        let (ups, count) = (random.usize(..2), random.usize(1..4));
        let stage = |_| {
            let taps = (0..random.usize(1..8)).map(|_| f64::from(random.i8(-9..9))).collect();
            let [up, down] = [ups, 1 - ups].map(|set| factors[set][random.usize(..3)]);
            FilterSpec::new(taps).with_shift(0).with_rate_change(up, down)
        };
        let stages: Vec<FilterSpec> = (0..count).map(stage).collect();
        let (x, mode): (Vec<i32>, _) =
            ((0..random.usize(1..60)).map(|_| random.i32(-99..99)).collect(), MODES[random.usize(..3)]);
        let chain = FilterSpec::chain(stages.clone());
        let filter = chain.quantise().unwrap();
        let through = |x: Vec<i32>, stage: &FilterSpec, is_full: bool| -> Vec<i32> {
            let (up, down) = (stage.interpolate.unwrap_or(1) as usize, stage.decimate.unwrap_or(1) as usize);
            let count = if is_full { (x.len() - 1) * up + stage.coefficients.len() } else { x.len() * up };
            let x: Vec<&[i32]> = x.chunks(1).collect();
            (0..count).step_by(down).map(|n| output(stage, &x, up, n)[0] as i32).collect()
        };
        let expected: Vec<i64> = if mode == Mode::Same {
            // With coprime factors the chain is one filter: the convolution of its stages' taps, spread out.
            let (up, down) = (filter.interpolate() as usize, filter.decimate() as usize);
            let (mut taps, mut spacing) = (vec![1.0], up);
            for stage in &stages {
                spacing /= stage.interpolate.unwrap_or(1) as usize;
                let mut longer = vec![0.0; taps.len() + (stage.coefficients.len() - 1) * spacing];
                for (tap, h) in stage.coefficients.iter().enumerate() {
                    longer[tap * spacing..]
                        .iter_mut()
                        .zip(&taps)
                        .for_each(|(sum, earlier)| *sum += h * earlier);
                }
                (taps, spacing) = (longer, spacing * stage.decimate.unwrap_or(1) as usize);
            }
            let (delay, one) = ((taps.len() - 1) / 2, FilterSpec::new(taps));
            // A delay too short to be shared out among the stages is only removed in part.
            if delay < up * down {
                continue;
            }
            let x: Vec<&[i32]> = x.chunks(1).collect();
            (0..x.len() * up).step_by(down).map(|n| output(&one, &x, up, n + delay)[0]).collect()
        } else {
            let last = stages.iter().fold(x.clone(), |x, stage| through(x, stage, mode == Mode::Full));
            last.into_iter().map(i64::from).collect()
        };
        assert_eq!(through_flow(&chain, &x, 1, mode), expected, "{mode:?} {stages:?} {x:?}");
    }
}
