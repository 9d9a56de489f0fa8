use blmac_model::{FilterSpec, Reference};
use fastrand::Rng;

use super::*;

const MODES: [Mode; 3] = [Mode::Causal, Mode::Same, Mode::Full];

/// Filters through the cutter, feeding and cutting random amounts. Returns each stream's results.
fn through_cutter(spec: &FilterSpec, x: &[i32], channels: usize, mode: Mode) -> Vec<Vec<i64>> {
    let mut random = Rng::with_seed(x.len() as u64);
    let filter = spec.quantise().unwrap();
    let mut options = JobOptions::new(channels as u32, 16, true);
    options.mode = mode;
    let rows = rows_for(&filter, mode);
    let mut cutter = Cutter::new(FilterInfo::of(&filter), &rows.iter().collect::<Vec<_>>(), options);
    let (mut rest, mut results) = (x, vec![Vec::new(); cutter.streams.len()]);
    while !cutter.ended() || cutter.ready() > 0 {
        if cutter.ready() > 0 && (cutter.ended() || random.bool()) {
            let (count, windows) = cutter.cut(random.usize(1..=cutter.ready()));
            for ((results, window), rows) in results.iter_mut().zip(windows).zip(rows.iter().cycle()) {
                results.extend(Reference::of_rows(rows, 16, true).unwrap().run_up_to(&window, count).values);
            }
        } else if rest.is_empty() {
            cutter.finish();
        } else {
            cutter.push(rest.split_off(..random.usize(1..=rest.len().min(9))).unwrap());
        }
    }
    results
}

#[test]
fn modes_agree_with_numpy() {
    let run = |taps: u8, x: &[i32], mode| {
        through_cutter(&FilterSpec::new((1..=taps).map(f64::from).collect()), x, 1, mode).remove(0)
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
    for _ in 0..4000 {
        let (streams, width, length) = (random.usize(1..4), random.usize(1..=2), random.usize(1..30));
        let (interpolate, down) = (random.bool().then(|| random.u32(1..9)), random.usize(1..12));
        let own: Vec<FilterSpec> = (0..if random.bool() { streams } else { 1 })
            .map(|_| {
                let taps = random.usize(1..14);
                let mut numbers = || (0..taps).map(|_| f64::from(random.i8(..))).collect();
                let mut spec = FilterSpec::new(numbers());
                (spec.imaginary, spec.shift) = ((width == 2).then(numbers), Some(0));
                spec
            })
            .collect();
        let mut spec = if own.len() == 1 { own[0].clone() } else { FilterSpec::per_channel(own.clone()) };
        (spec.interpolate, spec.decimate) = (interpolate, Some(down as u32));
        let x: Vec<i32> = (0..length * streams * width).map(|_| random.i32(-99..99)).collect();
        let (mode, up) = (MODES[random.usize(..3)], interpolate.unwrap_or(1) as usize);
        let longest = own.iter().map(|spec| spec.coefficients.len()).max().unwrap();

        for (stream, results) in through_cutter(&spec, &x, streams * width, mode).iter().enumerate() {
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
            assert_eq!(*results, expected, "{mode:?} {spec:?} {x:?}");
        }
    }
}
