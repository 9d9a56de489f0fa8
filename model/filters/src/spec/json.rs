//! filter.json.

use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, IgnoredAny, MapAccess, SeqAccess};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use super::{FilterError, FilterKind, FilterSpec};
use crate::design::GainMask;
use crate::limits::{MAX_CHANNEL_FILTERS, MAX_STAGES, MAX_TAPS};

/// Version 2 adds `paths` and `stages`, and only a filter that has them is written in it.
const VERSIONS: RangeInclusive<u64> = 1..=2;

/// Puts a better cause to two errors that the parser can only call syntax.
pub(super) fn explain(text: &str, error: &serde_json::Error) -> FilterError {
    #[derive(Deserialize)]
    struct Versioned {
        version: u64,
    }
    // serde would take an array's first number for the version.
    let object = Some(text).filter(|text| text.trim_start().starts_with('{'));
    let version = object.and_then(|text| Some(serde_json::from_str::<Versioned>(text).ok()?.version));
    if let Some(version) = version.filter(|version| !VERSIONS.contains(version)) {
        return FilterError::Version(version);
    }
    let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
    let rest = line.get(error.column().saturating_sub(1)..).unwrap_or_default();
    if rest.starts_with("NaN") || rest.starts_with("Infinity") {
        return FilterError::Json(format!(
            "NaN or infinity at line {}; every value must be finite",
            error.line()
        ));
    }
    FilterError::Json(error.to_string())
}

/// The object form. Settings are read loosely, so that a wrong one can be refused by name.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Object {
    version: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sample_rate: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bits: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shift: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    decimate: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    interpolate: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mask: Option<GainMask>,
    #[serde(skip_serializing_if = "Option::is_none")]
    coefficients: Option<Vec<Number>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    imaginary: Option<Vec<Number>>,
    #[serde(default, deserialize_with = "rows", skip_serializing_if = "Option::is_none")]
    matrix: Option<Vec<Vec<Number>>>,
    #[serde(default, deserialize_with = "channels", skip_serializing_if = "Option::is_none")]
    channels: Option<Vec<FilterSpec>>,
    #[serde(default, deserialize_with = "outputs", skip_serializing_if = "Option::is_none")]
    paths: Option<Vec<Inputs>>,
    #[serde(default, deserialize_with = "stages", skip_serializing_if = "Option::is_none")]
    stages: Option<Vec<FilterSpec>>,
}

/// One output's paths.
#[derive(Serialize, Deserialize)]
#[serde(transparent)]
struct Inputs(#[serde(deserialize_with = "inputs")] Option<Vec<Option<FilterSpec>>>);

macro_rules! limited_lists {
    ($($unit:ident of $what:literal: $limit:expr;)*) => {$(
        fn $unit<'de, D: Deserializer<'de>, T: Deserialize<'de>>(list: D) -> Result<Option<Vec<T>>, D::Error> {
            list.deserialize_any(Limited { what: $what, unit: stringify!($unit), limit: $limit, item: PhantomData })
        }
    )*};
}

limited_lists! {
    rows of "the matrix": MAX_TAPS;
    channels of "the filter": MAX_CHANNEL_FILTERS;
    outputs of "the filter": MAX_CHANNEL_FILTERS;
    inputs of "the filter": MAX_CHANNEL_FILTERS;
    stages of "the chain": MAX_STAGES;
}

/// A list whose items past the limit are only counted. Each could take fifty times its text's memory.
struct Limited<T> {
    what: &'static str,
    unit: &'static str,
    limit: usize,
    item: PhantomData<T>,
}

impl<'de, T: Deserialize<'de>> de::Visitor<'de> for Limited<T> {
    type Value = Option<Vec<T>>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "a list of {}", self.unit)
    }

    fn visit_unit<E>(self) -> Result<Self::Value, E> {
        Ok(None)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let Self { what, unit, limit, .. } = self;
        let mut items = Vec::new();
        while items.len() <= limit {
            let Some(item) = list.next_element()? else { return Ok(Some(items)) };
            items.push(item);
        }
        let mut count = items.len();
        while list.next_element::<IgnoredAny>()?.is_some() {
            count += 1;
        }
        Err(de::Error::custom(FilterError::TooLarge { what, count, unit, limit }))
    }
}

/// Written without a decimal point when whole.
#[derive(Deserialize)]
#[serde(transparent)]
struct Number(f64);

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let whole = self.0 as i32;
        if f64::from(whole) == self.0 { whole.serialize(serializer) } else { self.0.serialize(serializer) }
    }
}

