use std::{fmt, io};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why a file could not be read or written. It displays as `FILE, line N: cause`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", printable(&(self.place() + cause)))]
pub struct Error {
    kind: ErrorKind,
    file: Option<String>,
    line: Option<usize>,
    cause: String,
}

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused a read or a write.
    Io(io::ErrorKind),
    /// The file is malformed, ambiguous or of a kind that is not supported.
    Invalid,
    /// A value is too wide for the sample width or for the output format.
    DoesNotFit,
    /// The filter has feedback.
    Iir,
    /// A complex number stands where only a real one can.
    Complex,
    /// The file holds several filters, and none of them was picked.
    SeveralFilters,
}

impl Error {
    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The line at fault in a text file, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self { kind, file: None, line: None, cause: cause.into() }
    }

    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, cause)
    }

    pub(crate) fn at(mut self, line: usize) -> Self {
        self.line.get_or_insert(line);
        self
    }

    pub(crate) fn in_file(mut self, file: &str) -> Self {
        self.file.get_or_insert_with(|| file.to_owned());
        self
    }

    fn place(&self) -> String {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{file}, line {line}: "),
            (Some(file), None) => format!("{file}: "),
            (None, Some(line)) => format!("line {line}: "),
            (None, None) => String::new(),
        }
    }
}

/// Says where the fault in a result lies, unless it says so already.
pub(crate) trait Locate<T>: Sized {
    fn located(self, place: impl FnOnce(Error) -> Error) -> Result<T>;

    fn at(self, line: usize) -> Result<T> {
        self.located(|error| error.at(line))
    }

    fn in_file(self, file: &str) -> Result<T> {
        self.located(|error| error.in_file(file))
    }
}

impl<T, E: Into<Error>> Locate<T> for std::result::Result<T, E> {
    fn located(self, place: impl FnOnce(Error) -> Error) -> Result<T> {
        self.map_err(|error| place(error.into()))
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorKind::Io(error.kind()), error.to_string())
    }
}

/// Something the user should be told about a file that was nonetheless read or written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    warning: bool,
    text: String,
}

impl Notice {
    /// True if data was lost or had to be assumed; false if this only says how the file was understood.
    pub fn is_warning(&self) -> bool {
        self.warning
    }

    pub(crate) fn note(text: impl Into<String>) -> Self {
        Self { warning: false, text: text.into() }
    }

    pub(crate) fn warning(text: impl Into<String>) -> Self {
        Self { warning: true, text: text.into() }
    }

    pub(crate) fn in_file(self, file: &str) -> Self {
        Self { text: format!("{file}: {}", self.text), ..self }
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&printable(&self.text))
    }
}

/// Spells out control characters, so that nothing in a file or its name can drive a terminal.
fn printable(text: &str) -> String {
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(spell).collect()
}

/// `1 channel`, `2 channels`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A piece of a file, made safe and short enough to show in a message.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let shown: String = characters.by_ref().take(SHOWN).collect();
    format!("`{shown}{}`", if characters.next().is_some() { "..." } else { "" })
}

/// An [`ErrorKind::Invalid`] error with a formatted cause.
macro_rules! invalid {
    ($($cause:tt)*) => { $crate::error::Error::invalid(format!($($cause)*)) };
}

/// Returns such an error unless a condition holds.
macro_rules! ensure {
    ($holds:expr, $($cause:tt)*) => { if !$holds { return Err($crate::error::invalid!($($cause)*)); } };
}

/// Like `ensure!`, for a fault on a known line.
macro_rules! ensure_at {
    ($line:expr, $holds:expr, $($cause:tt)*) => {
        if !$holds { return Err($crate::error::invalid!($($cause)*).at($line)); }
    };
}

macro_rules! note {
    ($($text:tt)*) => { $crate::error::Notice::note(format!($($text)*)) };
}

macro_rules! warning {
    ($($text:tt)*) => { $crate::error::Notice::warning(format!($($text)*)) };
}

pub(crate) use {ensure, ensure_at, invalid, note, warning};
