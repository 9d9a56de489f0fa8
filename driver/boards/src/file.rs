//! Reads a board's TOML file, and checks its values.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use blmac_model::Limits;
use serde::Deserialize;

use super::{BoardError, BoardSpec, Bridge, Led, Part};

const FORMAT_VERSION: i64 = 1;

impl BoardSpec {
    pub(crate) fn parse(
        path: &Path,
        toml: &str,
        read_pins: impl FnOnce(&Path) -> Result<String, BoardError>,
    ) -> Result<BoardSpec, BoardError> {
        let invalid = |problem| BoardError::Invalid { path: path.to_owned(), problem };
        let name = board_name(path).map_err(invalid)?;
        let file = BoardFile::parse(toml).map_err(invalid)?;
        let Sizes { clock_hz, lanes, sample_bits, max_taps, max_layers, code_words, buffer_bytes } =
            file.machine;
        Ok(BoardSpec {
            name,
            pins: read_pins(&file.pins)?,
            part: file.part,
            oscillator_hz: file.oscillator_hz,
            clock_hz,
            buffer_bytes,
            limits: Limits { lanes, sample_bits, max_taps, max_layers, code_words },
            bridge: file.bridge,
            leds: file.leds,
            leds_active_low: file.leds_active_low,
            hold_high: file.hold_high,
            loader: file.loader,
            loader_args: file.loader_args,
        })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BoardFile {
    #[serde(rename = "version")]
    _version: i64,
    pins: PathBuf,
    oscillator_hz: u32,
    bridge: Bridge,
    loader: Option<String>,
    #[serde(default)]
    loader_args: Vec<String>,
    #[serde(default)]
    leds: Vec<Led>,
    #[serde(default)]
    leds_active_low: bool,
    #[serde(default)]
    hold_high: Vec<String>,
    part: Part,
    machine: Sizes,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sizes {
    clock_hz: u32,
    lanes: u32,
    sample_bits: u32,
    max_taps: u32,
    max_layers: u32,
    code_words: u32,
    buffer_bytes: u32,
}

impl BoardFile {
    fn parse(toml: &str) -> Result<Self, String> {
        // The version goes first: a newer file's new keys would otherwise look like misspellings.
        let table: toml::Table = toml::from_str(toml).map_err(|error| error.to_string())?;
        match table.get("version") {
            Some(toml::Value::Integer(FORMAT_VERSION)) => {}
            Some(other) => {
                return Err(format!("this program reads version {FORMAT_VERSION}, not version {other}"));
            }
            None => return Err(format!("start the file with `version = {FORMAT_VERSION}`")),
        }
        let file: Self = toml::from_str(toml).map_err(|error| error.to_string())?;
        in_range("oscillator_hz", file.oscillator_hz, 1_000_000..=400_000_000)?;
        file.check_ports()?;
        file.part.check()?;
        file.machine.check()?;
        Ok(file)
    }

    fn check_ports(&self) -> Result<(), String> {
        let mut ports = vec!["clk", "rx", "tx"];
        let leds = self.leds.iter().map(|led| led.port());
        for port in leds.chain(self.hold_high.iter().map(String::as_str)) {
            if !is_word(port, "_") || !port.starts_with(|first: char| first.is_ascii_alphabetic()) {
                return Err(format!("the port {port:?} must be a letter, then letters, digits and _"));
            }
            if ports.contains(&port) {
                return Err(format!("the port {port} appears twice"));
            }
            ports.push(port);
        }
        Ok(())
    }
}

impl Part {
    fn check(&self) -> Result<(), String> {
        let devices = match self {
            Self::Ice40 { .. } => "lp1k lp4k lp8k hx1k hx4k hx8k up3k up5k",
            Self::Ecp5 { speed, .. } => {
                in_range("part.speed", *speed, 6..=8)?;
                "12k 25k 45k 85k um-25k um-45k um-85k um5g-25k um5g-45k um5g-85k"
            }
        };
        if !devices.split(' ').any(|device| device == self.device()) {
            return Err(format!("part.device is {:?}; it must be one of: {devices}", self.device()));
        }
        if !is_word(self.package(), ":") {
            return Err(format!("part.package is {:?}; write it like sg48 or CABGA381", self.package()));
        }
        Ok(())
    }
}

impl Sizes {
    fn check(&self) -> Result<(), String> {
        in_range("machine.clock_hz", self.clock_hz, 12_000_000..=200_000_000)?;
        in_range("machine.lanes", self.lanes, 1..=32)?;
        one_of("machine.sample_bits", self.sample_bits, &[8, 16])?;
        one_of("machine.max_taps", self.max_taps, &[63, 127, 255, 511, 1023, 2047])?;
        in_range("machine.max_layers", self.max_layers, 8..=24)?;
        in_range("machine.code_words", self.code_words, 256..=32768)?;
        if !self.code_words.is_multiple_of(256) {
            return Err(format!("machine.code_words is {}; it must be a multiple of 256", self.code_words));
        }
        power_of_two("machine.buffer_bytes", self.buffer_bytes, 512..=32768)
    }
}

fn board_name(path: &Path) -> Result<String, String> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    if is_word(&stem, "-_.") {
        Ok(stem.into_owned())
    } else {
        Err("the file's name becomes the board's, so use only letters, digits, -, _ and .".to_owned())
    }
}

fn is_word(text: &str, punctuation: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || punctuation.contains(c))
}

fn in_range(key: &str, value: u32, range: RangeInclusive<u32>) -> Result<(), String> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(format!("{key} is {value}; it must be from {} to {}", range.start(), range.end()))
}

fn power_of_two(key: &str, value: u32, range: RangeInclusive<u32>) -> Result<(), String> {
    if value.is_power_of_two() && range.contains(&value) {
        return Ok(());
    }
    Err(format!("{key} is {value}; it must be a power of two from {} to {}", range.start(), range.end()))
}

fn one_of(key: &str, value: u32, allowed: &[u32]) -> Result<(), String> {
    if allowed.contains(&value) {
        return Ok(());
    }
    Err(format!("{key} is {value}; it must be one of {allowed:?}"))
}
