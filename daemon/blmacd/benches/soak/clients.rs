//! Clients that run one random job after another, and check for themselves all that they are given.

use std::time::Duration;

use blmac_daemon::{Client, FailureKind, FilterChoice, Job, JobEvent};
use fastrand::Rng;
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};

use crate::Tally;
use crate::disk::Disk;
use crate::support::send_first::{Post, bytes};
use crate::work::Work;

#[derive(Clone, Copy, PartialEq)]
enum Manner {
    Plain,
    /// Sends a little at a time.
    Live,
    /// Stops reading for a while, and then goes on.
    Stalls,
    Cancels,
    HangsUp,
    /// Reads nothing until it has sent everything.
    SendsFirst,
}

use Manner::*;

const MANNERS: [Manner; 12] =
    [Plain, Plain, Plain, Plain, Plain, Plain, Plain, Live, Stalls, Cancels, HangsUp, SendsFirst];
/// How long a client that means to cancel or hang up waits for a first result.
const LEAVER_PATIENCE: Duration = Duration::from_secs(60);

pub async fn run(client: Client, number: u64, mut random: Rng, disk: Disk, tally: Tally) {
    let name = format!("client {number}");
    while !tally.is_over() {
        let manner = MANNERS[random.usize(..MANNERS.len())];
        let mut for_work = random.fork();
        // Working out the results takes long enough to starve the other clients.
        let work = spawn_blocking(move || choose_work(manner, &mut for_work)).await.unwrap();
        if manner == SendsFirst {
            send_first(&client, work, &disk, &tally).await;
            continue;
        }
        let filter = work.spec.quantise().unwrap();
        let (mut choice, was_full) = (FilterChoice::Inline(filter.clone().into()), disk.watch());
        if random.bool() {
            match client.load_filter(&name, &filter).await {
                Ok(_) => choice = FilterChoice::Named(name.clone()),
                Err(failure) if failure.kind == FailureKind::Storage && was_full() => {
                    tally.add("refused for a full disk: filters", 1);
                }
                Err(failure) => panic!("{name} could not store its filter: {failure}"),
            }
        }
        let job = loop {
            match client.start_job(choice.clone(), work.options).await {
                // Several of the longest filters at once reach the limit on channels times taps.
                Err(failure) if failure.kind == FailureKind::Busy => {
                    tally.add("refused as busy, and tried again", 1)
                }
                job => break job.unwrap(),
            }
            sleep(Duration::from_secs(1)).await;
        };
        tally.add(follow(&client, job, manner, work, &tally).await, 1);
    }
}

fn choose_work(manner: Manner, random: &mut Rng) -> Work {
    let effort = random.choice([1 << 5, 1 << 12, 1 << 17, 1 << 18, 1 << 19]).unwrap();
    match manner {
        SendsFirst => Work::to_spool(random),
        Live => Work::any(random, 1000),
        _ => Work::any(random, effort),
    }
}

async fn send_first(client: &Client, work: Work, disk: &Disk, tally: &Tally) {
    let (socket, was_full) = (client.socket().to_owned(), disk.watch());
    let query = format!("inline_filter=true&format=s32&sample_bits={}", work.options.sample_bits);
    let body = [serde_json::to_vec(&work.spec).unwrap(), b"\n".into(), bytes(&work.samples, 4)].concat();
    let answer = spawn_blocking(move || Post::whole(&socket, &query, "", &body)).await.unwrap();
    match answer.status {
        200 => {
            assert!(answer.trailers.is_some(), "a spooled job was cut off");
            assert!(answer.body == bytes(&work.expected, 4), "a spooled job was given a wrong sample");
            tally.add_results(work.kind, work.expected.len());
            tally.add("jobs: exact, sent whole before reading", 1);
        }
        503 if answer.text().contains(r#""kind": "busy""#) => {
            tally.add("refused as busy, and tried again", 1)
        }
        507 if was_full() => tally.add("refused for a full disk: jobs", 1),
        status => panic!("a spooled job failed with {status}: {}", answer.text()),
    }
}

/// Returns how the job ended.
async fn follow(client: &Client, job: Job, manner: Manner, work: Work, tally: &Tally) -> &'static str {
    let (Job { id, mut input, mut output, .. }, Work { kind, samples, expected, .. }) = (job, work);
    tokio::spawn(async move {
        for piece in samples.chunks(if manner == Live { 50 } else { samples.len() }) {
            input.send(piece).await?;
            sleep(Duration::from_millis(20)).await;
        }
        if matches!(manner, Cancels | HangsUp) {
            input.stopped().await;
        }
        input.finish().await
    });
    let mut checked = 0;
    loop {
        // A client that never ends its input gets no result if it sent less than one stride.
        let patience = if matches!(manner, Cancels | HangsUp) { LEAVER_PATIENCE } else { Duration::MAX };
        let event = timeout(patience, output.next()).await.unwrap_or(Ok(JobEvent::Results(Vec::new())));
        let piece = match event {
            Ok(JobEvent::Results(piece)) => piece,
            Ok(JobEvent::Done(_)) => {
                assert!(checked == expected.len() && manner != Cancels, "job {id} ended too soon");
                return if manner == Stalls { "jobs: exact, after a stall" } else { "jobs: exact" };
            }
            Err(failure) if failure.kind == FailureKind::Cancelled && manner == Cancels => {
                return "jobs: cancelled by their clients";
            }
            Err(failure) => panic!("job {id} ({kind}) failed: {failure}"),
        };
        assert!(expected[checked..].starts_with(&piece), "job {id} ({kind}) was given a wrong sample");
        let is_first = checked == 0;
        checked += piece.len();
        tally.add_results(kind, piece.len());
        match manner {
            Stalls if is_first => sleep(Duration::from_secs(5)).await,
            Cancels if is_first => drop(client.cancel(id).await.unwrap()),
            HangsUp => return "jobs: left by their clients",
            _ => {}
        }
    }
}
