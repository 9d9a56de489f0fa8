//! Faults of boards and links, with the real driver. Every job here checks its own results.

use std::sync::atomic::Ordering;

use blmac_daemon::{BoardState, EngineOptions, Failure, FailureKind, JobOptions, JobState, Summary};
use tokio::task::JoinHandle;

use crate::support::rig::{Rig, sleep_ms};
use crate::support::signals::{from_json, lowpass, noise, read_to_end};

/// Starts a job, and returns when it is part way through.
async fn mid_job(rig: &Rig) -> JoinHandle<Result<Summary, Failure>> {
    let job = rig.spawn(&lowpass(31), JobOptions::default(), 20_000);
    sleep_ms(10).await;
    assert!(!job.is_finished());
    job
}

#[tokio::test(start_paused = true)]
async fn damaged_bytes_cost_retries_and_nothing_else() {
    let rig = Rig::ready(&["icebreaker"]).await;
    rig.boards[0].control.set_byte_error_rate(1e-4);
    assert_eq!(rig.run(&lowpass(31), JobOptions::default(), 40_000).await.mismatches, 0);
    let board = rig.status(0);
    assert!(board.retries > 0 && board.crc_errors > 0, "{board:?}");
}

#[tokio::test(start_paused = true)]
async fn a_job_carries_on_when_its_board_is_reset_or_reprogrammed() {
    let rig = Rig::ready(&["icebreaker"]).await;
    for (count, fault) in (1..).zip([blmac_sim::Control::reset, blmac_sim::Control::reprogram]) {
        let job = mid_job(&rig).await;
        fault(&rig.boards[0].control);
        job.await.unwrap().unwrap();
        assert_eq!(rig.status(0).resets, count);
    }
}

#[tokio::test(start_paused = true)]
async fn a_job_waits_for_a_port_that_vanishes_and_returns() {
    let rig = Rig::ready(&["icebreaker"]).await;
    let job = mid_job(&rig).await;
    rig.boards[0].unplug();
    sleep_ms(25_000).await;
    assert_eq!((rig.status(0).state, rig.engine.jobs()[0].state), (BoardState::Down, JobState::Waiting));
    let opens = rig.boards[0].opens.load(Ordering::Relaxed);
    assert!((10..40).contains(&opens), "{opens} attempts in 25 s");
    rig.boards[0].plug();
    job.await.unwrap().unwrap();
}

#[tokio::test(start_paused = true)]
async fn a_port_that_is_absent_at_the_start_is_waited_for_thirty_seconds() {
    let rig = Rig::start(&["icebreaker"], EngineOptions::default());
    rig.boards[0].unplug();
    let too_early = rig.spawn(&lowpass(15), JobOptions::default(), 100);
    sleep_ms(29_000).await;
    let in_time = rig.spawn(&lowpass(15), JobOptions::default(), 100);
    assert!(!too_early.is_finished());
    let failure = too_early.await.unwrap().unwrap_err();
    assert!(failure.message.contains("within 30 s: there is no port at board0; plug"), "{failure}");
    rig.boards[0].plug();
    in_time.await.unwrap().unwrap();
}

#[tokio::test(start_paused = true)]
async fn an_idle_board_that_vanishes_is_noticed() {
    let rig = Rig::ready(&["icebreaker"]).await;
    rig.boards[0].unplug();
    sleep_ms(3000).await;
    assert_eq!(rig.status(0).state, BoardState::Down);
}

#[tokio::test(start_paused = true)]
async fn a_flipped_bit_is_caught_and_the_block_run_again() {
    let rig = Rig::ready(&["icebreaker"]).await;
    let faults: [fn(&blmac_sim::Control); 2] =
        [|board| board.flip_code_bit(20, blmac_model::code::NEGATIVE_BIT), |board| board.flip_sample_bit()];
    for (count, fault) in (1..).zip(faults) {
        let job = mid_job(&rig).await;
        fault(&rig.boards[0].control);
        assert_eq!(job.await.unwrap().unwrap().mismatches, 1);
        assert_eq!((rig.status(0).mismatches, rig.status(0).state), (count, BoardState::Up));
    }
}

