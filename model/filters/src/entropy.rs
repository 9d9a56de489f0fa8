//! The packed form: a filter's or a matrix's pulses, entropy-coded in the order that the machine runs them.
//!
//! ```
//! use blmac_model::{Filter, entropy};
//!
//! let filter = Filter::from_integers(&[-581, 0, 1053, 0, -581], 15)?;
//! assert_eq!(entropy::decode(&entropy::encode(&filter)?)?, filter);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod coder;
mod layers;

use coder::{Decoder, Encoder};
use layers::Model;

use crate::digits::Digits;
use crate::filter::Filter;
use crate::limits::{MAX_COEFFICIENT_BITS, MAX_WEIGHTS};
use crate::spec::{FilterError, FilterKind, FilterSpec};

/// What a packed filter starts with.
pub const MAGIC: &[u8; 4] = b"BLMZ";
/// The bytes of the header and the checksum, around the coded pulses.
pub const FRAME_BYTES: usize = 37;

const VERSION: u16 = 1;
const KINDS: [FilterKind; 3] = [FilterKind::Real, FilterKind::Complex, FilterKind::Matrix];
const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

/// Why a filter could not be packed, or read back.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // Each message says it.
pub enum PackedError {
    #[error("the packed form holds one filter, and this has one for each channel; pack each by itself")]
    PerChannel,
    #[error("the packed form holds shifts from 0 to 63, and this filter's is {0}; scale its coefficients")]
    Shift(i32),
    #[error("the packed filter has format version {0}, and this release reads only version {VERSION}")]
    Version(u16),
    #[error("not a valid packed filter: {0}")]
    Damaged(&'static str),
    #[error(transparent)]
    Filter(#[from] FilterError),
    #[error("the packed form holds one filter, and this is {0}; pack each of its filters by itself")]
    Several(FilterKind),
}

/// Packs the whole-number coefficients, the shift and the rates. The name is left to the file.
pub fn encode(filter: &Filter) -> Result<Vec<u8>, PackedError> {
    let kind = KINDS.iter().position(|&kind| kind == filter.kind()).ok_or(match filter.kind() {
        FilterKind::PerChannel => PackedError::PerChannel,
        kind => PackedError::Several(kind),
    })?;
    let lists = filter.all_taps();
    let shift = u8::try_from(lists[0].shift()).ok().filter(|&shift| shift < 64);
    let shift = shift.ok_or(PackedError::Shift(lists[0].shift()))?;
    let mut values: Vec<i32> = lists.iter().flat_map(|taps| taps.coefficients()).copied().collect();
    let (taps, rows) = (filter.taps(), values.len() / filter.taps());
    let layers = values.iter().fold(1, |all, &value| all | Digits::of(value).layers()).ilog2() + 1;

    let mut bytes = MAGIC.to_vec();
    bytes.extend(VERSION.to_le_bytes());
    bytes.extend([kind as u8, layers as u8, shift]);
    let spec = filter.spec();
    for field in [rows as u32, taps as u32, spec.decimate.unwrap_or(0), spec.interpolate.unwrap_or(0)] {
        bytes.extend(field.to_le_bytes());
    }
    bytes.extend(spec.sample_rate.unwrap_or(0.0).to_le_bytes());

    let (mut model, mut encoder) = (Model::new(rows, layers), Encoder::default());
    values.chunks_mut(taps).for_each(|row| model.code_row(row, &mut encoder));
    bytes.extend(encoder.finish());
    bytes.extend(CRC.checksum(&bytes).to_le_bytes());
    Ok(bytes)
}

/// Reads a packed filter. Only what [`encode`] could have written is accepted.
pub fn decode(bytes: &[u8]) -> Result<Filter, PackedError> {
    let mut rest = bytes.strip_prefix(MAGIC).ok_or(PackedError::Damaged("it does not start with BLMZ"))?;
    let version = u16::from_le_bytes(take(&mut rest)?);
    if version != VERSION {
        return Err(PackedError::Version(version));
    }
    let [kind, layers, shift] = take(&mut rest)?;
    let mut field = || take(&mut rest).map(u32::from_le_bytes);
    let (rows, taps, decimate, interpolate) = (field()? as usize, field()? as usize, field()?, field()?);
    let sample_rate = f64::from_le_bytes(take(&mut rest)?);
    let (pulses, crc) = rest.split_last_chunk::<4>().ok_or(CUT_SHORT)?;
    if CRC.checksum(&bytes[..bytes.len() - crc.len()]) != u32::from_le_bytes(*crc) {
        return Err(PackedError::Damaged("its checksum is wrong"));
    }
    if !(1..=MAX_WEIGHTS).contains(&rows.saturating_mul(taps)) || u32::from(layers) > MAX_COEFFICIENT_BITS {
        return Err(PackedError::Damaged("its sizes are beyond the limits"));
    }

    let mut values = vec![0; rows * taps];
    let (mut model, mut decoder) = (Model::new(rows, layers.into()), Decoder::new(pulses));
    values.chunks_mut(taps).for_each(|row| model.code_row(row, &mut decoder));
    let mut spec = FilterSpec::new(values.into_iter().map(f64::from).collect());
    match (KINDS.get(usize::from(kind)), rows) {
        (Some(FilterKind::Real), 1) => {}
        (Some(FilterKind::Complex), 2) => spec.imaginary = Some(spec.coefficients.split_off(taps)),
        (Some(FilterKind::Matrix), _) => spec.columns = Some(taps),
        _ => return Err(PackedError::Damaged("its kind is unknown, or does not suit its rows")),
    }
    spec.shift = Some(shift.into());
    [spec.decimate, spec.interpolate] = [decimate, interpolate].map(|factor| (factor != 0).then_some(factor));
    spec.sample_rate = (sample_rate != 0.0).then_some(sample_rate);
    let filter = spec.quantise()?;
    if encode(&filter)? != bytes {
        return Err(PackedError::Damaged("its pulses are not coded as they should be"));
    }
    Ok(filter)
}

const CUT_SHORT: PackedError = PackedError::Damaged("it is cut short");

fn take<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N], PackedError> {
    let (taken, rest) = bytes.split_first_chunk().ok_or(CUT_SHORT)?;
    *bytes = rest;
    Ok(*taken)
}
