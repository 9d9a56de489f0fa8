//! The command that exports a core.

use std::fmt::Display;

use super::{Core, Style};

fn flag<T: PartialEq + Display>(name: &str, value: T, default: T) -> String {
    if value == default { String::new() } else { format!(" --{name} {value}") }
}

impl Core {
    /// The `blmac-hw core` command that exports this core.
    pub fn command(&self) -> String {
        let default = Self::new(self.style);
        [
            "blmac-hw core".to_owned(),
            flag("style", self.style, Style::Classic),
            format!(" --taps {} --coefficient-bits {}", self.taps, self.layers),
            flag("symmetry", self.provision, default.provision),
            flag("code-words", self.code_words, self.usual_code_words()),
            flag("decimate", self.decimate, 1),
            flag("interpolate", self.interpolate, 1),
            flag("sample-bits", self.sample_bits, default.sample_bits),
            flag("lanes", self.lanes, 1),
            if self.ring { " --ring" } else { "" }.to_owned(),
            flag("channels", self.channels, 1),
            flag("largest-digit", self.largest_digit, default.largest_digit),
            self.rounding_flags(),
            self.sample_spacing
                .map(|cycles| format!(" --spacing {cycles} --fifo {}", self.fifo))
                .unwrap_or_default(),
            flag("interface", self.interface, default.interface),
            flag("name", &self.name, &default.name),
        ]
        .concat()
    }

    fn rounding_flags(&self) -> String {
        let width = match self.result_bits() {
            _ if !self.rounds() => String::new(),
            bits if bits == self.sample_bits => " --round".to_owned(),
            bits => format!(" --result-bits {bits}"),
        };
        width + &self.rounding_shift.map(|shift| format!(" --shift {shift}")).unwrap_or_default()
    }
}
