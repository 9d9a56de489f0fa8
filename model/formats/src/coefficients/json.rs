//! JSON: filter.json itself, which the model parses, and the other shapes that scripts dump.

use blmac_model::{FilterSpec, MAX_WEIGHTS};
use num_complex::Complex64;
use serde_json::{Map, Value};

use super::candidate::{Candidate, check_count, spec_of};
use super::feedback::iir;
use super::workspace::{self, Rows, filters_in, is_rate};
use crate::document::{MAX_FILE_BYTES, MAX_JSON_BYTES, check_size, is_object};
use crate::error::{Result, ensure, invalid, quoted};
use crate::text::{is_in, parse_complex, plain};

/// Below this, a filter.json is read like any other file, and so may have comments.
const SMALLEST_LARGE_BYTES: usize = 1 << 20;

/// A filter.json that may hold as many weights as a matrix can. `None` for any other file.
pub(super) fn large(bytes: &[u8]) -> Option<Result<FilterSpec>> {
    let text =
        str::from_utf8(bytes).ok().filter(|text| text.len() > SMALLEST_LARGE_BYTES && is_object(bytes))?;
    ["\"matrix\"", "\"channels\"", "\"paths\"", "\"stages\""].iter().find(|key| text.contains(**key))?;
    // Commas bound the memory that parsing takes; the model then counts the weights themselves.
    if text.len() > MAX_JSON_BYTES || text.split(',').nth(2 * MAX_WEIGHTS).is_some() {
        return Some(Err(invalid!("a filter.json may have up to 128 MiB and {MAX_WEIGHTS} weights")));
    }
    let spec = FilterSpec::from_json(text).map_err(|error| invalid!("{error}"));
    (spec.is_ok() || text.len() > MAX_FILE_BYTES).then_some(spec)
}

/// `None` if the text is not JSON.
pub(super) fn parse(text: &str, extension: &str) -> Result<Option<Vec<Candidate>>> {
    let text = without_comments(text);
    let start: String = text.chars().filter(|c| !c.is_whitespace()).take(3).collect();
    let is_json = extension == "json" || start == "[]" || start.trim_start_matches('[').starts_with("{\"");
    if !is_json || start.is_empty() {
        return Ok(None);
    }
    let own = || vec![Candidate::new(FilterSpec::from_json(&text).map_err(|error| invalid!("{error}")))];
    // Only filter.json is read as it goes. Any other shape is first held whole, at many times its size.
    if serde_json::from_str::<FilterSpec>(&text).is_ok() {
        return Ok(Some(own()));
    }
    check_size(&text)?;
    let found = match serde_json::from_str(&text) {
        Ok(json) => other_shapes(&json)?,
        Err(syntax) if text.contains("\"ba\"") => return Err(invalid!("not valid JSON: {syntax}")),
        Err(_) => None,
    };
    Ok(Some(found.unwrap_or_else(own)))
}

/// The text with the same line numbers, but no `//`, `#` or `/* */` comments. What a word processor did to it
/// is undone, except inside strings.
fn without_comments(original: &str) -> String {
    let mut text = String::new();
    let mut in_block = false;
    for line in original.lines() {
        // The quotation mark that opened the string that we are in.
        let (mut quote, mut escaped) = (None, false);
        let mut characters = line.chars().peekable();
        while let Some(c) = characters.next() {
            match (quote, plain(c), characters.peek()) {
                _ if in_block => in_block = !(c == '*' && characters.next_if_eq(&'/').is_some()),
                (Some(opening), Some('"'), _) if !escaped && (c == '"' || opening != '"') => {
                    quote = None;
                    text.push('"');
                }
                (Some(_), ..) => {
                    escaped = c == '\\' && !escaped;
                    text.push(c);
                }
                (None, Some('#'), _) | (None, Some('/'), Some('/')) => break,
                (None, Some('/'), Some('*')) => {
                    in_block = characters.next().is_some();
                    text.push(' ');
                }
                (None, plain, _) => {
                    quote = (plain == Some('"')).then_some(c);
                    text.extend(plain);
                }
            }
        }
        text.push('\n');
    }
    text
}

fn other_shapes(json: &Value) -> Result<Option<Vec<Candidate>>> {
    match (json, matrix(json)) {
        (_, Some(rows)) => filters_in("", rows, false).map(Some),
        (Value::Array(items), _) if !items.is_empty() && items.iter().all(Value::is_object) => {
            check_count(items.len())?;
            Ok(Some((1..).zip(items).map(|(n, item)| member(item).at(format!("item {n}"))).collect()))
        }
        (Value::Object(object), _) => from_object(object),
        _ => Ok(None),
    }
}

