//! The four kinds of band filter.

use std::fmt;

/// Which frequencies pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Those below the cut-off.
    Lowpass,
    /// Those above the cut-off.
    Highpass,
    /// Those between the two cut-offs.
    Bandpass,
    /// Those outside the two cut-offs.
    Bandstop,
}

impl Kind {
    pub(super) fn passes_dc(self) -> bool {
        matches!(self, Self::Lowpass | Self::Bandstop)
    }

    pub(super) fn passes_nyquist(self) -> bool {
        matches!(self, Self::Highpass | Self::Bandstop)
    }

    pub(super) fn edge_count(self) -> usize {
        if matches!(self, Self::Lowpass | Self::Highpass) { 1 } else { 2 }
    }

    pub(super) fn edge_count_in_words(self) -> &'static str {
        if self.edge_count() == 1 { "one frequency" } else { "two frequencies, as LOW,HIGH" }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}
