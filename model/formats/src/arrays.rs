//! `.npy` arrays of one or two dimensions, streamed by rows with their values as they are.

use std::io::Write;
use std::path::Path;

use crate::destination::Destination;
use crate::encoding::{Encoding, Kind};
use crate::error::{Error, Locate, Result, ensure, invalid};
use crate::npy::Header;
use crate::samples::BinaryRows;
use crate::source::{Source, open_input};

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
        Self::start(path).in_file(&path.display().to_string())
    }

    fn start(path: &Path) -> Result<Self> {
        let file = open_input(path)?;
        let mut source = Source::new(file.try_clone()?);
        let header = Header::read(&mut source)?;
        let shape = &header.shape;
        header.table_shape()?;
        ensure!(!header.complex, "the array is complex; save a real one");
        ensure!(
            matches!(shape[..], [1..=MAX_COLUMNS] | [_, 1..=MAX_COLUMNS]),
            "the array has shape {shape:?}; save one of 1 or 2 dimensions, with 1 to {MAX_COLUMNS} columns"
        );
        let table = if let [rows, columns] = shape[..] { (rows, columns) } else { (1, shape[0]) };
        let element = (header.encoding.without_offset(), 1);
        let file = file.metadata()?.is_file().then_some(&file);
        let rows = BinaryRows::of_array(source, file, element, table, header.fortran_order)?;
        Ok(Self { name: path.display().to_string(), header, rows })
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
        self.rows.read(max_rows.max(1), &mut values, &mut shortfall).in_file(&self.name)?;
        let cut_short = || invalid!("cut short: it has fewer rows than its header says").in_file(&self.name);
        shortfall.is_empty().then_some(values).ok_or_else(cut_short)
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
        let mut destination = Destination::open(path).in_file(&name)?;
        destination.file.write_all(&header.to_bytes()).in_file(&name)?;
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
        self.destination.file.write_all(values.as_flattened()).in_file(&self.name)
    }

    /// Puts the file in place.
    pub fn finish(self) -> Result<()> {
        if self.values_left > 0 {
            return Err(self.misfit());
        }
        self.destination.commit().in_file(&self.name)
    }

    fn misfit(&self) -> Error {
        invalid!("the values written do not match the array's shape and type").in_file(&self.name)
    }
}
