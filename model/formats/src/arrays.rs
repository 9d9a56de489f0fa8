//! `.npy` arrays of one or two dimensions, streamed by rows with their values as they are.

use std::io::Write;
use std::path::Path;

use crate::destination::Destination;
use crate::encoding::{Encoding, Kind};
use crate::error::{Error, Result, invalid};
use crate::npy::Header;
use crate::samples::{BinaryRows, open_input};
use crate::source::Source;

const MAX_COLUMNS: u64 = 1 << 20;

/// Reads an array of real numbers.
pub struct ArrayReader {
    name: String,
    header: Header,
    rows: BinaryRows,
}

impl ArrayReader {
    /// Reads the header of a file or, for `-`, standard input.
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let (header, rows) = Self::start(path).map_err(|error| error.in_file(&name))?;
        Ok(Self { name, header, rows })
    }

    fn start(path: &Path) -> Result<(Header, BinaryRows)> {
        let file = open_input(path)?;
        let mut source = Source::new(file.try_clone()?);
        let header = Header::read(&mut source)?;
        header.table_shape()?;
        let (rows, columns) = match header.shape[..] {
            _ if header.complex => return Err(Error::invalid("the array is complex; save a real one")),
            [columns @ 1..=MAX_COLUMNS] => (1, columns),
            [rows, columns @ 1..=MAX_COLUMNS] => (rows, columns),
            _ => {
                return Err(invalid!(
                    "the array has shape {:?}; save one of 1 or 2 dimensions, with 1 to {MAX_COLUMNS} columns",
                    header.shape
                ));
            }
        };
        let encoding = header.encoding.without_offset();
        if header.fortran_order && rows > 1 && columns > 1 {
            let file = file.metadata()?.is_file().then_some(&file);
            return Ok((header, BinaryRows::by_columns(&source, file, (encoding, 1), (rows, columns))?.0));
        }
        Ok((header, BinaryRows::new(source, encoding, columns as usize, Some(rows))))
    }

    /// Its one or two sizes. An array of one dimension is read as one row.
    pub fn shape(&self) -> &[u64] {
        &self.header.shape
    }

    /// Whether its type is a float, whatever its values.
    pub fn is_float(&self) -> bool {
        self.header.encoding.is_float()
    }

    /// The signed bits that hold any value of its type; `None` for floats.
    pub fn integer_bits(&self) -> Option<u32> {
        let encoding = self.header.encoding;
        (!encoding.is_float()).then(|| encoding.bits() + u32::from(encoding.kind != Kind::Signed))
    }

    /// The next whole rows, up to `max_rows` and about 64 KiB; none at the end.
    pub fn read(&mut self, max_rows: usize) -> Result<Vec<f64>> {
        let (mut values, mut shortfall) = (Vec::new(), Vec::new());
        self.rows.read(max_rows.max(1), &mut values, &mut shortfall).map_err(|e| e.in_file(&self.name))?;
        match shortfall.is_empty() {
            true => Ok(values),
            false => {
                Err(Error::invalid("cut short: it has fewer rows than its header says").in_file(&self.name))
            }
        }
    }
}

/// Writes an array of `int64` or `float64`, which appears only when whole.
pub struct ArrayWriter {
    name: String,
    destination: Destination,
    is_float: bool,
    values_left: u64,
}

impl ArrayWriter {
    /// Starts a file, a FIFO or, for `-`, standard output.
    pub fn create(path: &Path, shape: &[u64], is_float: bool) -> Result<Self> {
        let name = path.display().to_string();
        let encoding = Encoding::little(if is_float { Kind::Float } else { Kind::Signed }, 8);
        let header = Header { encoding, complex: false, fortran_order: false, shape: shape.to_vec() };
        let destination = Destination::open(path)
            .and_then(|mut destination| destination.file.write_all(&header.to_bytes()).map(|()| destination))
            .map_err(|error| Error::from(error).in_file(&name))?;
        let values_left = shape.iter().fold(1, |all: u64, &size| all.saturating_mul(size));
        Ok(Self { name, destination, is_float, values_left })
    }

    /// Appends values to an `int64` array, row by row.
    pub fn write_integers(&mut self, values: &[i64]) -> Result<()> {
        self.append(false, values.iter().map(|value| value.to_le_bytes()).collect())
    }

    /// Appends values to a `float64` array, row by row.
    pub fn write_floats(&mut self, values: &[f64]) -> Result<()> {
        self.append(true, values.iter().map(|value| value.to_le_bytes()).collect())
    }

    fn append(&mut self, is_float: bool, values: Vec<[u8; 8]>) -> Result<()> {
        let left = self.values_left.checked_sub(values.len() as u64).filter(|_| is_float == self.is_float);
        self.values_left = left.ok_or_else(|| self.misfit())?;
        let written = self.destination.file.write_all(values.as_flattened());
        written.map_err(|error| Error::from(error).in_file(&self.name))
    }

    /// Puts the file in place.
    pub fn finish(self) -> Result<()> {
        if self.values_left > 0 {
            return Err(self.misfit());
        }
        self.destination.commit().map_err(|error| Error::from(error).in_file(&self.name))
    }

    fn misfit(&self) -> Error {
        Error::invalid("the values written do not match the array's shape and type").in_file(&self.name)
    }
}
