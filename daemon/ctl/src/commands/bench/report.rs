//! Turns a job's time and the boards' counters into a verdict.

use anyhow::Result;
use blmac_api::{BoardStatus, FilterInfo, JobOptions, Summary};
use blmac_model::FilterKind;
use blmac_model::chain::Precision;
use serde::Serialize;

use crate::display::{baud, counted, duration, sample_rate};
use crate::pool::labelled;

/// A start bit, eight data bits and a stop bit.
const BITS_PER_BYTE: f64 = 10.0;
/// If neither the link nor the core is busy for this share of the time, both are waiting for the host.
const SATURATED: f64 = 0.7;

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Clock {
    Board,
    Wall,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Limit {
    Link,
    Core,
    Host,
}

impl Limit {
    fn of(link_busy: f64, core_busy: f64) -> Self {
        if link_busy.max(core_busy) < SATURATED {
            Self::Host
        } else if link_busy >= core_busy {
            Self::Link
        } else {
            Self::Core
        }
    }
}

/// `docs/reference/commands.md` defines each field.
#[derive(Serialize)]
pub struct Report {
    time: Clock,
    taps: usize,
    sample_bits: u32,
    cycles_per_sample: usize,
    passes: usize,
    samples: u64,
    /// Only for a matrix.
    #[serde(skip_serializing_if = "Option::is_none")]
    vectors: Option<u64>,
    results: u64,
    bytes_sent: u64,
    bytes_received: u64,
    seconds: f64,
    msamples_per_second: f64,
    mresults_per_second: f64,
    wire_msamples_per_second: f64,
    wire_share: f64,
    link_busy: f64,
    core_busy: f64,
    limit: Limit,
    boards: Vec<BoardUse>,
}

#[derive(Serialize)]
struct BoardUse {
    device: String,
    baud: u32,
    results: u64,
    bytes_sent: u64,
    bytes_received: u64,
    link_busy: f64,
    core_busy: f64,
    retries: u64,
}

impl BoardUse {
    /// `None` for a board that never answered.
    fn between(before: &BoardStatus, after: &BoardStatus, seconds: f64) -> Option<Self> {
        let clock_hz = after.identity.as_ref().filter(|_| after.baud > 0)?.clock_hz;
        let growth = |count: fn(&BoardStatus) -> u64| count(after).saturating_sub(count(before));
        let (bytes_sent, bytes_received) =
            (growth(|board| board.bytes_sent), growth(|board| board.bytes_received));
        Some(Self {
            device: after.device.clone(),
            baud: after.baud,
            results: growth(|board| board.samples),
            bytes_sent,
            bytes_received,
            link_busy: bytes_sent.max(bytes_received) as f64 * BITS_PER_BYTE
                / f64::from(after.baud)
                / seconds,
            core_busy: growth(|board| board.busy_cycles) as f64 / f64::from(clock_hz) / seconds,
            retries: growth(|board| board.retries),
        })
    }
}

impl Report {
    pub fn new(
        time: Clock,
        filter: &FilterInfo,
        options: JobOptions,
        job: &Summary,
        before: &[BoardStatus],
        after: &[BoardStatus],
    ) -> Self {
        let seconds = job.elapsed_seconds;
        let boards: Vec<_> = (before.iter())
            .filter_map(|before| {
                BoardUse::between(before, after.iter().find(|it| it.device == before.device)?, seconds)
            })
            .collect();
        let sum = |figure: fn(&BoardUse) -> f64| boards.iter().map(figure).sum::<f64>();
        let rate = job.samples_in as f64 / seconds;
        // Where results outnumber samples, the way back fills first.
        let results_per_sample = job.samples_checked as f64 / job.samples_in as f64;
        let sample_bits = options.sample_bits;
        let bytes = |bits: u32| f64::from(bits.div_ceil(8));
        let result_bits = options.result_bits.unwrap_or(Precision::usual_bits(sample_bits));
        let sample_bytes = bytes(sample_bits).max(bytes(result_bits) * results_per_sample);
        let wire_rate = sum(|board| board.baud.into()) / BITS_PER_BYTE / sample_bytes;
        let link_busy = sum(|board| board.link_busy) / boards.len() as f64;
        let core_busy = sum(|board| board.core_busy) / boards.len() as f64;
        Self {
            time,
            taps: job.taps,
            sample_bits,
            cycles_per_sample: job.cycles_per_sample,
            passes: job.passes,
            samples: job.samples_in,
            vectors: (filter.kind == FilterKind::Matrix).then(|| job.samples_in / filter.taps as u64),
            results: job.samples_checked,
            bytes_sent: boards.iter().map(|board| board.bytes_sent).sum(),
            bytes_received: boards.iter().map(|board| board.bytes_received).sum(),
            seconds,
            msamples_per_second: rate / 1e6,
            mresults_per_second: job.samples_checked as f64 / seconds / 1e6,
            wire_msamples_per_second: wire_rate / 1e6,
            wire_share: rate / wire_rate,
            link_busy,
            core_busy,
            limit: Limit::of(link_busy, core_busy),
            boards,
        }
    }

    pub fn print(&self) -> Result<()> {
        let percent = |share: f64| format!("{:.1}%", 100.0 * share);
        let time = match self.time {
            Clock::Board => "simulated board time",
            Clock::Wall => "wall time",
        };
        let (taps, passes) = (counted(self.taps as u64, "tap"), counted(self.passes as u64, "pass"));
        let cycles = self.cycles_per_sample;
        match self.vectors {
            Some(vectors) => {
                let rows = self.results / vectors;
                outln!("matrix  {rows} by {}, {cycles} cycles per result in {passes}", self.taps)?;
            }
            None => outln!("filter  {taps}, {cycles} cycles per result in {passes}")?,
        }
        outln!(
            "job     {} of {} bits in {}",
            counted(self.samples, "sample"),
            self.sample_bits,
            duration(self.seconds)
        )?;
        for board in &self.boards {
            let (device, baud) = (labelled(&board.device), baud(board.baud));
            let (link, core) = (percent(board.link_busy), percent(board.core_busy));
            outln!(
                "board   {device} at {baud}: link {link} busy, core {core} busy, retries {}",
                board.retries
            )?;
        }
        outln!("rate    {} in {time}, counting input samples", sample_rate(self.msamples_per_second * 1e6))?;
        if self.results != self.samples {
            outln!("        {} counting results", sample_rate(self.mresults_per_second * 1e6))?;
        }
        if let Some(vectors) = self.vectors {
            outln!("        {:.0} vectors a second", vectors as f64 / self.seconds)?;
        }
        let per_byte =
            |bytes: u64| bytes as f64 / self.samples as f64 / f64::from(self.sample_bits.div_ceil(8));
        let (sent, received) = (per_byte(self.bytes_sent), per_byte(self.bytes_received));
        outln!("bytes   {sent:.3} sent and {received:.3} received for each byte of samples")?;
        let wire = sample_rate(self.wire_msamples_per_second * 1e6);
        outln!("wire    {} of the {wire} that it allows", percent(self.wire_share))?;
        let limit = match self.limit {
            Limit::Link => "link",
            Limit::Core => "core; fewer coefficient bits (--bits) would take fewer cycles",
            Limit::Host => "host: both the link and the core had time to spare",
        };
        outln!("limit   {limit}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_busier_part_binds_unless_both_are_idle() {
        assert_eq!(Limit::of(0.98, 0.8), Limit::Link);
        assert_eq!(Limit::of(0.8, 0.93), Limit::Core);
        assert_eq!(Limit::of(0.2, 0.1), Limit::Host);
    }
}
