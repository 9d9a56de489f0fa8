//! SigMF: raw samples in `NAME.sigmf-data`, described by the JSON in `NAME.sigmf-meta`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::{Value, json};

use super::{MAX_CHANNELS, Origin};
use crate::destination::check_companion;
use crate::encoding::Encoding;
use crate::error::{Error, Locate, Result, ensure, invalid, quoted};
use crate::text::regex;

/// Room for some 100,000 annotations.
const MAX_META_BYTES: u64 = 32 << 20;

pub(super) struct Meta {
    pub json: Arc<Value>,
    pub data_path: PathBuf,
    pub encoding: Encoding,
    pub complex: bool,
    /// I and Q count as two.
    pub channels: usize,
    pub rate: Option<f64>,
    pub header_bytes: u64,
    pub trailing_bytes: u64,
}

/// The metadata's and the data's path, if `path` is either.
pub(super) fn paths(path: &Path) -> Result<Option<[PathBuf; 2]>> {
    match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "sigmf-meta" => Ok(Some([path.to_owned(), path.with_extension("sigmf-data")])),
        "sigmf-data" => Ok(Some([path.with_extension("sigmf-meta"), path.to_owned()])),
        "sigmf" => Err(invalid!("a .sigmf file is a tar archive; name the .sigmf-data file that goes in it")),
        _ => Ok(None),
    }
}

pub(super) fn needs_files() -> Error {
    invalid!("SigMF is a .sigmf-data file with a .sigmf-meta file beside it; for bare samples, give --format")
}

impl Meta {
    /// `path` is either file of the pair.
    pub fn read(path: &Path) -> Result<Self> {
        let pair = paths(path).and_then(|pair| pair.ok_or_else(needs_files));
        let [meta_path, data_path] = pair.in_file(&path.display().to_string())?;
        Self::parse(&meta_path, data_path).in_file(&meta_path.display().to_string())
    }

    fn parse(meta_path: &Path, mut data_path: PathBuf) -> Result<Self> {
        let json = Arc::new(read_json(meta_path)?.1);
        let global = &json["global"];
        let datatype = global["core:datatype"].as_str().ok_or_else(|| invalid!("it has no core:datatype"))?;
        let (encoding, complex) = parse_datatype(datatype)
            .ok_or_else(|| invalid!("{} is not a SigMF datatype", quoted(datatype)))?;
        let streams = global.get("core:num_channels").map_or(Some(1), count);
        let channels = streams.map(|streams| streams.saturating_mul(if complex { 2 } else { 1 }) as usize);
        let channels = channels
            .filter(|channels| (1..=MAX_CHANNELS).contains(channels))
            .ok_or_else(|| invalid!("core:num_channels must give 1 to {MAX_CHANNELS} channels"))?;
        // The specification allows a file name here, and no folder.
        if let Some(name) = global["core:dataset"].as_str().and_then(|name| Path::new(name).file_name()) {
            data_path.set_file_name(name);
        }
        let header_bytes = |capture: &Value| count(&capture["core:header_bytes"]).unwrap_or(0);
        let mut later = json["captures"].as_array().into_iter().flatten().skip(1);
        let has_more_headers = later.any(|capture| header_bytes(capture) > 0);
        ensure!(!has_more_headers, "headers between the captures (core:header_bytes) are not supported");
        let rate = global["core:sample_rate"].as_f64().filter(|&rate| rate > 0.0);
        let trailing_bytes = count(&global["core:trailing_bytes"]).unwrap_or(0);
        let header_bytes = header_bytes(&json["captures"][0]);
        Ok(Self { json, data_path, encoding, complex, channels, rate, header_bytes, trailing_bytes })
    }
}

/// The file's text, and what it says.
fn read_json(path: &Path) -> Result<(Vec<u8>, Value)> {
    let mut text = Vec::new();
    let length = File::open(path)?.take(MAX_META_BYTES + 1).read_to_end(&mut text)? as u64;
    ensure!(length <= MAX_META_BYTES, "the metadata is over the limit of {} MiB", MAX_META_BYTES >> 20);
    let json = serde_json::from_slice(text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text));
    Ok((text, json.map_err(|error| invalid!("not valid JSON: {error}"))?))
}

