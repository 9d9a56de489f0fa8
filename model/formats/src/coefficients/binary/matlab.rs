//! MATLAB's `.mat` files of versions 5 to 7, which SciPy writes too: a header, then tagged elements that nest.
//!
//! No crate does the job: `matfile` reads neither structs nor cells, and `matrw` unpacks without limit and
//! panics on a damaged file.

use flate2::read::ZlibDecoder;
use num_complex::Complex64;

use super::unpack;
use crate::coefficients::workspace::{Rows, Variable, into_rows};
use crate::document::{MAX_FILE_BYTES, MAX_NUMBERS, too_many_numbers};
use crate::encoding::{Encoding, Kind};
use crate::error::{Error, Result, ensure, invalid};

const HEADER_BYTES: usize = 128;
const MAX_DEPTH: usize = 8;
const MAX_VARIABLES: usize = 4096;

// Types of element.
const ARRAY: u64 = 14;
const COMPRESSED: u64 = 15;
// Classes of array, and their flags.
const CELL: u64 = 1;
const STRUCT: u64 = 2;
const NUMERIC: std::ops::RangeInclusive<u64> = 6..=15;
const IS_LOGICAL: u64 = 0x200;
const IS_COMPLEX: u64 = 0x800;

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB 5.0 MAT")
        || matches!(bytes.get(124..HEADER_BYTES), Some(b"\0\x01IM" | b"\x01\0MI"))
}

pub(super) fn variables(bytes: &[u8]) -> Result<Vec<Variable>> {
    let (header, mut body) = bytes.split_at_checked(HEADER_BYTES).ok_or_else(damaged)?;
    let big_endian = header.ends_with(b"MI");
    let mut file = File { big_endian, numbers_left: MAX_NUMBERS, variables: Vec::new() };
    let mut bytes_left = MAX_FILE_BYTES;
    while !body.is_empty() {
        match file.element(&mut body)? {
            (ARRAY, array) => file.array(array, "", 0)?,
            (COMPRESSED, packed) => {
                let unpacked = unpack(ZlibDecoder::new(packed), &mut bytes_left, damaged)?;
                file.array(file.element(&mut &unpacked[..])?.1, "", 0)?;
            }
            _ => return Err(damaged()),
        }
    }
    let advice = "from a filter object, save its Numerator";
    ensure!(!file.variables.is_empty(), "it has no array of numbers; {advice}");
    Ok(file.variables)
}

struct File {
    big_endian: bool,
    numbers_left: usize,
    variables: Vec<Variable>,
}

impl File {
    fn word(&self, bytes: &[u8]) -> u64 {
        Encoding { kind: Kind::Unsigned, bytes: 4, big_endian: self.big_endian }.word(bytes)
    }

    /// Takes the next element's type and contents. One of up to four bytes shares eight with its tag.
    fn element<'a>(&self, rest: &mut &'a [u8]) -> Result<(u64, &'a [u8])> {
        let tag = rest.get(..8).ok_or_else(damaged)?;
        let first = self.word(&tag[..4]);
        let (kind, start, length) = match first >> 16 {
            0 => (first, 8, self.word(&tag[4..]) as usize),
            length => (first & 0xffff, 4, length as usize),
        };
        let contents = rest[start..].get(..length).ok_or_else(damaged)?;
        let end = if kind == COMPRESSED { start + length } else { (start + length).next_multiple_of(8) };
        *rest = rest.get(end..).unwrap_or_default();
        Ok((kind, contents))
    }

    /// Collects the numbers in an array. `path` names it if it is inside another.
    fn array(&mut self, mut rest: &[u8], path: &str, depth: usize) -> Result<()> {
        if rest.is_empty() || depth > MAX_DEPTH {
            return Ok(());
        }
        let flags = self.word(self.element(&mut rest)?.1.get(..4).ok_or_else(damaged)?);
        let class = flags & 0xff;
        if !(NUMERIC.contains(&class) || class == CELL || class == STRUCT) || flags & IS_LOGICAL != 0 {
            return Ok(());
        }
        let sizes = self.element(&mut rest)?.1.chunks_exact(4).take(32);
        let shape: Vec<usize> = sizes.map(|size| self.word(size) as usize).collect();
        let name = path.to_owned() + &name_in(self.element(&mut rest)?.1);
        if NUMERIC.contains(&class) {
            // What has no name is MATLAB's own record of the objects in the file.
            if !name.is_empty() {
                let rows = self.numbers(rest, &shape, flags & IS_COMPLEX != 0);
                self.variables.push((name, rows));
            }
            return if self.variables.len() > MAX_VARIABLES { Err(too_many_numbers()) } else { Ok(()) };
        }
        let mut fields = [].chunks(1);
        if class == STRUCT {
            let name_bytes = self.word(self.element(&mut rest)?.1) as usize;
            fields = self.element(&mut rest)?.1.chunks(name_bytes.max(1));
        }
        let (mut fields, mut cell) = (fields.map(|field| format!("{name}.{}", name_in(field))).cycle(), 0);
        while !rest.is_empty() {
            cell += 1;
            let path = fields.next().unwrap_or_else(|| format!("{name}{{{cell}}}"));
            let (_, member) = self.element(&mut rest)?;
            self.array(member, &path, depth + 1)?;
        }
        Ok(())
    }

    fn numbers(&mut self, mut rest: &[u8], shape: &[usize], is_complex: bool) -> Result<Rows> {
        let count = shape.iter().fold(1, |all: usize, &size| all.saturating_mul(size));
        self.numbers_left = self.numbers_left.checked_sub(count).ok_or_else(too_many_numbers)?;
        let sizes: Vec<usize> = shape.iter().copied().filter(|&size| size != 1).collect();
        ensure!(sizes.len() <= 2, "the array has shape {shape:?}; save one of 1 or 2 dimensions");
        let real = self.part(&mut rest, count)?;
        let imaginary = if is_complex { self.part(&mut rest, count)? } else { vec![0.0; count] };
        let values = real.into_iter().zip(imaginary).map(|(re, im)| Complex64::new(re, im)).collect();
        Ok(into_rows(values, sizes.first().copied().unwrap_or(1), true))
    }

    /// MATLAB stores doubles in the narrowest type that holds them.
    fn part(&self, rest: &mut &[u8], count: usize) -> Result<Vec<f64>> {
        let (kind, data) = self.element(rest)?;
        let (kind, bytes) = match kind {
            1 | 3 | 5 => (Kind::Signed, 1 << (kind / 2)),
            2 | 4 | 6 => (Kind::Unsigned, 1 << (kind / 2 - 1)),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(damaged()),
        };
        if data.len() != count * bytes {
            return Err(damaged());
        }
        let encoding = Encoding { kind, bytes, big_endian: self.big_endian };
        Ok(data.chunks_exact(bytes).map(|number| encoding.decode(number)).collect())
    }
}

fn name_in(bytes: &[u8]) -> String {
    bytes.iter().take(64).take_while(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect()
}

fn damaged() -> Error {
    invalid!("this .mat file is damaged or cut short")
}
