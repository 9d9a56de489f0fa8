//! What a filter costs on an exported core.

use anyhow::Result;
use blmac_model::cores::{Core, Fitted};
use serde::Serialize;

use super::words::{fact, significant};

/// The field names are JSON keys.
#[derive(Serialize)]
pub struct OnCore {
    name: String,
    style: String,
    code_words_used: usize,
    code_words: u32,
    cycles_per_input_sample: f64,
    cycles_per_result: f64,
    /// Samples that are this many cycles apart are never held back.
    sample_spacing: u32,
    latency: u32,
}

impl OnCore {
    pub fn new(core: &Core, fitted: &Fitted) -> Self {
        let timing = core.timing(fitted);
        Self {
            name: core.name.clone(),
            style: core.style.to_string(),
            code_words_used: fitted.program.steps(),
            code_words: core.code_words,
            cycles_per_input_sample: timing.cycles_per_sample(),
            cycles_per_result: f64::from(timing.cycles) / f64::from(timing.results),
            sample_spacing: core.least_spacing(&timing, core.fifo),
            latency: timing.latency,
        }
    }

    pub fn print(&self) -> Result<()> {
        let [per_input, per_result] = [self.cycles_per_input_sample, self.cycles_per_result].map(significant);
        outln!("\nOn the {} core {}:", self.style, self.name)?;
        fact("code words", format!("{} of {}", self.code_words_used, self.code_words))?;
        fact("cycles", format!("{per_input} for each input sample, {per_result} for each result"))?;
        fact("sample spacing", format!("a source that cannot wait needs {} cycles", self.sample_spacing))?;
        fact("latency", format!("{} cycles", self.latency))
    }
}
