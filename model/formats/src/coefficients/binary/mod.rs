//! Filters in binary files.

mod matlab;
mod numpy;
mod raw;
mod response;

use std::io::Read;

use blmac_model::entropy;
use num_complex::Complex64;

use super::candidate::Candidate;
use super::{FilterFlags, workspace};
use crate::document::too_many_numbers;
use crate::encoding::Encoding;
use crate::error::{Error, Result, invalid};
use crate::source::Source;
use crate::{foreign, npy, wav};
pub(super) use raw::{misnamed_text, raw_advice};

/// `None` if the file is text, or of no known type.
pub(super) fn parse(bytes: &[u8], extension: &str, flags: &FilterFlags) -> Result<Option<Vec<Candidate>>> {
    let candidates = if wav::is_wav(bytes) || extension == "wav" {
        response::parse(bytes, flags)?
    } else if bytes.starts_with(npy::MAGIC) || extension == "npy" {
        workspace::filters_in("", numpy::array(bytes)?, false)?
    } else if bytes.starts_with(entropy::MAGIC) {
        let filter = entropy::decode(bytes).map_err(|error| Error::invalid(error.to_string()))?;
        vec![Candidate::new(Ok(filter.spec().clone()))]
    } else if matlab::recognises(bytes) {
        workspace::filters(matlab::variables(bytes)?)?
    } else if let Some(arrays) = numpy::archive(bytes)? {
        workspace::filters(arrays)?
    } else if let Some(advice) = foreign::advice(bytes) {
        return Err(Error::invalid(advice));
    } else if extension == "mat" && !raw::is_text(bytes) && bytes.contains(&0) {
        return Err(invalid!("this is not a .mat file of version 5 to 7; save it with -v7"));
    } else {
        return raw::parse(bytes, extension, flags);
    };
    Ok(Some(candidates))
}

/// A complex number is two real ones in turn.
fn numbers(bytes: &[u8], encoding: Encoding, is_complex: bool) -> Vec<Complex64> {
    let parts: Vec<f64> = bytes.chunks_exact(encoding.bytes).map(|part| encoding.decode(part)).collect();
    let number = |parts: &[f64]| Complex64::new(parts[0], parts.get(1).copied().unwrap_or(0.0));
    parts.chunks(1 + usize::from(is_complex)).map(number).collect()
}

/// The data after a header. Unlike a recording, a filter that is cut short is of no use.
fn body<'a>(bytes: &'a [u8], header: &Source, length: Option<u64>) -> Result<&'a [u8]> {
    let rest = &bytes[header.position() as usize..];
    let length = length.unwrap_or(rest.len() as u64);
    let body = usize::try_from(length).ok().and_then(|length| rest.get(..length));
    body.ok_or_else(|| invalid!("cut short: it has {} of its {length} bytes of coefficients", rest.len()))
}

/// All that `packed` holds, which is taken from the file's allowance of `bytes_left`.
fn unpack(packed: impl Read, bytes_left: &mut usize, damaged: fn() -> Error) -> Result<Vec<u8>> {
    let mut unpacked = Vec::new();
    packed.take(*bytes_left as u64 + 1).read_to_end(&mut unpacked).map_err(|_| damaged())?;
    *bytes_left = bytes_left.checked_sub(unpacked.len()).ok_or_else(too_many_numbers)?;
    Ok(unpacked)
}