fn from_object(object: &Map<String, Value>) -> Result<Option<Vec<Candidate>>> {
    if let Some(candidates) = transfer_function(object)? {
        return Ok(Some(candidates));
    }
    let mut lower = Map::from_iter(object.iter().map(|(key, value)| (key.to_lowercase(), value.clone())));
    ensure!(lower.len() == object.len(), "two keys differ only in letter case");
    let is_complex = |taps: &&Value| taps.as_array().is_some_and(|items| !items.iter().all(Value::is_number));
    let complex = lower.get("coefficients").filter(is_complex).and_then(list);
    if let Some(taps) = complex.filter(|_| !lower.contains_key("imaginary")) {
        let FilterSpec { coefficients, imaginary, .. } = spec_of(&taps);
        lower.insert("coefficients".into(), coefficients.into());
        lower.extend(imaginary.map(|imaginary| ("imaginary".into(), imaginary.into())));
    }
    // A slip in one of filter.json's own lists must not turn them into a bank of filters.
    if lower.keys().any(|key| is_in("coefficients stages paths channels mask", key)) {
        return Ok((lower != *object).then(|| vec![own_format(&Value::Object(lower))]));
    }
    if let Some(list) = lower.get("filters").filter(|_| lower.len() == 1) {
        return other_shapes(list);
    }
    let is_bank = object.len() > 1 && object.values().all(|value| value.is_object() || value.is_array());
    check_count(if is_bank { object.len() } else { 0 })?;
    Ok(is_bank.then(|| object.iter().map(|(name, value)| member(value).named(name)).collect()))
}

/// A numerator and a denominator, as SciPy names them or as pyfda saves them among its settings.
fn transfer_function(object: &Map<String, Value>) -> Result<Option<Vec<Candidate>>> {
    let find = |keys: &str| object.iter().find(|(key, _)| is_in(keys, key));
    let numerator = find("b num numerator coefficients").and_then(|(_, b)| list(b));
    let denominator = find("a den denominator").and_then(|(_, a)| list(a).or(number(a).map(|a| vec![a])));
    let rows = match (find("ba"), numerator.zip(denominator), find("sos poles p zpk biquad biquads a1")) {
        (Some((_, ba)), ..) => matrix(ba).ok_or_else(|| invalid!("`ba` is not two lists of numbers"))?,
        (_, Some((b, a)), _) => vec![b, a],
        (.., Some((key, _))) => return Err(iir(&format!("it has the key {}", quoted(key)))),
        _ => return Ok(None),
    };
    // pyfda gives its rate in the unit that the user chose.
    let unit = match object.get("freq_specs_unit").and_then(Value::as_str) {
        Some("kHz") => 1e3,
        Some("MHz") => 1e6,
        Some("GHz") => 1e9,
        _ => 1.0,
    };
    let rates = object.iter().filter(|(key, _)| is_rate(key));
    let rates = rates.filter_map(|(key, rate)| Some((key.clone(), Ok(vec![vec![number(rate)? * unit]]))));
    let lists = if rows.len() == 2 { rows.into_iter().map(|row| vec![row]).collect() } else { vec![rows] };
    let found =
        workspace::filters(rates.chain(lists.into_iter().map(|rows| ("ba".into(), Ok(rows)))).collect())?;
    // Beside `b` and `a`, a key such as `shift` would change the filter, so it must not be passed over.
    let has_others = object.keys().filter(|key| !is_rate(key) && *key != "name").count() > 2;
    Ok((find("ba").is_some() || !has_others).then_some(found))
}

/// One of several filters.
fn member(json: &Value) -> Candidate {
    match json.as_object().map(transfer_function) {
        Some(Ok(Some(mut found))) if found.len() == 1 => found.remove(0).named(""),
        Some(Err(error)) => Candidate::new(Err(error)),
        _ => list(json).map_or_else(|| own_format(json), |taps| Candidate::of(&taps)),
    }
}

fn own_format(json: &Value) -> Candidate {
    let spec = serde_json::from_value::<FilterSpec>(json.clone());
    let name = spec.as_ref().ok().and_then(|spec| spec.name.clone()).unwrap_or_default();
    Candidate::new(spec.map_err(|error| invalid!("{error}"))).named(name)
}

/// A list, as one row, or a list of lists.
fn matrix(json: &Value) -> Option<Rows> {
    let items = json.as_array().filter(|items| !items.is_empty())?;
    list(json).map(|row| vec![row]).or_else(|| items.iter().map(list).collect())
}

fn list(json: &Value) -> Option<Vec<Complex64>> {
    json.as_array()?.iter().map(number).collect()
}

/// JSON has no complex numbers, so people write `"1+2j"` or `{"re": 1, "im": 2}`.
fn number(json: &Value) -> Option<Complex64> {
    let part = |keys: [&str; 2]| keys.iter().find_map(|key| json.get(key)?.as_f64());
    match json {
        Value::String(text) if text.contains(['i', 'j']) => parse_complex(text).ok(),
        Value::Object(_) => Some(Complex64::new(part(["re", "real"])?, part(["im", "imag"])?)),
        _ => json.as_f64().map(Complex64::from),
    }
}
