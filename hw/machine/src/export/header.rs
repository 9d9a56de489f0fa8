//! The comment at the top of the exported file: enough to use it without the manual.

use blmac_model::cores::{Core, Provision, Style};

/// `steps` is the length of the preloaded image, or 0.
pub(super) fn header(core: &Core, steps: u32) -> String {
    let table: String =
        rows(core, steps).iter().map(|(name, value)| format!("  {name:<14}{value}\n")).collect();
    let scale = core.preloaded_shift.map_or_else(String::new, |shift| {
        format!("The preloaded filter's shift is {shift}: divide results by 2^{shift} for its own gain.\n")
    });
    let layout = core.layout();
    let fields = layout.fields().map(|(field, bits)| {
        let place =
            if bits.len() == 1 { bits.start.to_string() } else { format!("{}:{}", bits.end - 1, bits.start) };
        format!("  {place:<7}{:<17}{}\n", field.name(), field.meaning())
    });
    format!(
        "{name}: an FIR filter with no multiplier, y[n] = sum(h[k] * x[n-k]).\n\
         Written by `blmac-hw core`, version {version}. It is under the MIT or Apache-2.0 licence, as you choose.\n\
         {scale}\n\
         {table}\n\
         The coefficients are held as a code image: one word for each non-zero signed digit, least\n\
         significant layer first. A word has these bits:\n\n\
         {fields}\n\
         To change the filter, write the words from this command to the code port:\n\n  \
         blmac-ctl compile FILTER --for THIS_FILE -o image.hex\n\n\
         That command reads the next line, so keep it.\n\
         {marker}\n\n\
         Everything happens on the rising edge of clk, and no output depends on an input within a cycle.\n\
         Registers and memories rely on their initial values, as an FPGA's can.\n\n",
        name = core.name,
        version = env!("CARGO_PKG_VERSION"),
        fields = fields.collect::<String>(),
        marker = core.marker(),
    )
}

fn rows(core: &Core, steps: u32) -> Vec<(&'static str, String)> {
    let Core { style, lanes, channels, sample_bits, taps, decimate, interpolate, layers, code_words, .. } =
        *core;
    let result_bits = core.result_bits();
    let filters = match core.provision {
        Provision::Symmetric => "symmetric (type I or II)",
        Provision::LinearPhase => "symmetric or antisymmetric (types I to IV)",
        Provision::Any => "any",
    };
    let digits = if style == Style::Fast {
        format!(", with odd digits up to {}", core.largest_digit)
    } else {
        String::new()
    };
    let results = match core.rounding_shift {
        None => format!("y[n] in {result_bits} bits, signed; never rounded, never overflows"),
        Some(shift) => format!("y[n] / 2^{shift}, rounded half to even, saturated to {result_bits} bits"),
    };
    let mut rows = vec![
        ("Style", format!("{style}{digits}")),
        ("Taps", format!("exactly {taps}")),
        ("Coefficients", format!("{filters}, up to {layers} bits")),
        ("Samples", format!("{sample_bits} bits, signed; those before the first are zero")),
        ("Results", results),
    ];
    let optional = [
        (
            interpolate,
            "Interpolation",
            format!("x has {} zeros after each sample", interpolate.saturating_sub(1)),
        ),
        (decimate, "Decimation", format!("only y[0], y[{decimate}], y[{}] and so on", 2 * decimate)),
        (
            lanes,
            "Lanes",
            format!("results come {lanes} at a time, in order; add samples to finish the last batch"),
        ),
        (channels, "Channels", format!("{channels}, side by side in in_data and out_data, with one filter")),
    ];
    rows.extend(optional.into_iter().filter(|(count, ..)| *count > 1).map(|(_, name, text)| (name, text)));

    let (contents, cycles) = match (steps, core.extra_cycles()) {
        (0, extra) => ("undefined until loaded".to_owned(), format!("the words that run + {extra}")),
        (_, extra) => {
            let which = if style == Style::Fast { "" } else { "the first " };
            (
                format!("{which}{steps} preloaded with a filter; tie code_write low to keep it"),
                (steps + extra).to_string(),
            )
        }
    };
    let batch = match core.period().1 {
        1 => "a result".to_owned(),
        results => format!("{results} results"),
    };
    rows.push(("Code memory", format!("{code_words} words, {contents}")));
    rows.push(("Cycles", format!("{cycles} for {batch}, at best")));
    rows
}
