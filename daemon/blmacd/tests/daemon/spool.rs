//! Clients that send the whole body before they read, and the end of every connection.

use std::fs;
use std::io::{Read, Write};
use std::process::Command;
use std::time::Duration;

use blmac_daemon::{FilterChoice, JobOptions, JobState};

use crate::support::daemon::{Daemon, Home, eventually, output, python, response};
use crate::support::send_first::{Post, bytes};
use crate::support::signals::{expected, feed_for_ever, from_json, noise};

const LIBRARIES: [&str; 3] = ["http.client", "requests", "httpx"];
const FILTER: &str = r#"{"coefficients": [1, 2, 1], "shift": 2}"#;
/// Wide samples and exact results fill the sockets soonest, which spares the simulator.
const QUERY: &str = "format=s32&sample_bits=8&exact=true";
/// More than the engine's window and the sockets hold.
const LONG_JOB: usize = 400_000;
const TRAILERS: &str = "te: trailers\r\n";

async fn with_filter(daemon: Daemon) -> Daemon {
    daemon.client.load_filter("smooth", &from_json(FILTER)).await.unwrap();
    daemon
}

/// The status and the body of the response to `body`.
fn post_with(library: &str, daemon: &Daemon, body: &[u8]) -> (String, Vec<u8>) {
    let [source, destination] = ["in", "out"].map(|name| daemon.home.path(name));
    fs::write(&source, body).unwrap();
    let mut command = python("post.py");
    command.arg(library).arg(daemon.home.socket()).arg(format!("/v1/jobs?{QUERY}"));
    let run = output(command.args([&source, &destination]));
    assert!(run.status.success(), "{library}: {}", String::from_utf8_lossy(&run.stderr));
    (String::from_utf8_lossy(&run.stdout).trim().into(), fs::read(destination).unwrap())
}

fn long_job() -> (Vec<u8>, Vec<u8>) {
    let (samples, options) = (noise(LONG_JOB, 8), JobOptions::new(1, 8, true));
    (bytes(&samples, 4), bytes(&expected(&from_json(FILTER), &samples, options), 8))
}

/// Sends zeros until blmacd hangs up.
fn send_for_ever(post: &Post) -> std::thread::JoinHandle<()> {
    let mut stream = post.0.try_clone().unwrap();
    std::thread::spawn(move || while stream.write_all(&[0; 1 << 16]).is_ok() {})
}

async fn job_ends(daemon: &Daemon, id: u64) -> (JobState, String) {
    let ended = async || {
        let job = daemon.client.job(id).await.ok()?;
        Some((job.state, job.failure?.message))
    };
    eventually("the job to end", ended).await
}

#[tokio::test]
async fn pythons_libraries_run_a_long_job() {
    let daemon = with_filter(Daemon::on_sim("")).await;
    let (body, results) = long_job();
    for library in LIBRARIES {
        let (status, answer) = post_with(library, &daemon, &body);
        assert!(status == "200" && answer == results, "{library}: {status}");
    }
    assert_eq!(daemon.spooled_bytes(), 0);
}

#[tokio::test]
async fn past_the_limit_each_library_gets_to_read_the_refusal_and_memory_stays_flat() {
    let daemon = with_filter(Daemon::on_sim("limits.spool_bytes = 60_000_000")).await;
    let body = vec![0; 80_000_000];
    for library in LIBRARIES {
        let (status, answer) = post_with(library, &daemon, &body);
        let answer = String::from_utf8_lossy(&answer);
        assert!(
            status == "413" && answer.contains("limit of 60000000 bytes"),
            "{library}: {status} {answer}"
        );
    }
    let trailers = Post::whole(&daemon.home.socket(), QUERY, TRAILERS, &body).trailers.unwrap();
    assert!(trailers.contains("blmac-failure") && trailers.contains("too_large"), "{trailers}");
    assert!(daemon.megabytes("VmHWM") < 60.0);
    assert!(response(&mut daemon.curl("/metrics", &[])).1.contains("\nblmac_refusals_total 4\n"));
    assert_eq!(daemon.spooled_bytes(), 0);
}

#[tokio::test]
async fn a_spool_that_cannot_be_written_fails_only_its_job() {
    let home = Home::new();
    let blmacd = home.blmacd("devices = ['sim']");
    let mut small_files = Command::new("prlimit");
    small_files.arg("--fsize=100000").arg(blmacd.get_program()).args(blmacd.get_args());
    small_files.env_clear().env("HOME", home.path("")).current_dir(home.path(""));
    let daemon = with_filter(Daemon::start(&home, &mut small_files)).await;
    let refusal = Post::whole(&home.socket(), QUERY, "", &vec![0; 8_000_000]);
    assert!(refusal.status == 507 && refusal.text().contains("cannot spool"), "{}", refusal.text());
    assert_eq!(Post::whole(&daemon.home.socket(), "format=text", "", b"100 0").text(), "25\n50\n");
}

#[tokio::test]
async fn an_early_refusal_reaches_a_client_that_has_much_left_to_send() {
    let daemon = Home::new().start("");
    let mut post = Post::start(&daemon.home.socket(), "filter=absent", "", 4_000_000);
    for _ in 0..4 {
        post.0.write_all(&vec![0; 1_000_000]).unwrap();
        std::thread::sleep(Duration::from_millis(500));
    }
    assert_eq!(post.answer().status, 404);
}

#[tokio::test]
async fn a_client_behind_a_relay_is_spooled_once_it_stops_reading() {
    let daemon = with_filter(Daemon::on_sim("")).await;
    let (body, results) = long_job();
    let mut post = Post::start(&daemon.home.socket(), QUERY, "", body.len());
    post.0.write_all(&body[..4000]).unwrap();
    let mut relayed = [0; 9];
    post.0.read_exact(&mut relayed).unwrap();
    post.0.write_all(&body[4000..]).unwrap();
    let answer = Post::read_answer(relayed.chain(post.0));
    assert!(answer.body == results && answer.trailers.is_some());
}