impl Serialize for FilterSpec {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let numbers = |values: &[f64]| values.iter().copied().map(Number).collect();
        let has_taps = matches!(self.kind(), FilterKind::Real | FilterKind::Complex);
        let object = Object {
            version: Some(
                if matches!(self.kind(), FilterKind::Paths | FilterKind::Chain) { 2 } else { 1 }.into(),
            ),
            name: self.name.clone(),
            sample_rate: self.sample_rate.map(Number),
            bits: self.bits.map(Value::from),
            shift: self.shift.map(Value::from),
            decimate: self.decimate.map(Value::from),
            interpolate: self.interpolate.map(Value::from),
            mask: self.mask.clone(),
            coefficients: has_taps.then(|| numbers(&self.coefficients)),
            imaginary: self.imaginary.as_deref().map(numbers),
            matrix: self
                .columns
                .map(|columns| self.coefficients.chunks(columns.max(1)).map(numbers).collect()),
            channels: (!self.channels.is_empty()).then(|| self.channels.clone()),
            paths: (!self.paths.is_empty())
                .then(|| self.paths.iter().cloned().map(Some).map(Inputs).collect()),
            stages: (!self.stages.is_empty()).then(|| self.stages.clone()),
        };
        object.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for FilterSpec {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ArrayOrObject)
    }
}

struct ArrayOrObject;

impl<'de> de::Visitor<'de> for ArrayOrObject {
    type Value = FilterSpec;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an array of numbers, or an object with \"coefficients\"")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, array: A) -> Result<FilterSpec, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(array)).map(FilterSpec::new)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<FilterSpec, A::Error> {
        let object = Object::deserialize(MapAccessDeserializer::new(map))?;
        if let Some(version) =
            whole("version", object.version)?.filter(|&version| !VERSIONS.contains(&version.into()))
        {
            return Err(de::Error::custom(FilterError::Version(version.into())));
        }
        let values = |numbers: Vec<Number>| numbers.into_iter().map(|number| number.0).collect();
        let lists = [object.channels.is_some(), object.paths.is_some(), object.stages.is_some()];
        let lists = lists.into_iter().filter(|&is_given| is_given).count();
        let (coefficients, columns) = match (object.coefficients, object.matrix, lists) {
            (Some(coefficients), None, 0) => (values(coefficients), None),
            (None, Some(rows), 0) => {
                let columns = columns(&rows)?;
                (values(rows.into_iter().flatten().collect()), Some(columns))
            }
            (None, None, 1) => (Vec::new(), None),
            (None, None, 0) => return Err(de::Error::missing_field("coefficients")),
            _ => {
                return Err(de::Error::custom(
                    "give only one of \"coefficients\", \"matrix\", \"channels\", \"paths\" and \"stages\"",
                ));
            }
        };
        Ok(FilterSpec {
            name: object.name,
            coefficients,
            imaginary: object.imaginary.map(values),
            columns,
            channels: object.channels.unwrap_or_default(),
            paths: object.paths.into_iter().flatten().map(|inputs| inputs.0.unwrap_or_default()).collect(),
            stages: object.stages.unwrap_or_default(),
            interpolate: whole("interpolate", object.interpolate)?,
            bits: whole("bits", object.bits)?,
            shift: whole("shift", object.shift)?,
            decimate: whole("decimate", object.decimate)?,
            sample_rate: object.sample_rate.map(|number| number.0),
            mask: object.mask,
            unrounded: None,
        })
    }
}

fn columns<E: de::Error>(rows: &[Vec<Number>]) -> Result<usize, E> {
    let columns = rows.first().map_or(0, Vec::len);
    match rows.iter().position(|row| row.len() != columns) {
        None => Ok(columns),
        Some(row) => Err(E::custom(format_args!(
            "row {} of \"matrix\" has {} weights, and the first has {columns}",
            row + 1,
            rows[row].len()
        ))),
    }
}

fn whole<E: de::Error>(key: &str, value: Option<Value>) -> Result<Option<u32>, E> {
    let Some(value) = value else { return Ok(None) };
    match value.as_f64() {
        Some(number) if f64::from(number as u32) == number => Ok(Some(number as u32)),
        _ => Err(E::custom(format_args!("\"{key}\" must be a whole number, 0 or more, not {value}"))),
    }
}