/// Some of these change where the code ends, or how many layers it has.
#[tokio::test(start_paused = true)]
async fn no_flipped_bit_of_the_code_gets_past_or_stops_the_board() {
    let rig = Rig::ready(&["icebreaker"]).await;
    let filter = from_json(r#"{"coefficients": [5, -3, 9], "shift": 4}"#);
    let words = rig.run(&filter, JobOptions::default(), 40).await.cycles_per_sample;
    for (word, bit) in (0..words).flat_map(|word| (0..16).map(move |bit| (word, bit))) {
        rig.boards[0].control.flip_code_bit(word, bit);
        if rig.run(&filter, JobOptions::default(), 40).await.mismatches == 0 {
            // The flip was harmless, so there was no reload to undo it.
            rig.boards[0].control.reprogram();
            rig.run(&filter, JobOptions::default(), 40).await;
        }
        assert_eq!(rig.status(0).state, BoardState::Up, "word {word}, bit {bit}");
    }
    assert!(rig.status(0).mismatches > 8 * words as u64, "{:?}", rig.status(0));
}

#[tokio::test(start_paused = true)]
async fn a_board_that_stays_wrong_is_quarantined_until_it_passes_a_test() {
    let rig = Rig::ready(&["icebreaker", "icebreaker"]).await;
    rig.boards[0].control.set_always_wrong(true);
    for _ in 0..6 {
        let jobs = [0; 2].map(|_| rig.spawn(&lowpass(15), JobOptions::default(), 500));
        for job in jobs {
            assert_eq!(job.await.unwrap().unwrap().boards, ["board1"]);
        }
    }
    assert_eq!((rig.status(0).state, rig.status(0).mismatches), (BoardState::Quarantined, 3));
    sleep_ms(11_000).await;
    assert_eq!((rig.status(0).state, rig.status(0).mismatches), (BoardState::Quarantined, 5));

    rig.boards[0].control.set_always_wrong(false);
    rig.boards[1].unplug();
    assert_eq!(rig.run(&lowpass(15), JobOptions::default(), 500).await.boards, ["board0"]);
}

#[tokio::test(start_paused = true)]
async fn the_host_never_computes_in_place_of_a_wrong_board() {
    let rig = Rig::ready(&["icebreaker"]).await;
    rig.boards[0].control.set_always_wrong(true);
    let mut job = rig.engine.start_job(lowpass(15), JobOptions::default()).unwrap();
    job.input.send(&noise(500, 16)).await.unwrap();
    job.input.finish().await.unwrap();
    let (results, outcome) = read_to_end(job.output).await;
    let failure = outcome.unwrap_err();
    assert!(failure.kind == FailureKind::NoBoard && failure.message.contains("wrong results"), "{failure}");
    assert_eq!((results.len(), rig.status(0).samples), (0, 0));
}

#[tokio::test(start_paused = true)]
async fn a_board_that_falls_silent_loses_its_work_to_another_and_returns_later() {
    let rig = Rig::ready(&["icebreaker", "icebreaker"]).await;
    let job = rig.spawn(&lowpass(31), JobOptions::default(), 32_768);
    sleep_ms(10).await;
    rig.boards[0].control.set_silent(true);
    assert_eq!(job.await.unwrap().unwrap().boards, ["board1"]);
    assert_eq!(rig.status(0).state, BoardState::Quarantined);
    rig.boards[0].control.set_silent(false);
    sleep_ms(7000).await;
    assert_eq!(rig.status(0).state, BoardState::Up);
}

#[tokio::test(start_paused = true)]
async fn a_link_that_was_slowed_is_tried_at_full_rate_later() {
    let rig = Rig::ready(&["icebreaker"]).await;
    rig.boards[0].control.set_byte_error_rate_above(6_000_000, 3e-3);
    let summary = rig.run(&lowpass(15), JobOptions::default(), 4000).await;
    assert_eq!((rig.status(0).baud, summary.lowered_baud), (6_000_000, Some(6_000_000)));
    rig.boards[0].control.set_byte_error_rate(0.0);
    tokio::time::advance(std::time::Duration::from_secs(600)).await;
    sleep_ms(3000).await;
    assert_eq!(rig.status(0).baud, 12_000_000);
    assert_eq!(rig.run(&lowpass(15), JobOptions::default(), 10).await.lowered_baud, None);
}

#[tokio::test(start_paused = true)]
async fn status_shows_errors_while_a_block_is_still_being_retried() {
    let rig = Rig::ready(&["icebreaker"]).await;
    rig.boards[0].control.set_byte_error_rate(1e-2);
    let _job = rig.spawn(&lowpass(15), JobOptions::default(), 4000);
    sleep_ms(100).await;
    let board = rig.status(0);
    assert!(board.samples == 0 && board.retries > 0, "{board:?}");
}
