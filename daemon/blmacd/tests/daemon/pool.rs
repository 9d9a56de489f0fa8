//! Several boards and several clients.

use std::time::Duration;

use blmac_daemon::{EngineOptions, FailureKind, JobEvent, JobOptions, JobState};
use blmac_model::Filter;

use crate::support::rig::{Rig, sleep_ms};
use crate::support::signals::{feed_for_ever, lowpass, noise, options, read_to_end};

/// A job on one board may have three tasks of 65,536 samples under way.
const WINDOW: u64 = 3 * 65_536;

#[tokio::test(start_paused = true)]
async fn a_long_job_is_spread_over_unlike_boards_and_comes_back_in_order() {
    let rig = Rig::ready(&["icebreaker", "icestick", "hx8k"]).await;
    let summary = rig.run(&lowpass(15), JobOptions::default(), 60_000).await;
    let by_board: Vec<u64> = rig.engine.boards().iter().map(|board| board.samples).collect();
    assert!(summary.boards.len() == 3 && !by_board.contains(&0), "{by_board:?}");
    assert_eq!(by_board.iter().sum::<u64>(), 60_000);
}

#[tokio::test(start_paused = true)]
async fn channels_that_are_split_at_different_places_are_put_together_again() {
    let rig = Rig::ready(&["icebreaker", "icestick"]).await;
    let mut spec = lowpass(15).spec().clone();
    spec.decimate = Some(3);
    let summary = rig.run(&spec.quantise().unwrap().into(), options(|job| job.channels = 3), 30_003).await;
    assert_eq!(summary.boards.len(), 2);
}

#[tokio::test(start_paused = true)]
async fn an_endless_job_does_not_starve_another_and_can_be_cancelled() {
    let rig = Rig::ready(&["icebreaker"]).await;
    let endless = rig.engine.start_job(lowpass(31), JobOptions::default()).unwrap();
    let (feeder, reader) = (feed_for_ever(endless.input), tokio::spawn(read_to_end(endless.output)));
    sleep_ms(5).await;
    rig.run(&lowpass(15), options(|job| job.channels = 2), 2000).await;

    let cancelled = rig.engine.cancel(endless.id).await.unwrap();
    assert_eq!(cancelled.state, JobState::Cancelled);
    let (queued, done) = (cancelled.summary.samples_in, cancelled.summary.samples_checked);
    assert!(done < WINDOW && queued > WINDOW, "the short job waited for {done} of {queued}");
    assert_eq!(reader.await.unwrap().1.unwrap_err().kind, FailureKind::Cancelled);
    feeder.await.unwrap();
    rig.run(&lowpass(15), JobOptions::default(), 100).await;
}

#[tokio::test(start_paused = true)]
async fn a_job_of_many_slow_passes_holds_a_board_for_only_two_blocks() {
    let rig = Rig::ready(&["icebreaker"]).await;
    let dense = Filter::from_integers(&noise(4095, 24), 30).unwrap();
    let endless = rig.engine.start_job(dense.into(), JobOptions::default()).unwrap();
    feed_for_ever(endless.input);
    sleep_ms(80).await;
    let waited = rig.run(&lowpass(15), JobOptions::default(), 2000).await.elapsed_seconds;
    // Each block is 25 ms, and may first load about as much code. One pass alone takes over half a second.
    assert!(waited < 0.13, "{waited} s");

    // Its client leaves part way through a pass, and the board soon has nothing to do.
    drop(endless.output);
    sleep_ms(130).await;
    let sent = rig.status(0).bytes_sent;
    sleep_ms(100).await;
    assert_eq!((rig.engine.jobs()[0].state, rig.status(0).bytes_sent), (JobState::Cancelled, sent));
}

