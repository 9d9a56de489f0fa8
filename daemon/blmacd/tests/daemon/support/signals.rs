//! Filters, samples, and what the one should make of the other.

use std::sync::Arc;

use blmac_daemon::Failure;
use blmac_daemon::{Job, JobEvent, JobInput, JobOptions, JobOutput, Summary};
use blmac_model::chain::Chain;
use blmac_model::design::{Kind, Shape, Window};
use blmac_model::{Filter, FilterSpec};

/// The Hamming low-pass filter of `blmac-ctl bench`.
pub fn lowpass(taps: usize) -> Arc<Filter> {
    let mut spec = Shape::new(Kind::Lowpass, &[0.11], 1.0).unwrap().windowed(taps, Window::Hamming).unwrap();
    spec.sample_rate = None;
    spec.quantise().unwrap().into()
}

pub fn from_json(text: &str) -> Arc<Filter> {
    FilterSpec::from_json(text).unwrap().quantise().unwrap().into()
}

/// Full-scale noise, different for each length.
pub fn noise(length: usize, bits: u32) -> Vec<i32> {
    let mut random = fastrand::Rng::with_seed(length as u64);
    (0..length).map(|_| random.i32(..) >> (32 - bits)).collect()
}

pub fn options(change: impl FnOnce(&mut JobOptions)) -> JobOptions {
    let mut options = JobOptions::default();
    change(&mut options);
    options
}

/// The causal results, from the whole input filtered in one piece.
pub fn expected(filter: &Filter, samples: &[i32], options: JobOptions) -> Vec<i64> {
    Chain::new(filter, options.format().unwrap()).unwrap().run(samples).values
}

/// Runs a causal job on noise, and insists on the right results if it finishes.
pub async fn run_noise(
    job: Job,
    filter: &Filter,
    options: JobOptions,
    length: usize,
) -> Result<Summary, Failure> {
    let samples = noise(length, options.sample_bits);
    let (results, summary) = job.run(&samples).await?;
    assert!(results == expected(filter, &samples, options), "wrong results were delivered");
    assert_eq!((summary.samples_in, summary.samples_checked), (length as u64, results.len() as u64));
    Ok(summary)
}

/// Sends 16-bit noise until the job stops.
pub fn feed_for_ever(mut input: JobInput) -> tokio::task::JoinHandle<()> {
    let samples = noise(4096, 16);
    tokio::spawn(async move { while input.send(&samples).await.is_ok() {} })
}

/// Reads a job's remaining results, and its outcome.
pub async fn read_to_end(mut output: JobOutput) -> (Vec<i64>, Result<Summary, Failure>) {
    let mut results = Vec::new();
    loop {
        match output.next().await {
            Ok(JobEvent::Results(piece)) => results.extend(piece),
            Ok(JobEvent::Done(summary)) => return (results, Ok(summary)),
            Err(failure) => return (results, Err(failure)),
        }
    }
}
