//! The real blmacd under many clients and every fault, for a set time or count of results.
//! `scripts/soak` runs it.
//!
//! It fails on a wrong sample, on a job that fails without cause or hangs, on memory over the limit,
//! on a leaked descriptor, and on a board that does not come back.

mod boards;
mod clients;
mod disk;
#[allow(dead_code)]
#[path = "../../tests/daemon/support/mod.rs"]
mod support;
mod work;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use blmac_daemon::{BoardState, BoardStatus, FailureKind, FilterChoice, JobOptions};
use clap::Parser;
use nix::sys::signal::Signal;
use support::daemon::{Daemon, Home, MEMORY_LIMIT_MEGABYTES, eventually};
use support::signals::{feed_for_ever, read_to_end};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};

const BOARDS: [&str; 5] = ["icebreaker", "hx8k", "icestick", "ulx3s-12f", "blmac_fast.v"];
/// Jobs that give no result for this long hang.
const GRACE: Duration = Duration::from_secs(300);
const REPORT_INTERVAL: Duration = Duration::from_secs(60);

/// Run blmacd with five simulated boards, many clients and every fault
#[derive(Parser)]
#[command(name = "scripts/soak")]
struct Args {
    /// How long to keep starting jobs
    #[arg(default_value_t = 300)]
    seconds: u32,
    /// Go on until the clients have checked this many results, such as 1e8, however long it takes
    #[arg(long, value_name = "N", conflicts_with = "seconds")]
    results: Option<f64>,
    /// Clients at once
    #[arg(long, default_value_t = 16, value_parser = clap::value_parser!(u64).range(1..=32))]
    clients: u64,
    /// Chooses the jobs and the faults
    #[arg(long, default_value_t = 1)]
    seed: u32,
}

/// Counts of what happened, by name, and whether that is enough.
#[derive(Clone, Default)]
struct Tally {
    counts: Arc<Mutex<BTreeMap<&'static str, u64>>>,
    is_over: Arc<AtomicBool>,
}

impl Tally {
    const RESULTS: &str = "results checked by the clients";

    fn add(&self, what: &'static str, count: usize) {
        *self.counts.lock().unwrap().entry(what).or_default() += count as u64;
    }

    fn add_results(&self, kind: &'static str, count: usize) {
        self.add(kind, count);
        self.add(Self::RESULTS, count);
    }

    fn results(&self) -> u64 {
        self.counts.lock().unwrap().get(Self::RESULTS).copied().unwrap_or(0)
    }

