//! Large matrices: the limit on their weights, and the planning that they need.

use std::sync::Arc;

use blmac_daemon::{FailureKind, FilterChoice, JobOptions};
use blmac_model::{Filter, FilterSpec, MAX_WEIGHTS};

use crate::support::daemon::{Daemon, Home, eventually, response};
use crate::support::rig::sleep_ms;
use crate::support::signals::{lowpass, noise, run_noise};

fn matrix(side: usize) -> Arc<Filter> {
    let mut random = fastrand::Rng::with_seed(1);
    FilterSpec::matrix((0..side * side).map(|_| random.f64() - 0.5).collect(), side)
        .quantise()
        .unwrap()
        .into()
}

fn vectors_of(columns: usize) -> JobOptions {
    JobOptions::new(columns as u32, 8, true)
}

#[tokio::test]
async fn a_float_matrix_of_over_8_mib_is_stored_fetched_and_accepted() {
    let (home, weights) = (Home::new(), matrix(700));
    home.start("").client.load_filter("layer", &weights).await.unwrap();
    let daemon = home.start("");
    assert!(daemon.client.filter("layer").await.unwrap().spec().coefficients == weights.spec().coefficients);
    daemon.client.start_job(FilterChoice::Inline(weights), vectors_of(700)).await.unwrap();
}

#[tokio::test]
async fn the_largest_matrix_is_stored_and_accepted_beside_other_work_and_a_larger_one_is_refused() {
    let daemon = Home::new().start("");
    let put = |rows: usize| {
        let row = format!("[{}1]", "0,".repeat(2047));
        std::fs::write(daemon.home.path("w"), format!(r#"{{"matrix": [{}]}}"#, vec![row; rows].join(",")))
            .unwrap();
        response(&mut daemon.curl("/v1/filters/w", &["-T", "w"]))
    };
    let (status, refusal) = put(3000);
    assert!(status == 413 && refusal.contains("4194304 weights"), "{refusal}");

    daemon.client.load_filter("small", &lowpass(15)).await.unwrap();
    let _small = daemon.client.start_job(FilterChoice::Default, JobOptions::default()).await.unwrap();
    assert_eq!(put(MAX_WEIGHTS / 2048).0, 200);
    let _large = daemon.client.start_job(FilterChoice::Default, vectors_of(2048)).await.unwrap();
    let second = daemon.client.start_job(FilterChoice::Default, vectors_of(2048)).await;
    assert_eq!(second.unwrap_err().kind, FailureKind::Busy);
}

#[tokio::test]
async fn planning_holds_up_no_short_job_and_stops_when_its_jobs_do() {
    let daemon = Home::new().start("");
    daemon.client.load_filter("layer", &matrix(600)).await.unwrap();
    let mut jobs = Vec::new();
    // Each width of sample has plans of its own.
    for sample_bits in 8..20 {
        let options = JobOptions::new(600, sample_bits, true);
        let mut job = daemon.client.start_job(FilterChoice::Default, options).await.unwrap();
        job.input.send(&noise(600, 8)).await.unwrap();
        jobs.push(job);
    }
    // The planning starts when a board arrives.
    std::fs::write(daemon.home.path("blmacd.toml"), "devices = ['sim:icestick']").unwrap();
    daemon.signal(nix::sys::signal::Signal::SIGHUP);
    eventually("health", async || (response(&mut daemon.curl("/health", &[])).0 == 200).then_some(())).await;
    run_short_job(&daemon).await;
    let records = daemon.client.jobs().await.unwrap();
    assert!(records[..jobs.len()].iter().all(|job| job.summary.samples_checked == 0));

    for job in &jobs {
        daemon.client.cancel(job.id).await.unwrap();
    }
    sleep_ms(500).await;
    let before = daemon.cpu_seconds();
    sleep_ms(1500).await;
    assert!(daemon.cpu_seconds() - before < 0.15, "{} s of work for no job", daemon.cpu_seconds() - before);
}

async fn run_short_job(daemon: &Daemon) {
    let (filter, options) = (lowpass(31), JobOptions::default());
    let job = daemon.client.start_job(FilterChoice::Inline(filter.clone()), options).await.unwrap();
    run_noise(job, &filter, options, 200).await.unwrap();
}
