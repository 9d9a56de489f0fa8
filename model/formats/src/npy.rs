//! The header of NumPy's `.npy` format, versions 1 to 3.
//!
//! `npyz` would replace only the parser of the header, allocates whatever length a damaged one states, and builds
//! a parser generator and a C library.

use crate::encoding::{Encoding, Kind};
use crate::error::{Error, Result, ensure, invalid, quoted};
use crate::source::Source;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// Room for any shape, so that a header can be rewritten in place. NumPy aligns data to 64 bytes.
const WRITTEN_HEADER_BYTES: usize = 128;

pub(crate) struct Header {
    /// Of a real element, or of each half of a complex one.
    pub encoding: Encoding,
    pub complex: bool,
    pub fortran_order: bool,
    pub shape: Vec<u64>,
}

impl Header {
    /// Reads up to the first element.
    pub fn read(source: &mut Source) -> Result<Self> {
        let is_npy = source.peek(MAGIC.len())?.starts_with(MAGIC);
        ensure!(is_npy, "this is not a .npy file; write one with numpy.save");
        let mut take = |count: usize| source.take(count)?.ok_or_else(damaged);
        let version = take(MAGIC.len() + 2)?[MAGIC.len()];
        ensure!((1..=3).contains(&version), ".npy format version {version} is not supported");
        let length = Encoding::little(Kind::Unsigned, 4).word(&take(if version == 1 { 2 } else { 4 })?);
        let dictionary = take(u16::try_from(length).map_err(|_| damaged())?.into())?;
        let dictionary = String::from_utf8_lossy(&dictionary).replace('"', "'").replace(' ', "");
        let after = |key: &str| dictionary.split_once(key).map(|(_, rest)| rest).ok_or_else(damaged);

        let (encoding, complex) = element_type(after("'descr':")?)?;
        let shape = after("'shape':(")?.split_once(')').ok_or_else(damaged)?.0;
        // Python 2 wrote long integers with an L.
        let size = |text: &str| text.trim_end_matches('L').parse().map_err(|_| damaged());
        let shape = shape.split_terminator(',').map(size).collect::<Result<_>>()?;
        Ok(Self { encoding, complex, fortran_order: after("'fortran_order':")?.starts_with("True"), shape })
    }

    /// Rows and columns, leaving out axes of length 1 until two are left.
    pub fn table_shape(&self) -> Result<(u64, u64)> {
        let mut shape = self.shape.clone();
        while let (3.., Some(axis)) = (shape.len(), shape.iter().position(|&size| size == 1)) {
            shape.remove(axis);
        }
        match shape[..] {
            [] => Ok((1, 1)),
            [rows] => Ok((rows, 1)),
            [rows, columns] if rows.checked_mul(columns).is_some_and(|n| n < 1 << 56) => Ok((rows, columns)),
            [_, _] => Err(damaged()),
            _ => Err(invalid!("the array has shape {shape:?}; save one of 1 or 2 dimensions")),
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let (letter, bytes) = match self.complex {
            true => ('c', 2 * self.encoding.bytes),
            false => (self.encoding.letter(), self.encoding.bytes),
        };
        let order = if bytes == 1 { '|' } else { '<' };
        let shape: String = self.shape.iter().map(|size| format!("{size},")).collect();
        let fortran = if self.fortran_order { "True" } else { "False" };
        let dictionary =
            format!("{{'descr': '{order}{letter}{bytes}', 'fortran_order': {fortran}, 'shape': ({shape})}}");
        let length = WRITTEN_HEADER_BYTES - MAGIC.len() - 4;
        let padded = format!("{dictionary:<0$}\n", length - 1);
        [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), padded.as_bytes()].concat()
    }
}

fn element_type(description: &str) -> Result<(Encoding, bool)> {
    let name = description.strip_prefix('\'').and_then(|rest| rest.split('\'').next()).unwrap_or("record");
    let advice = "save integers, float32 or float64";
    let (kind, bytes, complex) = match name.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
        [b'i', size @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Signed, size - b'0', false),
        [b'u', size @ (b'1' | b'2' | b'4' | b'8')] => (Kind::Offset, size - b'0', false),
        [b'f', size @ (b'2' | b'4' | b'8')] => (Kind::Float, size - b'0', false),
        b"b1" => (Kind::Unsigned, 1, false),
        b"c8" => (Kind::Float, 4, true),
        b"c16" => (Kind::Float, 8, true),
        _ => return Err(invalid!("arrays of type {} are not supported; {advice}", quoted(name))),
    };
    Ok((Encoding { kind, bytes: bytes.into(), big_endian: name.starts_with('>') }, complex))
}

fn damaged() -> Error {
    invalid!("the .npy header is damaged or cut short")
}