    /// Whether to start no more jobs and faults.
    fn is_over(&self) -> bool {
        self.is_over.load(Ordering::Relaxed)
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let Some(arguments) = support::benchmark_arguments() else { return };
    let args = Args::parse_from(std::iter::once("scripts/soak".into()).chain(arguments));
    disk::enter_own_namespace();
    let (home, tally) = (Home::new(), Tally::default());
    let disk = disk::Disk::mount(&home.path("disk"));
    let log = home.path("log");
    let usual_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        usual_hook(panic);
        let kept = concat!(env!("CARGO_TARGET_TMPDIR"), "/soak.log");
        if std::fs::copy(&log, kept).is_ok() {
            eprintln!("blmacd's log is in {kept}");
        }
    }));

    let mut random = fastrand::Rng::with_seed(args.seed.into());
    let boards =
        BOARDS.map(|kind| boards::Victim::start(boards::simulated(kind), home.path(kind), random.fork()));
    let config = format!(
        "devices = {:?}\nstate_dir = 'disk'\ntimeouts.retest_seconds = 2",
        BOARDS.map(|kind| format!("./{kind}"))
    );
    let daemon = home.start(&config);
    let descriptors_before = settle(&daemon).await;

    let noisy_load = noisy_load(&daemon, &boards, &mut random).await;

    let started = Instant::now();
    let faults: JoinSet<_> = boards.into_iter().map(|board| board.suffer(tally.clone())).collect();
    let disk_faults = tokio::spawn(disk.clone().suffer(random.fork(), tally.clone()));
    let client =
        |number| clients::run(daemon.client.clone(), number, random.fork(), disk.clone(), tally.clone());
    let mut clients: JoinSet<_> = (0..args.clients).map(client).collect();
    let (mut memory, mut most_descriptors, mut most_spooled) = (Vec::new(), 0, 0);
    let (mut results, mut last_result, mut last_report) = (0, started, started);
    while !clients.is_empty() {
        sleep(Duration::from_millis(500)).await;
        if std::mem::replace(&mut results, tally.results()) != results {
            last_result = Instant::now();
        }
        assert!(last_result.elapsed() < GRACE, "jobs hang: {:#?}", daemon.client.status().await);
        let time_is_up = started.elapsed().as_secs() >= args.seconds.into();
        tally
            .is_over
            .store(args.results.map_or(time_is_up, |wanted| results as f64 >= wanted), Ordering::Relaxed);
        if last_report.elapsed() >= REPORT_INTERVAL {
            eprintln!("{} s: {results} results checked", started.elapsed().as_secs());
            last_report = Instant::now();
        }
        memory.push(daemon.megabytes("VmRSS"));
        most_descriptors = most_descriptors.max(daemon.descriptors());
        most_spooled = most_spooled.max(daemon.spooled_bytes());
        while let Some(ended) = clients.try_join_next() {
            ended.expect("a client found a fault");
        }
    }
    let seconds = started.elapsed().as_secs();
    disk_faults.await.unwrap();
    let _boards = faults.join_all().await;
    let descriptors_after = settle(&daemon).await;

    println!(
        "{} s, {} clients, seed {}; wall time, simulated boards on ptys",
        seconds, args.clients, args.seed
    );
    for (what, count) in tally.counts.lock().unwrap().iter() {
        println!("{what:<40} {count}");
    }
    println!("{:<40} {noisy_load:.2}", "a noisy load: times a clean one's bytes");
    let boards = daemon.client.status().await.unwrap().boards;
    for (kind, board) in BOARDS.iter().zip(&boards) {
        println!("{:<40} {}", format!("blmacd: results from {kind}"), board.samples);
    }
    let total = |count: fn(&BoardStatus) -> u64| boards.iter().map(count).sum::<u64>();
    println!("{:<40} {}", "blmacd: mismatches caught", total(|board| board.mismatches));
    println!("{:<40} {}", "blmacd: retries", total(|board| board.retries));
    println!("{:<40} {}", "blmacd: resets seen", total(|board| board.resets));
    println!("{:<40} {}", "blmacd: quarantines", daemon.log().matches("board quarantined").count());
    println!("{:<40} {:.1}", "blmacd: most MB spooled", most_spooled as f64 / 1e6);
    let quarters =
        memory.chunks(memory.len().div_ceil(4)).map(|part| part.iter().copied().fold(0.0, f64::max));
    let peak = memory.iter().copied().fold(daemon.megabytes("VmHWM"), f64::max);
    println!("{:<40} {:.1?}", "memory: most MB in each quarter", quarters.collect::<Vec<_>>());
    println!(
        "{:<40} {descriptors_before}, {most_descriptors}, {descriptors_after}",
        "descriptors: before, most, after"
    );
    println!("{:<40} {peak:.1}", "memory: peak MB");
    assert!(boards.iter().all(|board| board.samples > 0), "a board was given no work; run for longer");
    assert!(peak < MEMORY_LIMIT_MEGABYTES, "blmacd took too much memory");
    assert_eq!(descriptors_after, descriptors_before, "blmacd leaked descriptors");
    assert!(!daemon.log().contains("panicked"), "blmacd panicked");

    let filters = daemon.client.filters().await.unwrap();
    stop_mid_job(daemon, Signal::SIGKILL, FailureKind::Unreachable).await;
    let daemon = home.start(&format!("{config}\ntimeouts.drain_seconds = 1"));
    assert_eq!(daemon.client.filters().await.unwrap(), filters, "the stored filters changed");
    settle(&daemon).await;
    stop_mid_job(daemon, Signal::SIGTERM, FailureKind::Stopping).await;
    disk.unmount();
    println!("passed, with kill -9 and SIGTERM in the middle of a job at the end");
}

/// Waits until every board is up and no job runs, and counts blmacd's descriptors.
async fn settle(daemon: &Daemon) -> usize {
    eventually("every board to be up and idle", async || {
        let status = daemon.client.status().await.unwrap();
        (status.jobs.is_empty() && status.boards.iter().all(|board| board.state == BoardState::Up))
            .then_some(())
    })
    .await;
    // Closed connections linger for a second.
    sleep(Duration::from_secs(2)).await;
    daemon.descriptors()
}

/// Runs a 256 by 256 matrix, whose bytes are nearly all code, on clean links and then on noisy ones. Returns
/// how many times the bytes the second took.
async fn noisy_load(daemon: &Daemon, boards: &[boards::Victim], random: &mut fastrand::Rng) -> f64 {
    let work = work::Work::large_matrix(random);
    let total_sent = async || {
        daemon.client.status().await.unwrap().boards.iter().map(|board| board.bytes_sent).sum::<u64>()
    };
    let bytes_at = async |error_rate| {
        boards.iter().for_each(|board| board.set_byte_error_rate(error_rate));
        let (before, filter) =
            (total_sent().await, FilterChoice::Inline(work.spec.quantise().unwrap().into()));
        let job = daemon.client.start_job(filter, work.options).await.unwrap();
        assert!(job.run(&work.samples).await.unwrap().0 == work.expected, "the matrix gave a wrong result");
        boards.iter().for_each(|board| board.set_byte_error_rate(boards::USUAL_ERROR_RATE));
        (total_sent().await - before) as f64
    };
    let (clean, noisy) = (bytes_at(0.0).await, bytes_at(boards::NOISY_ERROR_RATE).await);
    assert!(noisy <= 3.0 * clean, "a noisy load took {noisy} bytes, and a clean one {clean}");
    noisy / clean
}

async fn stop_mid_job(mut daemon: Daemon, signal: Signal, expected: FailureKind) {
    let filter = FilterChoice::Inline(support::signals::lowpass(31));
    let mut job = daemon.client.start_job(filter, JobOptions::default()).await.unwrap();
    feed_for_ever(job.input);
    job.output.next().await.unwrap();
    daemon.signal(signal);
    let (_, outcome) = timeout(GRACE, read_to_end(job.output)).await.expect("the job hangs");
    assert_eq!(outcome.unwrap_err().kind, expected);
    daemon.exit_status().await;
}