#[tokio::test(start_paused = true)]
async fn jobs_that_take_turns_inside_their_passes_both_come_out_right() {
    let rig = Rig::ready(&["icebreaker"]).await;
    let long = rig.spawn(&lowpass(2500), JobOptions::default(), 6000);
    sleep_ms(5).await;
    while !long.is_finished() {
        rig.run(&lowpass(15), JobOptions::default(), 100).await;
    }
    assert_eq!((long.await.unwrap().unwrap().mismatches, rig.engine.jobs().len() > 2), (0, true));
}

#[tokio::test(start_paused = true)]
async fn a_client_that_stops_reading_is_held_back_and_holds_no_board() {
    let mut patient = EngineOptions::default();
    patient.client_wait = Duration::from_secs(5);
    let rig = Rig::start(&["icebreaker"], patient);
    let stalled = rig.engine.start_job(lowpass(15), JobOptions::default()).unwrap();
    feed_for_ever(stalled.input);
    sleep_ms(2000).await;
    let taken = rig.engine.jobs()[0].summary.samples_in;
    assert!((WINDOW..2 * WINDOW).contains(&taken), "{taken}");

    rig.run(&lowpass(31), JobOptions::default(), 1000).await;
    assert_eq!(rig.engine.jobs()[0].state, JobState::Running);
    sleep_ms(4000).await;
    let failure = read_to_end(stalled.output).await.1.unwrap_err();
    assert!(failure.message.contains("read no results for 5 s"), "{failure}");
}

#[tokio::test(start_paused = true)]
async fn a_client_that_leaves_cancels_its_job() {
    let rig = Rig::ready(&["icebreaker"]).await;
    let mut leaves_output = rig.engine.start_job(lowpass(15), JobOptions::default()).unwrap();
    let mut leaves_input = rig.engine.start_job(lowpass(15), JobOptions::default()).unwrap();
    leaves_input.input.send(&[1, 2, 3]).await.unwrap();
    assert!(matches!(leaves_input.output.next().await, Ok(JobEvent::Results(_))));
    leaves_output.input.send(&noise(8000, 16)).await.unwrap();
    sleep_ms(8).await;

    drop((leaves_output.output, leaves_input.input));
    leaves_output.input.stopped().await;
    assert_eq!(leaves_input.output.next().await.unwrap_err().kind, FailureKind::Cancelled);
    rig.run(&lowpass(31), JobOptions::default(), 1000).await;
    let states: Vec<JobState> = rig.engine.jobs().iter().map(|job| job.state).collect();
    assert_eq!(states, [JobState::Cancelled, JobState::Cancelled, JobState::Done]);
}

#[tokio::test(start_paused = true)]
async fn a_slower_board_does_not_delay_a_job() {
    for (fast, slow, taps, samples) in [
        ("ecpix5-45f", "icestick", 8191, 12_000),
        ("icebreaker", "icestick", 1023, 20_000),
        ("icebreaker", "ulx3s-12f", 127, 1000),
    ] {
        let seconds = async |boards: &[&str]| {
            Rig::ready(boards).await.run(&lowpass(taps), JobOptions::default(), samples).await.elapsed_seconds
        };
        let (alone, together) = (seconds(&[fast]).await, seconds(&[slow, fast]).await);
        assert!(together <= 1.05 * alone, "{taps} taps: {alone} s on {fast}, and {together} s with {slow}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_board_that_is_removed_leaves_its_tasks_to_one_that_is_added() {
    let rig = Rig::ready(&["icebreaker"]).await;
    let job = rig.spawn(&lowpass(15), JobOptions::default(), 20_000);
    sleep_ms(10).await;
    let (link, _control) = blmac_sim::SimBoard::new("icestick").unwrap().spawn_in_board_time().unwrap();
    rig.engine.set_devices(vec![blmac_daemon::Device::with_link("added", link)]);
    assert_eq!(job.await.unwrap().unwrap().boards, ["added"]);
    let metrics = rig.engine.metrics();
    assert!(metrics.contains("blmac_samples_total{device=\"added\"} 20000") && !metrics.contains("board0"));
}
