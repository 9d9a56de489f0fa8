//! How blmacd and blmac-ctl write things for people to read.

/// The text with every control character but newline and tab spelled out, as JSON would spell it.
/// JSON therefore keeps its meaning.
pub fn printable(text: &str) -> String {
    escape_controls(text, "\n\t")
}

/// The same for text that must stay on one line.
pub fn printable_line(text: &str) -> String {
    escape_controls(text, "")
}

/// Writes each character that a terminal would obey, except those `kept`, as `\u` and four hex digits.
fn escape_controls(text: &str, kept: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders_text = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if (character.is_control() || reorders_text) && !kept.contains(character) {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// A message about a filter, with the flags that it advises spelled as the parameters of the HTTP API and
/// of Python: `--mirror 31` becomes `mirror=31`. `yes` is the value that turns a switch on.
pub fn with_parameters(message: &str, yes: &str) -> String {
    const SWITCHES: [&str; 3] = ["complex", "trim-silence", "true-stereo"];
    const SETTINGS: [&str; 7] = ["bits", "shift", "decimate", "interpolate", "pick", "taps-format", "mirror"];
    let mut text = message.to_owned();
    for flag in SWITCHES {
        text = text.replace(&format!("--{flag}"), &format!("`{}={yes}`", flag.replace('-', "_")));
    }
    for flag in SETTINGS {
        while let Some((before, after)) = text.split_once(&format!("--{flag}")) {
            let mut words = after.strip_prefix(' ').unwrap_or("").split(|c: char| !c.is_ascii_alphanumeric());
            // A value is a number, a type such as s16, or a placeholder in capitals.
            let value = words.next().filter(|word| !word.chars().all(|c| c.is_ascii_lowercase()));
            let after = &after[value.map_or(0, |value| value.len() + 1)..];
            text = format!("{before}`{}={}`{after}", flag.replace('-', "_"), value.unwrap_or(""));
        }
    }
    text
}

/// The board that `sim` or `sim:BOARD` stands for; `None` for a serial port.
pub fn simulated_board(device: &str) -> Option<&str> {
    if device == "sim" { Some("icebreaker") } else { device.strip_prefix("sim:") }
}

/// A device's name, marked so that a simulated figure is never taken for a real board's.
pub fn labelled(device: &str) -> String {
    let is_pty = std::fs::canonicalize(device).is_ok_and(|path| path.starts_with("/dev/pts"));
    // The engine numbers a repeated name: `sim`, `sim#2`.
    let is_sim = simulated_board(device.split_once('#').map_or(device, |(name, _)| name)).is_some();
    let device = printable_line(device);
    match (is_sim, is_pty) {
        (true, _) => format!("{device} (simulated)"),
        (_, true) => format!("{device} (simulated, on a pty)"),
        _ => device,
    }
}

/// Always in Msample/s, so that figures compare at a glance, with at least three significant digits.
pub fn sample_rate(samples_per_second: f64) -> String {
    let millions = samples_per_second / 1e6;
    let decimals = if millions > 0.0 { (2.0 - millions.log10().floor()).clamp(3.0, 6.0) } else { 0.0 };
    format!("{millions:.*} Msample/s", decimals as usize)
}

/// A link's rate, such as `12 Mbaud`.
pub fn baud(baud: u32) -> String {
    if baud < 1_000_000 { format!("{baud} baud") } else { format!("{} Mbaud", f64::from(baud) / 1e6) }
}

/// A time in its two largest units.
pub fn duration(seconds: f64) -> String {
    match seconds as u64 {
        ..60 => format!("{seconds:.2} s"),
        whole @ ..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole % 3600 / 60),
    }
}

/// Describes a wrong result, with the samples that it depends on. Both numbers count from 0.
pub fn wrong_result(
    instant: u64,
    channel: usize,
    got: Option<&i64>,
    expected: i64,
    samples: &[i32],
) -> String {
    /// The text must fit an HTTP trailer.
    const MOST_SHOWN: usize = 512;
    let shown = &samples[samples.len().saturating_sub(MOST_SHOWN)..];
    let which =
        if shown.len() < samples.len() { format!("the last {MOST_SHOWN} of ") } else { String::new() };
    format!(
        "result {instant} of channel {channel} (counting from 0) is {}, and should be {expected}; \
         these are {which}the {} samples behind it, oldest first: {shown:?}",
        got.map_or("missing".to_owned(), i64::to_string),
        samples.len(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_a_terminal_would_obey_is_escaped() {
        let text = "Größe\t\x1b[2J\r\u{9b}\x7f\u{202e}\n";
        assert_eq!(printable(text), "Größe\t\\u001b[2J\\u000d\\u009b\\u007f\\u202e\n");
        assert_eq!(printable_line("a\nb"), r"a\u000ab");
    }

    #[test]
    fn advice_names_parameters_in_place_of_flags() {
        assert_eq!(
            with_parameters(
                "give --taps-format s32 or --trim-silence; --bits rounds, as --mirror 31, --pick",
                "true"
            ),
            "give `taps_format=s32` or `trim_silence=true`; `bits=` rounds, as `mirror=31`, `pick=`"
        );
    }

    #[test]
    fn quantities_keep_their_digits_at_every_size() {
        let rates = ["0 Msample/s", "0.00123 Msample/s", "0.571 Msample/s", "2.284 Msample/s"];
        assert_eq!([0.0, 1234.0, 571_400.0, 2_284_000.0].map(sample_rate), rates);
        assert_eq!([115_200, 1_500_000, 12_000_000].map(baud), ["115200 baud", "1.5 Mbaud", "12 Mbaud"]);
        assert_eq!([0.5, 61.0, 7380.0].map(duration), ["0.50 s", "1 min 1 s", "2 h 3 min"]);
    }
}
