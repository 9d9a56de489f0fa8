//! Starts the service, keeps systemd informed, and stops it in order.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use sd_notify::NotifyState;
use tokio::net::{TcpListener, UnixListener};
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::{Semaphore, watch};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};

use super::app::App;
use super::args::Args;
use super::config::Settings;
use super::connections::Server;
use super::history::History;
use super::job_ids::JobIds;
use super::listeners::{bind_metrics, bind_socket};
use super::routes;
use super::spool::SpoolSpace;
use super::store::Store;
use super::upload::Uploads;
use blmac_api::FailureKind;
use blmac_engine::Engine;

/// One thread can drive dozens of boards. A few keep the API quick meanwhile; more only cost memory.
/// Checks, plans and the disk get further threads as they need them, so that none waits for another.
const MAX_THREADS: usize = 4;
const METRICS_CONNECTIONS: usize = 16;
/// The time for failures to reach their clients, and then for the ports to close.
const LAST_WORDS: Duration = Duration::from_secs(1);

pub(super) fn run(settings: Settings, args: Args) -> Result<()> {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    return_large_buffers();
    let store = Store::open(&settings.state_dir)?;
    anyhow::ensure!(
        settings.spool_dir.is_dir(),
        "spool_dir is {}, which is not a folder; make it, or name another",
        settings.spool_dir.display()
    );
    let (socket, socket_file) = bind_socket(&settings.socket, settings.socket_group.as_ref())?;
    let metrics = bind_metrics(settings.metrics)?;
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(std::thread::available_parallelism().map_or(1, usize::from).clamp(2, MAX_THREADS))
        .enable_all()
        .build()?;
    let served = runtime.block_on(async {
        let metrics = metrics.map(TcpListener::from_std).transpose()?;
        serve(settings, args, store, UnixListener::from_std(socket)?, metrics).await
    });
    drop(socket_file);
    // Closing a serial port with output pending can block for half a minute.
    runtime.shutdown_timeout(LAST_WORDS);
    served
}

/// Left alone, glibc raises this threshold and keeps freed blocks in each thread's arena, so that
/// resident memory creeps up as work moves between threads. Setting it holds it at its first value.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code, reason = "mallopt has no safe wrapper")]
fn return_large_buffers() {
    use nix::libc::{M_MMAP_THRESHOLD, mallopt};
    // SAFETY: it takes only integers, and no other thread has been started.
    unsafe { mallopt(M_MMAP_THRESHOLD, 128 * 1024) };
}

async fn serve(
    mut settings: Settings,
    args: Args,
    store: Store,
    socket: UnixListener,
    metrics: Option<TcpListener>,
) -> Result<()> {
    let mut stop = StopSignals([signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?]);
    let hang_ups = signal(SignalKind::hangup())?;
    // With a handler, going over a file size limit fails the write and does not kill the process.
    let _file_too_large = signal(SignalKind::from_raw(nix::sys::signal::SIGXFSZ as i32))?;

    let metrics_address = metrics.as_ref().map(TcpListener::local_addr).transpose()?;
    if let Some(address) = metrics_address {
        tracing::info!("metrics at http://{address}/metrics");
        tracing::info!("live page at http://{address}/");
    }
    tracing::info!(socket = %settings.socket.display(), state_dir = %settings.state_dir.display(), "listening");
    if settings.devices.is_empty() {
        tracing::warn!("no devices are listed in the config file, so every job will fail");
    }
    let job_ids = JobIds::open(&settings.state_dir);
    settings.engine.first_job_id = job_ids.first;
    let engine = Engine::start(settings.devices, settings.engine);
    let app = Arc::new(App {
        engine: engine.clone(),
        store,
        job_ids,
        uploads: Uploads::new(settings.max_filter_bytes),
        spool_space: SpoolSpace::new(settings.spool_dir, settings.max_spool_bytes),
        history: History::default(),
        places: Arc::new(Semaphore::new(settings.max_connections)),
        max_jobs: settings.engine.max_jobs,
        client_wait: settings.engine.client_wait,
        started: Instant::now(),
        metrics_address,
    });

    let (close, closing) = watch::channel(false);
    let server = |router, places| Server {
        router,
        places,
        client_wait: app.client_wait,
        engine: engine.clone(),
        closing: closing.clone(),
    };
    let mut servers = JoinSet::new();
    servers.spawn(server(routes::api(app.clone()), app.places.clone()).run(socket));
    if let Some(listener) = metrics {
        let places = Arc::new(Semaphore::new(METRICS_CONNECTIONS));
        servers.spawn(server(routes::read_only(app.clone()), places).run(listener));
        tokio::spawn(app.history.clone().record(engine.clone()));
    }
    tokio::spawn(reread_devices(hang_ups, args, engine.clone()));
    tokio::spawn(feed_watchdog(engine.clone()));
    notify(NotifyState::Ready);

    stop.next().await;
    engine.close();
    notify(NotifyState::Stopping);
    tracing::info!(
        jobs = engine.active_jobs().len(),
        "stopping; running jobs have {:?} to finish",
        settings.drain
    );
    let mut wind_down = async || {
        engine.drain().await;
        close.send_if_modified(|closing| !std::mem::replace(closing, true));
        while servers.join_next().await.is_some() {}
    };
    tokio::select! {
        () = wind_down() => {}
        () = sleep(settings.drain) => {}
        () = stop.next() => {}
    }
    let stopped = "blmacd was stopped before the job had finished; run the job again once it is back";
    for job in engine.active_jobs() {
        engine.fail(job.id, FailureKind::Stopping.because(stopped)).await;
    }
    let _ = timeout(LAST_WORDS, wind_down()).await;
    tracing::info!("stopped");
    Ok(())
}

struct StopSignals([Signal; 2]);

impl StopSignals {
    async fn next(&mut self) {
        let [terminate, interrupt] = &mut self.0;
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    }
}

/// A config file with a mistake in it changes nothing.
async fn reread_devices(mut hang_ups: Signal, args: Args, engine: Engine) {
    while hang_ups.recv().await.is_some() {
        match Settings::gather(args.clone()) {
            Ok(_) if !args.devices.is_empty() => {
                tracing::info!("SIGHUP: the devices are set by --device, and stay")
            }
            Ok(Settings { devices, .. }) => {
                let count = devices.len();
                engine.set_devices(devices);
                tracing::info!(devices = count, "SIGHUP: reread the devices; other settings need a restart");
            }
            Err(error) => tracing::error!("SIGHUP: the devices stay as they were, because {error:#}"),
        }
    }
}

async fn feed_watchdog(engine: Engine) {
    let mut microseconds = 0;
    if !sd_notify::watchdog_enabled(false, &mut microseconds) {
        return;
    }
    loop {
        // Taking the engine's locks makes a deadlock starve the watchdog too.
        let _ = (engine.boards(), engine.active_jobs());
        notify(NotifyState::Watchdog);
        sleep(Duration::from_micros(microseconds) / 3).await;
    }
}

/// Does nothing outside systemd.
fn notify(state: NotifyState) {
    if let Err(error) = sd_notify::notify(false, &[state]) {
        tracing::warn!(%error, "cannot notify systemd");
    }
}
