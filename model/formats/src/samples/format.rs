use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::encoding::Encoding;
use crate::error::{Error, Result, invalid, quoted};
use crate::words::WordType;

/// Defines [`Format`], and lists its variants so that none can be forgotten.
macro_rules! formats {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// A sample file's format. Its name, as parsed and displayed, is its extension.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Format { $($(#[$doc])* $name,)* }

        impl Format {
            /// Every format.
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

formats! {
    /// RIFF WAVE.
    Wav,
    /// One number a line.
    Txt,
    /// A column for each channel.
    Csv,
    /// A NumPy array.
    Npy,
    /// Raw unsigned 8-bit, with 128 as zero.
    U8,
    /// Raw signed 8-bit.
    S8,
    /// Raw signed 16-bit. Like all raw formats, it is little-endian.
    S16,
    /// Raw signed 24-bit, in three bytes.
    S24,
    /// Raw signed 32-bit.
    S32,
    /// Raw signed 64-bit, which holds any exact result.
    S64,
    /// Raw 32-bit float.
    F32,
    /// I/Q pairs of [`Format::U8`].
    Cu8,
    /// I/Q pairs of [`Format::S8`].
    Cs8,
    /// I/Q pairs of [`Format::S16`].
    Cs16,
    /// I/Q pairs of [`Format::F32`].
    Cf32,
    /// Hexadecimal words, as for `$readmemh`.
    Hex,
    /// Binary words, as for `$readmemb`.
    Memb,
    /// A `.sigmf-data` file, and the `.sigmf-meta` file beside it.
    Sigmf,
    /// Raw unsigned 16-bit, with 32,768 as zero.
    U16,
    /// I/Q pairs of [`Format::U16`].
    Cu16,
}

impl Format {
    /// The format that the path's extension names, in any letter case.
    pub fn from_path(path: &Path) -> Option<Self> {
        path.extension()?.to_str()?.parse().ok()
    }

    /// A raw format's name says what its numbers are.
    pub(super) fn raw_type(self) -> Option<(WordType, bool)> {
        WordType::of_extension(&self.to_string())
    }

    pub(super) fn raw_encoding(self) -> Option<Encoding> {
        self.raw_type().map(|(word, _)| Encoding::of(word))
    }

    /// Whether results in this format are floats, whatever the input was.
    pub fn holds_only_floats(self) -> bool {
        self.raw_encoding().is_some_and(Encoding::is_float)
    }

    pub(super) fn is_iq(self) -> bool {
        self.raw_type().is_some_and(|(_, is_iq)| is_iq)
    }

    /// The raw format that holds numbers of this type, in I/Q pairs or not.
    pub(super) fn raw(word: WordType, is_iq: bool) -> Option<Self> {
        Self::ALL.iter().copied().find(|format| format.raw_type() == Some((word, is_iq)))
    }

    pub(super) fn names(is_wanted: impl Fn(&&Self) -> bool) -> String {
        Self::ALL.iter().filter(is_wanted).map(Self::to_string).collect::<Vec<_>>().join(", ")
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Sigmf => f.pad("sigmf-data"),
            _ => f.pad(&format!("{self:?}").to_lowercase()),
        }
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim_start_matches('.').to_lowercase();
        let name = match name.as_str() {
            "wave" | "amb" => "wav",
            "text" => "txt",
            "mem" | "memh" | "vmem" => "hex",
            "sigmf" | "sigmf-meta" => "sigmf-data",
            name => name,
        };
        let raw = WordType::of_extension(name).and_then(|(word, is_iq)| Self::raw(word, is_iq));
        raw.or(Self::ALL.iter().copied().find(|format| format.to_string() == name)).ok_or_else(|| {
            invalid!("{} is not a sample format; use one of {}", quoted(text), Self::names(|_| true))
        })
    }
}