#[tokio::test]
async fn a_client_that_reads_a_stream_is_held_back_and_never_spooled() {
    let daemon = with_filter(Daemon::on_sim("limits.spool_bytes = 0")).await;
    let options = JobOptions::new(1, 16, true);
    let mut job = daemon.client.start_job(FilterChoice::Default, options).await.unwrap();
    feed_for_ever(job.input);
    let mut before = 0;
    let at_rest = async || {
        tokio::time::sleep(Duration::from_secs(2)).await;
        let taken = daemon.client.job(1).await.unwrap().summary.samples_in;
        (std::mem::replace(&mut before, taken) == taken).then_some(())
    };
    eventually("the job to stop taking samples", at_rest).await;
    while daemon.client.job(1).await.unwrap().summary.samples_in == before {
        job.output.next().await.unwrap();
    }
}

#[tokio::test]
async fn cancelling_the_job_of_a_stuck_client_ends_its_connection() {
    let daemon = with_filter(Daemon::on_sim("")).await;
    eventually("the board", async || daemon.client.status().await.unwrap().boards[0].identity.clone()).await;
    let mut stuck = Post::start(&daemon.home.socket(), QUERY, "", 4 * LONG_JOB);
    stuck.0.write_all(&long_job().0).unwrap();
    // Once the socket is full of results, not even the failure can be sent.
    let socket_is_full =
        async || (daemon.client.job(1).await.unwrap().summary.samples_checked > 30_000).then_some(());
    eventually("results to pile up", socket_is_full).await;
    daemon.client.cancel(1).await.unwrap();
    eventually("the connection to end", async || stuck.0.write(b"x").err()).await;
    assert_eq!(daemon.spooled_bytes(), 0);
}

#[tokio::test]
async fn a_hang_up_cancels_a_job_that_has_nothing_to_write() {
    let config = "devices = ['absent']\ntimeouts.board_wait_seconds = 1000";
    let daemon = with_filter(Home::new().start(config)).await;
    let post = Post::start(&daemon.home.socket(), QUERY, "", 1 << 40);
    let sender = send_for_ever(&post);
    let is_full = async || daemon.client.job(1).await.ok().filter(|job| job.summary.samples_in > 100_000);
    eventually("the job to fill", is_full).await;
    post.0.shutdown(std::net::Shutdown::Both).unwrap();
    sender.join().unwrap();
    assert_eq!(job_ends(&daemon, 1).await.0, JobState::Cancelled);
}

#[tokio::test]
async fn a_silent_client_loses_its_job_and_health_shows_the_limit_until_then() {
    let daemon = Daemon::on_sim("limits.jobs = 1\ntimeouts.client_wait_seconds = 5");
    eventually("the board", async || daemon.client.status().await.unwrap().boards[0].identity.clone()).await;
    let filter = FilterChoice::Inline(from_json(FILTER));
    let _silent = daemon.client.start_job(filter, JobOptions::default()).await.unwrap();
    assert!(response(&mut daemon.curl("/health", &[])).1.contains("busy"));
    let (state, cause) = job_ends(&daemon, 1).await;
    assert!(state == JobState::Cancelled && cause.contains("sent nothing for 5 s"), "{cause}");
    assert!(response(&mut daemon.curl("/health", &[])).1.contains("ok"));
}

#[tokio::test]
async fn a_file_with_a_header_is_refused_whatever_the_format() {
    let daemon = with_filter(Daemon::on_sim("")).await;
    let npy = [&b"\x93NUMPY\x01\0\x76\0"[..], &vec![0; 3_000_000]].concat();
    for (query, headers, body, words) in [
        ("", "", &npy[..], ".npy file"),
        ("format=s16", "", &npy, ".npy file"),
        ("format=s8", "", b"RIFF\0\0\0\0WAVEfmt ", "WAV file"),
        ("", "", b"100 200 300\n", "format=text"),
        ("", "content-type: multipart/form-data; boundary=x\r\n", b"--x\r\n\0", "a form"),
        ("", "content-encoding: gzip\r\n", b"\0\0", "compressed"),
    ] {
        let refusal = Post::whole(&daemon.home.socket(), query, headers, body);
        assert!(refusal.status == 400 && refusal.text().contains(words), "{words}: {}", refusal.text());
    }
    assert_eq!(Post::whole(&daemon.home.socket(), "format=s16", "", b"100 200 300\n").status, 200);
}

#[tokio::test]
async fn a_client_that_half_closes_gets_its_answer() {
    let daemon = with_filter(Daemon::on_sim("")).await;
    let answer = |headers, length| {
        let mut post = Post::start(&daemon.home.socket(), "format=text", headers, length);
        post.0.write_all(b"100 0").unwrap();
        post.0.shutdown(std::net::Shutdown::Write).unwrap();
        post.answer()
    };
    for whole in [answer("", 5), answer(TRAILERS, 5)] {
        assert!(whole.text() == "25\n50\n" && whole.trailers.is_some(), "{}", whole.text());
    }
    assert_eq!(answer("", 9).status, 409);

    let mut stream = std::os::unix::net::UnixStream::connect(daemon.home.socket()).unwrap();
    stream.write_all(b"PUT /v1/filters/a HTTP/1.1\r\ncontent-length: 5\r\n\r\n[0.5]").unwrap();
    stream.shutdown(std::net::Shutdown::Write).unwrap();
    assert_eq!(Post::read_answer(stream).status, 200);
}
