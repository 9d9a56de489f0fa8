//! The Prometheus metrics. Their only free-form label is `device`, which the operator chooses.

use std::sync::Arc;

use blmac_driver::Stats;
use parking_lot::Mutex;
use prometheus::core::Collector;
use prometheus::{
    Histogram, HistogramOpts, IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry,
};

use blmac_api::{BoardState, JobState};

const JOB_SECONDS_BUCKETS: [f64; 11] = [0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 600.0, 3600.0];
const BOARD_STATES: [BoardState; 4] =
    [BoardState::Connecting, BoardState::Up, BoardState::Down, BoardState::Quarantined];

#[derive(Clone)]
pub(crate) struct Metrics {
    registry: Registry,
    /// One for each device, so that a device can be removed.
    boards: Arc<Mutex<Vec<Arc<Registry>>>>,
    pub queue_depth: IntGauge,
    pub jobs_active: IntGauge,
    jobs: IntCounterVec,
    job_duration: Histogram,
    pub refusals: IntCounter,
    pub samples_in: IntCounter,
}

pub(crate) struct BoardMetrics {
    registry: Arc<Registry>,
    pub samples: IntCounter,
    pub clipped: IntCounter,
    pub mismatches: IntCounter,
    pub bytes_sent: IntCounter,
    pub bytes_received: IntCounter,
    pub retries: IntCounter,
    pub crc_errors: IntCounter,
    overflows: IntCounter,
    pub resets: IntCounter,
    step_downs: IntCounter,
    pub busy_cycles: IntCounter,
    pub clock: IntGauge,
    pub capacity: IntGauge,
    up: IntGauge,
    state: IntGaugeVec,
}

fn register<M: Collector + Clone + 'static>(registry: &Registry, metric: prometheus::Result<M>) -> M {
    let metric = metric.expect("metric names are valid");
    registry.register(Box::new(metric.clone())).expect("metric names are distinct");
    metric
}

impl Metrics {
    pub fn new() -> Self {
        let registry = Registry::new();
        let jobs = Opts::new("blmac_jobs_total", "Jobs that have ended.");
        let jobs = register(&registry, IntCounterVec::new(jobs, &["outcome"]));
        // A series that starts at zero lets `increase` see its first event.
        for outcome in [JobState::Done, JobState::Failed, JobState::Cancelled] {
            jobs.with_label_values(&[outcome.to_string()]);
        }
        let duration =
            HistogramOpts::new("blmac_job_duration_seconds", "Time from a job's start to its end.");
        let gauge = |name, help| register(&registry, IntGauge::new(name, help));
        let counter = |name, help| register(&registry, IntCounter::new(name, help));
        Self {
            queue_depth: gauge("blmac_queue_depth", "Tasks waiting for a board."),
            jobs_active: gauge("blmac_jobs_active", "Jobs accepted and not ended."),
            jobs,
            job_duration: register(
                &registry,
                Histogram::with_opts(duration.buckets(JOB_SECONDS_BUCKETS.into())),
            ),
            refusals: counter("blmac_refusals_total", "Jobs, filters and connections refused at a limit."),
            samples_in: counter("blmac_input_samples_total", "Input samples that jobs have taken in."),
            registry,
            boards: Arc::default(),
        }
    }

    pub fn for_board(&self, device: &str) -> BoardMetrics {
        let registry = Arc::new(Registry::new());
        self.boards.lock().push(registry.clone());
        let opts = |name, help| Opts::new(name, help).const_label("device", device);
        let counter = |name, help| register(&registry, IntCounter::with_opts(opts(name, help)));
        let gauge = |name, help| register(&registry, IntGauge::with_opts(opts(name, help)));
        let wire = opts("blmac_wire_bytes_total", "Bytes on the link, framing included.");
        let wire = register(&registry, IntCounterVec::new(wire, &["direction"]));
        let state = opts("blmac_device_state", "1 for the state that the board is in.");
        BoardMetrics {
            samples: counter("blmac_samples_total", "Results checked and delivered."),
            clipped: counter("blmac_clipped_samples_total", "Delivered results that were saturated."),
            mismatches: counter("blmac_mismatches_total", "Tasks and re-tests that failed the check."),
            bytes_sent: wire.with_label_values(&["sent"]),
            bytes_received: wire.with_label_values(&["received"]),
            retries: counter("blmac_retries_total", "Times the driver sent something again."),
            crc_errors: counter("blmac_crc_errors_total", "Damaged frames."),
            overflows: counter("blmac_overflows_total", "Overflows of the board's receive buffer."),
            resets: counter("blmac_resets_total", "Times the board was found reset."),
            step_downs: counter("blmac_step_downs_total", "Times errors made the link slow down."),
            busy_cycles: counter("blmac_busy_cycles_total", "Clock cycles that the core was working."),
            clock: gauge("blmac_clock_hertz", "The board's clock."),
            capacity: gauge("blmac_wire_capacity_bytes_per_second", "What the link can carry each way."),
            up: gauge("blmac_device_up", "1 while the board takes work."),
            state: register(&registry, IntGaugeVec::new(state, &["state"])),
            registry,
        }
    }

    /// Stops exporting the series of a device that has left the pool.
    pub fn remove_board(&self, board: &BoardMetrics) {
        self.boards.lock().retain(|registry| !Arc::ptr_eq(registry, &board.registry));
    }

    pub fn job_ended(&self, outcome: JobState, seconds: f64) {
        self.jobs.with_label_values(&[outcome.to_string()]).inc();
        self.job_duration.observe(seconds);
    }

    /// Everything, in Prometheus's text format.
    pub fn text(&self) -> String {
        let mut families = self.registry.gather();
        for mut family in self.boards.lock().iter().flat_map(|board| board.gather()) {
            match families.iter_mut().find(|known| known.name() == family.name()) {
                Some(known) => known.mut_metric().extend(family.take_metric()),
                None => families.push(family),
            }
        }
        prometheus::TextEncoder::new().encode_to_string(&families).expect("no family is empty")
    }
}

impl BoardMetrics {
    pub fn set_state(&self, state: BoardState) {
        self.up.set((state == BoardState::Up).into());
        for each in BOARD_STATES {
            self.state.with_label_values(&[each.to_string()]).set((each == state).into());
        }
    }

    /// Adds what the driver's totals have gained.
    pub fn add_stats(&self, before: &Stats, now: &Stats) {
        let add = |counter: &IntCounter, total: fn(&Stats) -> u64| {
            counter.inc_by(total(now).saturating_sub(total(before)));
        };
        add(&self.bytes_sent, |stats| stats.bytes_sent);
        add(&self.bytes_received, |stats| stats.bytes_received);
        add(&self.retries, |stats| stats.retries);
        add(&self.crc_errors, |stats| stats.crc_errors);
        add(&self.overflows, |stats| stats.overflows);
        add(&self.resets, |stats| stats.resets);
        add(&self.step_downs, |stats| stats.step_downs);
        add(&self.busy_cycles, |stats| stats.busy_cycles);
    }
}
