//! The command that exports a core.

use std::fmt::Display;

use super::{Core, Style};

fn flag<T: PartialEq + Display>(name: &str, value: T, default: T) -> String {
    if value == default { String::new() } else { format!(" --{name} {value}") }
}

impl Core {
    /// The `blmac-hw core` command that exports this core. A chain core's lacks the `--filter` that sizes it, and a
    /// bank's lacks its `--bank` files.
    pub fn command(&self) -> String {
        let default = Self::new(self.style);
        // With a promise, a flag that is left out is chosen afresh.
        let is_default_chosen = self.sample_spacing.is_none();
        let sizes = [
            format!(" --taps {} --coefficient-bits {}", self.taps, self.layers),
            flag("symmetry", self.provision, default.provision),
            flag("code-words", self.code_words, self.usual_code_words()),
            flag("decimate", self.decimate, 1),
            flag("interpolate", self.interpolate, 1),
        ];
        [
            "blmac-hw core".to_owned(),
            if is_default_chosen && self.style == Style::Classic {
                String::new()
            } else {
                format!(" --style {}", self.style)
            },
            if self.style == Style::Chain { String::new() } else { sizes.concat() },
            flag("sample-bits", self.sample_bits, default.sample_bits),
            flag("lanes", self.lanes, u32::from(is_default_chosen)),
            if self.ring { " --ring" } else { "" }.to_owned(),
            flag("channels", self.channels, 1),
            flag("interleave", self.interleave, 1),
            flag(
                "largest-digit",
                self.largest_digit,
                if is_default_chosen || self.style != Style::Fast { default.largest_digit } else { 0 },
            ),
            self.rounding_flags(),
            self.sample_spacing.map(|cycles| format!(" --spacing {cycles}")).unwrap_or_default(),
            flag("fifo", self.fifo, if self.sample_spacing.is_some() { u32::MAX } else { 0 }),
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
