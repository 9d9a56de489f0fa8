//! The Prometheus metrics. Their only free-form label is `device`, which the operator chooses.

use blmac_driver::Stats;
use prometheus::core::Collector;
use prometheus::{
    Histogram, HistogramOpts, IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry,
};

use blmac_api::{BoardState, JobState};

const JOB_SECONDS_BUCKETS: [f64; 11] = [0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 600.0, 3600.0];
const BOARD_STATES: [BoardState; 4] =
    [BoardState::Connecting, BoardState::Up, BoardState::Down, BoardState::Quarantined];

#[derive(Clone)]
pub struct Metrics {
    registry: Registry,
    pub(crate) queue_depth: IntGauge,
    pub(crate) jobs_active: IntGauge,
    jobs: IntCounterVec,
    job_duration: Histogram,
    pub refusals: IntCounter,
}

pub(crate) struct BoardMetrics {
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
    registry.register(Box::new(metric.clone())).expect("metric and device names are distinct");
    metric
}

impl Metrics {
    pub(crate) fn new() -> Self {
        let registry = Registry::new();
        let jobs = Opts::new("blmac_jobs_total", "Jobs that have ended.");
        let jobs = register(&registry, IntCounterVec::new(jobs, &["outcome"]));
        // A series that starts at zero lets `increase` see its first event.
        for outcome in [JobState::Done, JobState::Failed, JobState::Cancelled] {
            jobs.with_label_values(&[outcome.as_str()]);
        }
        let duration =
            HistogramOpts::new("blmac_job_duration_seconds", "Time from a job's start to its end.");
        let gauge = |name, help| register(&registry, IntGauge::new(name, help));
        Self {
            queue_depth: gauge("blmac_queue_depth", "Tasks waiting for a board."),
            jobs_active: gauge("blmac_jobs_active", "Jobs accepted and not ended."),
            jobs,
            job_duration: register(
                &registry,
                Histogram::with_opts(duration.buckets(JOB_SECONDS_BUCKETS.into())),
            ),
            refusals: register(
                &registry,
                IntCounter::new("blmac_refusals_total", "Jobs and connections turned away at a limit."),
            ),
            registry,
        }
    }

    pub(crate) fn for_board(&self, device: &str) -> BoardMetrics {
        let opts = |name, help| Opts::new(name, help).const_label("device", device);
        let counter = |name, help| register(&self.registry, IntCounter::with_opts(opts(name, help)));
        let gauge = |name, help| register(&self.registry, IntGauge::with_opts(opts(name, help)));
        let wire = opts("blmac_wire_bytes_total", "Bytes on the link, framing included.");
        let wire = register(&self.registry, IntCounterVec::new(wire, &["direction"]));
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
            state: register(&self.registry, IntGaugeVec::new(state, &["state"])),
        }
    }

    pub(crate) fn job_ended(&self, outcome: JobState, seconds: f64) {
        self.jobs.with_label_values(&[outcome.as_str()]).inc();
        self.job_duration.observe(seconds);
    }

    /// Everything, in Prometheus's text format.
    pub fn text(&self) -> String {
        prometheus::TextEncoder::new().encode_to_string(&self.registry.gather()).expect("no family is empty")
    }
}

impl BoardMetrics {
    pub fn set_state(&self, state: BoardState) {
        self.up.set((state == BoardState::Up).into());
        for each in BOARD_STATES {
            self.state.with_label_values(&[each.as_str()]).set((each == state).into());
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
