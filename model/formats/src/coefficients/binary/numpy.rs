//! NumPy's arrays, and its archives of them.

use std::io::Read;

use flate2::read::DeflateDecoder;
use rawzip::{CompressionMethod, ZipArchive};

use super::{body, numbers, unpack};
use crate::coefficients::candidate::check_count;
use crate::coefficients::workspace::{Rows, Variable, into_rows};
use crate::document::{MAX_FILE_BYTES, check_numbers};
use crate::error::{Result, ensure, invalid};
use crate::npy;
use crate::source::Source;

/// The rows of a `.npy` file.
pub(super) fn array(bytes: &[u8]) -> Result<Rows> {
    let mut source = Source::new(bytes);
    let header = npy::Header::read(&mut source)?;
    let (rows, columns) = header.table_shape()?;
    check_numbers(rows * columns)?;
    let encoding = header.encoding.without_offset();
    let element_bytes = encoding.bytes * if header.complex { 2 } else { 1 };
    let data = body(bytes, &source, Some(rows * columns * element_bytes as u64))?;
    Ok(into_rows(numbers(data, encoding, header.complex), rows as usize, header.fortran_order))
}

/// The arrays of numbers in a `.npz` file. `None` if it is not a zip archive of arrays.
pub(super) fn archive(bytes: &[u8]) -> Result<Option<Vec<Variable>>> {
    if !bytes.starts_with(b"PK\x03\x04") || !bytes.windows(4).any(|name| name == b".npy") {
        return Ok(None);
    }
    let damaged = || invalid!("this .npz file is damaged or cut short");
    let archive = ZipArchive::from_slice(bytes).map_err(|_| damaged())?;
    let (mut entries, mut variables) = (archive.entries(), Vec::new());
    let (mut bytes_left, mut count) = (MAX_FILE_BYTES, 0);
    while let Some(header) = entries.next_entry().map_err(|_| damaged())? {
        let path = String::from_utf8_lossy(header.file_path().as_ref()).into_owned();
        let Some(name) = path.strip_suffix(".npy") else { continue };
        let entry = archive.get_entry(header.wayfinder()).map_err(|_| damaged())?;
        let contents: Box<dyn Read> = match header.compression_method() == CompressionMethod::DEFLATE {
            true => Box::new(DeflateDecoder::new(entry.data())),
            false => Box::new(entry.data()),
        };
        let unpacked = unpack(entry.verifying_reader(contents), &mut bytes_left, damaged)?;
        // Strings and Python objects are notes beside the filter.
        if npy::Header::read(&mut Source::new(&unpacked[..])).is_ok() {
            let rows = array(&unpacked);
            count += rows.iter().flatten().map(Vec::len).sum::<usize>();
            check_numbers(count as u64).and(check_count(variables.len()))?;
            variables.push((name.to_owned(), rows));
        }
    }
    ensure!(!variables.is_empty(), "it has no array of integers, floats or complex numbers");
    Ok(Some(variables))
}
