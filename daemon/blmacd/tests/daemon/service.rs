//! Starting and stopping blmacd.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::process::Command;

use blmac_daemon::{FailureKind, FilterChoice, Job, JobEvent, JobOptions, JobState};
use nix::sys::signal::Signal;

use crate::support::daemon::{Daemon, Home, complaint, eventually, in_repository, output, response};
use crate::support::signals::{from_json, read_to_end};

/// A job that has had one result, and awaits more samples.
pub async fn open_job(daemon: &Daemon) -> Job {
    let filter = FilterChoice::Inline(from_json(r#"{"coefficients": [1, 1], "shift": 0}"#));
    let mut job = daemon.client.start_job(filter, JobOptions::default()).await.unwrap();
    job.input.send(&[5]).await.unwrap();
    assert_eq!(job.output.next().await.unwrap(), JobEvent::Results(vec![5]));
    job
}

#[tokio::test]
async fn sigterm_lets_running_jobs_finish_and_refuses_new_ones() {
    let mut daemon = Daemon::on_sim("timeouts.drain_seconds = 120");
    let job = open_job(&daemon).await;
    daemon.signal(Signal::SIGTERM);
    daemon.await_notification("STOPPING=1");
    let filter = FilterChoice::Inline(from_json("[1]"));
    let refusal = daemon.client.start_job(filter, JobOptions::default()).await.unwrap_err();
    assert_eq!(refusal.kind, FailureKind::Stopping);
    assert_eq!(response(&mut daemon.curl("/health", &[])).0, 503);

    assert_eq!(job.run(&[6, 7]).await.unwrap().0, [11, 13]);
    assert!(daemon.exit_status().await.success());
    assert!(!daemon.home.socket().exists());
}

#[tokio::test]
async fn a_job_that_outlasts_the_drain_is_told_so() {
    let mut daemon = Daemon::on_sim("timeouts.drain_seconds = 0.05");
    let job = open_job(&daemon).await;
    daemon.signal(Signal::SIGTERM);
    assert_eq!(read_to_end(job.output).await.1.unwrap_err().kind, FailureKind::Stopping);
    assert!(daemon.exit_status().await.success());
}

#[tokio::test]
async fn after_kill_9_the_job_fails_and_the_next_daemon_takes_over() {
    let mut daemon = Daemon::on_sim("");
    daemon.client.load_filter("kept", &from_json("[1, 2, 1]")).await.unwrap();
    let job = open_job(&daemon).await;
    daemon.signal(Signal::SIGKILL);
    let failure = read_to_end(job.output).await.1.unwrap_err();
    assert!(failure.kind == FailureKind::Unreachable && failure.message.contains("hung up"), "{failure}");
    daemon.exit_status().await;
    assert!(daemon.client.status().await.unwrap_err().message.contains("blmacd is not running"));

    let next = daemon.home.start("");
    assert_eq!(next.client.status().await.unwrap().default_filter.as_deref(), Some("kept"));
}

#[tokio::test]
async fn a_client_that_hangs_up_or_cancels_ends_its_job() {
    let daemon = Daemon::on_sim("");
    let (left, cancelled) = (open_job(&daemon).await, open_job(&daemon).await);
    drop(left.input);
    assert_eq!(daemon.client.cancel(cancelled.id).await.unwrap().state, JobState::Cancelled);
    assert!(read_to_end(cancelled.output).await.1.unwrap_err().message.contains("was cancelled"));
    let state = async || {
        Some(daemon.client.job(left.id).await.unwrap().state).filter(|&state| state != JobState::Running)
    };
    assert_eq!(eventually("the job to end", state).await, JobState::Cancelled);
}

#[tokio::test]
async fn a_failure_reaches_a_client_that_is_still_sending() {
    let daemon = Daemon::on_sim("");
    let failure = open_job(&daemon).await.run(&vec![1 << 20; 1_000_000]).await.unwrap_err();
    assert!(failure.message.contains("does not fit 16 signed bits"), "{failure}");
}

#[tokio::test]
async fn an_unread_standard_error_stops_neither_jobs_nor_sigterm() {
    let (home, (_unread, log)) = (Home::new(), std::io::pipe().unwrap());
    // Each of these is down, which takes a line of over 4 kB: more in all than a pipe and the backlog hold.
    let absent = (0..150).map(|number| format!("{}{number}", "absent/".repeat(300)));
    let devices: Vec<String> = absent.chain(["sim".into()]).collect();
    let mut daemon =
        Daemon::start_logging_to(&home, &mut home.blmacd(&format!("devices = {devices:?}")), log);
    assert_eq!(open_job(&daemon).await.run(&[6]).await.unwrap().0, [11]);
    daemon.signal(Signal::SIGTERM);
    assert!(daemon.exit_status().await.success());
}

#[test]
fn the_socket_is_for_its_owner_and_group_and_is_never_taken_from_another() {
    let home = Home::new();
    let group = nix::unistd::Group::from_gid(nix::unistd::getegid()).unwrap().unwrap();
    let _daemon = home.start(&format!("socket_group = '{}'", group.name));
    let socket = fs::metadata(home.socket()).unwrap();
    assert_eq!((socket.permissions().mode() & 0o777, socket.gid()), (0o660, group.gid.as_raw()));
    assert!(complaint(&mut home.blmacd("")).contains("already listening"));
    assert!(home.socket().exists());

    fs::write(home.path("precious"), "text").unwrap();
    assert!(complaint(&mut home.blmacd("socket = 'precious'")).contains("is not a socket"));
    assert_eq!(fs::read_to_string(home.path("precious")).unwrap(), "text");
}

#[test]
fn a_login_session_keeps_the_socket_in_its_runtime_folder() {
    let home = Home::new();
    let _daemon = Daemon::start(&home, home.blmacd("").env("XDG_RUNTIME_DIR", home.path("")));
    assert!(home.path("blmac/blmacd.sock").exists());
}

#[tokio::test]
async fn under_systemd_the_watchdog_is_fed_and_lines_carry_priorities() {
    let home = Home::new();
    let log = fs::File::create(home.path("log")).unwrap().metadata().unwrap();
    let blmacd = home.blmacd("");
    let mut command = Command::new("sh");
    command
        .args(["-c", r#"WATCHDOG_PID=$$ exec "$@""#, "sh"])
        .arg(blmacd.get_program())
        .args(blmacd.get_args());
    command.env_clear().env("HOME", home.path("")).current_dir(home.path("")).env("WATCHDOG_USEC", "30000");
    let daemon = Daemon::start(&home, command.env("JOURNAL_STREAM", format!("{}:{}", log.dev(), log.ino())));
    for _ in 0..3 {
        daemon.await_notification("WATCHDOG=1");
    }
    daemon.await_log("\n<4>no devices").await;
    assert!(daemon.log().starts_with("<6>metrics at http://127.0.0.1:"), "{}", daemon.log());
}

#[test]
fn the_shipped_config_is_valid_and_its_comments_give_the_defaults() {
    let home = Home::new();
    let checked = |config: &str| {
        let output = output(home.blmacd(config).arg("--check"));
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let shipped = fs::read_to_string(in_repository("daemon/blmacd/blmacd.toml")).unwrap();
    let is_default =
        |line: &&str| line.contains(" = ") && !line.contains("socket_group") && !line.contains("max_baud");
    let uncommented: Vec<&str> =
        shipped.lines().map(|line| line.strip_prefix("# ").filter(is_default).unwrap_or(line)).collect();
    assert_eq!(checked(&uncommented.join("\n")), checked(&shipped));
    assert!(checked(&shipped).contains(blmac_daemon::SYSTEM_SOCKET));
}

#[test]
fn bad_settings_are_named() {
    let home = Home::new();
    for (config, words) in [
        ("devices = []\ndivices = []", "line 2"),
        ("devices = ['sim:icebraker']", "icebreaker"),
        ("devices = ['a', 'a']", "listed twice"),
        ("limits.jobs = 0", "nonzero"),
        ("timeouts.drain_seconds = -1", "seconds must be"),
        ("log_level = 'loud'", "warn, info"),
        (r#""\u001b[2J" = 1"#, r"field `\u001b[2J"),
        ("max_baud = 9600", "115200"),
    ] {
        let complaint = complaint(home.blmacd(config).arg("--check"));
        assert!(complaint.contains(words), "{config}: {complaint}");
    }
    let mut in_latin_1 = home.blmacd("");
    fs::write(home.path("blmacd.toml"), b"# 5 \xb5s").unwrap();
    assert!(complaint(in_latin_1.arg("--check")).contains("save it as UTF-8"));
    assert!(complaint(Command::new(env!("CARGO_BIN_EXE_blmacd")).arg("--check")).contains("--device"));
}

#[tokio::test]
async fn sighup_rereads_the_devices_while_a_job_goes_on() {
    let daemon = Daemon::on_sim("");
    let job = open_job(&daemon).await;
    let reload = async |config: &str, logged: &str| {
        fs::write(daemon.home.path("blmacd.toml"), config).unwrap();
        daemon.signal(Signal::SIGHUP);
        daemon.await_log(logged).await;
        let boards = daemon.client.status().await.unwrap().boards;
        boards.iter().map(|board| format!("{} {}", board.device, board.samples)).collect::<Vec<_>>()
    };
    assert_eq!(reload("devices = ['sim:nothing']", "stay as they were").await, ["sim 1"]);
    assert_eq!(reload("devices = ['sim:icestick', 'sim']", "devices=2").await, ["sim:icestick 0", "sim 1"]);
    assert_eq!(reload("devices = ['sim:icestick']", "devices=1").await, ["sim:icestick 0"]);
    assert_eq!(job.run(&[6, 7]).await.unwrap().0, [11, 13]);
}

#[tokio::test]
async fn job_ids_do_not_repeat_after_a_restart_or_a_damaged_record() {
    let home = Home::new();
    let next_id = async || {
        let filter = FilterChoice::Inline(from_json("[1]"));
        // Dropping the daemon kills it.
        home.start("").client.start_job(filter, JobOptions::default()).await.unwrap().id
    };
    assert_eq!([next_id().await, next_id().await], [1, 1001]);
    fs::write(home.path(".local/state/blmac/job-ids.json"), "{").unwrap();
    let ids = [2001, next_id().await, next_id().await];
    assert!(ids.is_sorted_by(|a, b| a < b), "{ids:?}");
}
