//! Serial ports: ones with no usable board, and a board behind a pseudo-terminal.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll};
use std::time::Duration;

use blmac_daemon::{BoardState, Device, Engine, EngineOptions, FailureKind, FilterChoice, JobOptions};
use blmac_driver::{Error, FixedRate, Link};
use blmac_model::Filter;
use blmac_sim::SimBoard;
use tokio::io::{AsyncRead, AsyncWriteExt, DuplexStream, ReadBuf, ReadHalf};

use crate::support::daemon::{Daemon, Home, eventually};
use crate::support::signals::{expected, from_json, lowpass, run_noise};

/// A port whose other end is played by `peer`.
fn port_to<F: Future<Output: Send> + Send + 'static>(peer: fn(DuplexStream) -> F) -> Device {
    Device::with_opener("port", move || {
        let (ours, theirs) = tokio::io::duplex(4096);
        tokio::spawn(peer(theirs));
        Ok(Box::new(FixedRate(ours)) as Box<dyn Link>)
    })
}

#[tokio::test(start_paused = true)]
async fn a_job_on_a_port_with_no_usable_board_is_told_the_cause_and_the_cure() {
    let home = Home::new();
    let (path, plain_file) = (home.path("board"), home.path("file"));
    std::fs::write(&plain_file, "").unwrap();
    let _server = SimBoard::new("icestick").unwrap().serve_pty(&path).unwrap();
    let _other_program = blmac_driver::open_serial(&path).unwrap();
    let silent = port_to(|mut port| async move { tokio::io::copy(&mut port, &mut tokio::io::sink()).await });
    let gps = port_to(|mut port| async move {
        while port.write_all(b"$GPGSA,A,1,,,,,,,,,,,,,,,*1E\r\n").await.is_ok() {
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
    });
    // Root may open any file, so this refusal has to be acted.
    let forbidden = Device::with_opener("port", || Err(Error::PermissionDenied { path: "port".into() }));

    for (device, cause, cure) in [
        (silent, "silent", "blmac-hw flash"),
        (gps, "another device", "blmac-ctl devices"),
        (forbidden, "no permission", "dialout"),
        (path.to_str().unwrap().parse().unwrap(), "another program is using", "closes it"),
        (plain_file.to_str().unwrap().parse().unwrap(), "not a serial port", "blmac-ctl devices"),
    ] {
        let engine = Engine::start(vec![device], EngineOptions::default());
        let job = engine.start_job(lowpass(15), JobOptions::default()).unwrap();
        for failure in [engine.ready().await.unwrap_err(), job.run(&[1]).await.unwrap_err()] {
            assert_eq!(failure.kind, FailureKind::NoBoard);
            assert!(failure.message.contains(cause) && failure.message.contains(cure), "{failure}");
        }
    }
}

/// Reads from a board, and panics when told to.
struct Buggy(ReadHalf<Box<dyn Link>>, Arc<AtomicBool>);

impl AsyncRead for Buggy {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        assert!(!self.1.swap(false, Ordering::Relaxed), "the test asked for this panic");
        Pin::new(&mut self.0).poll_read(cx, buffer)
    }
}

#[tokio::test(start_paused = true)]
async fn a_panic_in_a_worker_fails_its_job_and_the_board_returns() {
    let (_, board) = SimBoard::new("icebreaker").unwrap().spawn_in_board_time().unwrap();
    let trigger = Arc::new(AtomicBool::new(false));
    let panics = trigger.clone();
    let device = Device::with_opener("port", move || {
        let (reader, writer) = tokio::io::split(board.plug());
        Ok(Box::new(FixedRate(tokio::io::join(Buggy(reader, panics.clone()), writer))) as Box<dyn Link>)
    });
    let engine = Engine::start(vec![device], EngineOptions::default());
    engine.ready().await.unwrap();
    let run = async || engine.start_job(from_json("[1]"), JobOptions::default()).unwrap().run(&[7]).await;
    trigger.store(true, Ordering::Relaxed);
    assert_eq!(run().await.unwrap_err().kind, FailureKind::Internal);
    assert_eq!(run().await.unwrap().0, [7]);
}

async fn run_job(daemon: &Daemon) -> blmac_daemon::Summary {
    let (filter, options) = (lowpass(15), JobOptions::default());
    let job = daemon.client.start_job(FilterChoice::Inline(filter.clone()), options).await.unwrap();
    run_noise(job, &filter, options, 2000).await.unwrap()
}

#[tokio::test]
async fn blmacd_follows_a_port_that_comes_and_goes() {
    let daemon = Home::new().start("devices = ['./board']\ntimeouts.board_wait_seconds = 120");
    let state =
        async |wanted| (daemon.client.status().await.unwrap().boards[0].state == wanted).then_some(());
    for kind in ["icebreaker", "icestick"] {
        eventually("the board to be down", async || state(BoardState::Down).await).await;
        let _server = SimBoard::new(kind).unwrap().serve_pty(daemon.home.path("board")).unwrap();
        run_job(&daemon).await;
        let identity = daemon.client.status().await.unwrap().boards.remove(0).identity.unwrap();
        assert_eq!(identity.limits.lanes == 1, kind == "icestick");
    }
}

#[tokio::test]
async fn the_log_of_a_mismatch_is_enough_to_reproduce_it() {
    let home = Home::new();
    let (_server, board) = SimBoard::new("icebreaker").unwrap().serve_pty(home.path("board")).unwrap();
    let daemon = home.start("devices = ['./board']");
    run_job(&daemon).await;
    board.flip_code_bit(12, blmac_model::code::NEGATIVE_BIT);
    assert_eq!(run_job(&daemon).await.mismatches, 1);

    let log = daemon.log();
    let line = log.lines().find(|line| line.contains("mismatch ")).unwrap();
    let field =
        |name: &str| line.split(' ').find_map(|field| field.strip_prefix(&format!("{name}="))).unwrap();
    let list = |name| serde_json::from_str::<Vec<i32>>(field(name)).unwrap();
    let filter = Filter::from_integers(&list("coefficients"), field("shift").parse().unwrap()).unwrap();
    let options = JobOptions::new(1, field("sample_bits").parse().unwrap(), field("exact") == "true");
    assert_eq!(expected(&filter, &list("samples"), options).pop(), field("expected").parse().ok());
    assert_ne!(field("got"), field("expected"));
}
