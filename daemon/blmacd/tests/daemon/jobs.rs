//! What one job may ask for.

use blmac_daemon::{Engine, EngineOptions, FailureKind, JobEvent, JobOptions, Mode};
use blmac_model::{Filter, FilterSpec};

use crate::support::rig::{Rig, sleep_ms};
use crate::support::signals::{expected, from_json, lowpass, noise, options, read_to_end};

#[tokio::test(start_paused = true)]
async fn the_summary_tells_what_was_done() {
    let rig = Rig::ready(&["icebreaker"]).await;
    let doubler = from_json(r#"{"coefficients": [2, 1], "shift": 0}"#);
    let job = rig.engine.start_job(doubler, JobOptions::default()).unwrap();
    let (results, summary) = job.run(&[1, 20_000, -30_000, 0]).await.unwrap();
    assert_eq!(results, [2, 32_767, -32_768, -30_000]);
    assert_eq!((summary.taps, summary.passes, summary.cycles_per_sample), (2, 1, 3));
    assert_eq!((summary.samples_checked, summary.clipped, summary.mismatches), (4, 2, 0));
    assert_eq!(summary.boards, ["board0"]);
    assert_eq!(rig.status(0).samples, 4);
}

#[tokio::test(start_paused = true)]
async fn any_width_and_any_number_of_channels_run_on_the_smallest_board() {
    let rig = Rig::ready(&["icestick"]).await;
    for (sample_bits, channels, exact) in
        [(2, 1, false), (8, 2, true), (12, 3, false), (24, 40, false), (32, 2, true)]
    {
        let options = JobOptions::new(channels, sample_bits, exact);
        let summary = rig.run(&lowpass(15), options, 1200).await;
        assert_eq!(summary.passes, sample_bits.div_ceil(16) as usize);
    }
}

#[tokio::test(start_paused = true)]
async fn a_filter_longer_than_the_board_runs_in_passes() {
    let rig = Rig::ready(&["icebreaker"]).await;
    let filter = Filter::from_integers(&noise(4200, 10), 15).unwrap().into();
    assert!(rig.run(&filter, JobOptions::default(), 4300).await.passes >= 3);
}

#[tokio::test(start_paused = true)]
async fn every_kind_of_filter_runs_on_every_board() {
    let numbers = |count, bits| noise(count, bits).into_iter().map(f64::from).collect::<Vec<_>>();
    let mut rational = lowpass(95).spec().clone();
    rational = rational.with_rate_change(5, 3);
    let mut complex = FilterSpec::new(numbers(40, 12));
    complex.imaginary = Some(numbers(40, 9));
    complex.decimate = Some(2);
    let stereo = FilterSpec::per_channel(vec![lowpass(15).spec().clone(), FilterSpec::new(numbers(300, 6))]);
    let matrix = FilterSpec::matrix(numbers(7 * 300, 8), 300);
    for board in ["icebreaker", "icestick", "hx8k", "ulx3s-12f", "ulx3s-85f", "ecpix5-45f"] {
        let rig = Rig::ready(&[board]).await;
        for (spec, channels, exact) in
            [(&rational, 2, false), (&complex, 4, false), (&stereo, 2, false), (&matrix, 300, true)]
        {
            let options = JobOptions::new(channels, 16, exact);
            let summary = rig.run(&spec.quantise().unwrap().into(), options, 900).await;
            assert_eq!(summary.mismatches, 0, "{board}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn results_past_the_end_of_a_job_are_not_counted_as_clipped() {
    let rig = Rig::ready(&["icebreaker"]).await;
    let filter =
        from_json(r#"{"coefficients": [1, 0, 0, 0, 9], "shift": 0, "interpolate": 3, "decimate": 2}"#);
    let (results, summary) =
        rig.engine.start_job(filter, JobOptions::default()).unwrap().run(&[30_000]).await.unwrap();
    assert_eq!((results, summary.clipped), (vec![30_000, 0], 0));
}

#[tokio::test(start_paused = true)]
async fn an_input_of_the_wrong_shape_is_refused_before_any_work() {
    let engine = Engine::start(Vec::new(), EngineOptions::default());
    for (json, channels, mode, words) in [
        (r#"{"coefficients": [1], "imaginary": [1]}"#, 3, Mode::Causal, "come in pairs"),
        (r#"{"channels": [[1], [2]]}"#, 1, Mode::Causal, "for 2 channels, and the input has 1"),
        (r#"{"matrix": [[1, 2, 3]]}"#, 2, Mode::Causal, "has 3 columns"),
        (r#"{"matrix": [[1, 2, 3]]}"#, 3, Mode::Full, "no delay or tail"),
        (r#"{"coefficients": [1], "interpolate": 4096}"#, 200, Mode::Causal, "limit of 127"),
    ] {
        let refusal = engine.start_job(from_json(json), JobOptions::new(channels, 16, false).with_mode(mode));
        assert!(refusal.as_ref().is_err_and(|failure| failure.message.contains(words)), "{refusal:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn modes_combine_with_decimation_and_short_inputs() {
    let rig = Rig::ready(&["icebreaker"]).await;
    let cases: [(Mode, u32, &[i32], &[i64]); 6] = [
        (Mode::Same, 1, &[1, 10], &[1, 12, 23, 34, 45]),
        (Mode::Same, 2, &[1, 0, 0, 0, 0, 10], &[3, 5, 20]),
        (Mode::Full, 1, &[1, 10], &[1, 12, 23, 34, 45, 50]),
        (Mode::Full, 4, &[1, 10], &[1, 45]),
        (Mode::Causal, 7, &[1, 0, 0, 0, 0, 0, 10, 100], &[1, 120]),
        (Mode::Full, 1, &[], &[]),
    ];
    for (mode, decimate, samples, expected) in cases {
        let filter =
            from_json(&format!(r#"{{"coefficients": [1, 2, 3, 4, 5], "shift": 0, "decimate": {decimate}}}"#));
        let job = rig.engine.start_job(filter, options(|job| job.mode = mode)).unwrap();
        assert_eq!(job.run(samples).await.unwrap().0, expected, "{mode:?} by {decimate}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_slow_input_gets_its_results_without_ending_or_filling_a_block() {
    let rig = Rig::ready(&["icebreaker"]).await;
    let (filter, samples) = (lowpass(31), noise(30, 16));
    let mut job = rig.engine.start_job(filter.clone(), JobOptions::default()).unwrap();
    let expected = expected(&filter, &samples, JobOptions::default());
    for (piece, expected) in samples.chunks(3).zip(expected.chunks(3)) {
        job.input.send(piece).await.unwrap();
        assert_eq!(job.output.next().await.unwrap(), JobEvent::Results(expected.to_vec()));
        sleep_ms(200).await;
    }
    job.input.finish().await.unwrap();
    assert_eq!(read_to_end(job.output).await.1.unwrap().samples_checked, 30);
}

#[tokio::test(start_paused = true)]
async fn a_bad_job_is_told_what_is_wrong() {
    let engine = Engine::start(Vec::new(), EngineOptions::default());
    let failure = async |options, samples: &[i32]| match engine.start_job(lowpass(127), options) {
        Ok(job) => job.run(samples).await.unwrap_err(),
        Err(refusal) => refusal,
    };
    for (failure, kind, words) in [
        (failure(options(|job| job.channels = 0), &[]).await, FailureKind::Invalid, "at least one channel"),
        (failure(options(|job| job.sample_bits = 33), &[]).await, FailureKind::Invalid, "1 to 32"),
        (
            failure(options(|job| job.sample_bits = 8), &[127, 128]).await,
            FailureKind::Invalid,
            "sample 2 is 128",
        ),
        (
            failure(options(|job| job.channels = 2), &[1, 2, 3]).await,
            FailureKind::Invalid,
            "among 2 channels",
        ),
        (failure(options(|job| job.channels = 4000), &[]).await, FailureKind::TooLarge, "limit of 3884"),
        (failure(options(|job| job.channels = u32::MAX), &[]).await, FailureKind::TooLarge, "over the limit"),
        (failure(JobOptions::default(), &[1]).await, FailureKind::NoBoard, "no devices"),
    ] {
        assert!(failure.kind == kind && failure.message.contains(words), "{failure:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn jobs_of_many_channels_share_a_limit() {
    let engine = Engine::start(Vec::new(), EngineOptions::default());
    let start = || engine.start_job(lowpass(127), options(|job| job.channels = 3000));
    let first = start().unwrap();
    assert_eq!(start().unwrap_err().kind, FailureKind::Busy);
    engine.cancel(first.id).await.unwrap();
    start().unwrap();
}