/// A whole number, which some programs spell `80.0`.
fn count(value: &Value) -> Option<u64> {
    let is_count = |number: &f64| *number >= 0.0 && number.fract() == 0.0;
    value.as_u64().or(value.as_f64().filter(is_count).map(|number| number as u64))
}

fn to_text(json: &Value) -> String {
    format!("{json:#}\n")
}

/// Fails if writing the pair would replace the file that was not `named`, unless the pair is the input itself or an
/// earlier output. The metadata shows that: `describe` always states the channels, and has its own layout.
pub(super) fn check_twin(named: &Path, [meta, data]: [&Path; 2], input: &Origin) -> Result<()> {
    let is_ours = |(text, json): (Vec<u8>, Value)| {
        input.sigmf.as_deref() == Some(&json)
            || json["global"]["core:num_channels"].is_u64() && text == to_text(&json).as_bytes()
    };
    let twin = if named == meta { data } else { meta };
    Ok(check_companion(twin, |_| meta.is_file() && read_json(meta).is_ok_and(is_ours))?)
}

/// `ci16_le`, `rf32_be`, `cu8`.
fn parse_datatype(name: &str) -> Option<(Encoding, bool)> {
    let parts = regex!(r"^([rc])([iu](?:8|16|32)|f32|f64)(?:_[lb]e)?$").captures(name)?;
    let encoding = Encoding { big_endian: name.ends_with("_be"), ..Encoding::of(parts[2].parse().ok()?) };
    Some((encoding, &parts[1] == "c"))
}

/// The metadata of an output: the input's, with what filtering has changed brought up to date.
pub(super) fn describe(
    origin: &Origin,
    encoding: Encoding,
    channels: usize,
    input_rate: Option<f64>,
    (up, down): (u32, u32),
    rows: u64,
) -> String {
    let mut json = origin.sigmf.as_deref().cloned().unwrap_or_else(|| json!({"global": {}}));
    let (domain, streams) = if origin.complex { ('c', channels / 2) } else { ('r', channels) };
    let order = if encoding.bytes > 1 { "_le" } else { "" };
    let global = json["global"].as_object_mut().expect("it had a datatype, or was just made");
    for stale in ["core:sha512", "core:dataset", "core:trailing_bytes", "core:data_doi", "core:meta_doi"] {
        global.remove(stale);
    }
    let datatype = format!("{domain}{}{}{order}", encoding.letter(), encoding.bits());
    global.insert("core:datatype".into(), datatype.into());
    global.entry("core:version").or_insert("1.0.0".into());
    global.insert("core:num_channels".into(), streams.into());
    if let Some(rate) = input_rate {
        global.insert("core:sample_rate".into(), (rate * f64::from(up) / f64::from(down)).into());
    }

    let scaled = |samples: u64| samples.saturating_mul(up.into()).div_ceil(down.into());
    // Indices count from this, which is the index of the file's first sample.
    let offset = count(&json["global"]["core:offset"]).unwrap_or(0);
    let rescale = |object: &mut Value| {
        let Some(object) = object.as_object_mut() else { return };
        object.remove("core:header_bytes");
        for key in ["core:global_index", "core:offset"] {
            if let Some(index) = object.get(key).and_then(count) {
                object[key] = scaled(index).into();
            }
        }
        let Some(start) = object.get("core:sample_start").and_then(count) else { return };
        let base = if start >= offset { offset } else { 0 };
        let mut first = scaled(start - base);
        // Rounding up must not take what was inside the data past its end.
        let end = if first <= rows && rows > 0 { rows } else { u64::MAX };
        first = first.min(end - 1);
        object["core:sample_start"] = first.saturating_add(scaled(base)).into();
        if let Some(length) = object.get("core:sample_count").and_then(count) {
            let after = scaled((start - base).saturating_add(length)).clamp(first + length.min(1), end);
            object["core:sample_count"] = (after - first).into();
        }
    };
    rescale(&mut json["global"]);
    for (list, default) in [("captures", json!([{"core:sample_start": 0}])), ("annotations", json!([]))] {
        match json[list].as_array_mut() {
            Some(items) => items.iter_mut().for_each(rescale),
            None => json[list] = default,
        }
    }
    to_text(&json)
}
