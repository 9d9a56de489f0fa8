//! The comment at the top of the exported file: enough to use it without the manual.

use blmac_model::cores::{Core, Interface, Provision, Style, Timing};

use super::preload::Preload;

type Row = (&'static str, String);

/// `loading` leads up to the command that compiles an image.
pub(crate) fn header(core: &Core, preload: &Preload<'_>, loading: &str) -> String {
    let rows = [sizes(core), vec![code_memory(core, preload)], timing(core, preload)].concat();
    let table: String = rows.iter().map(|(name, value)| format!("  {name:<14}{value}\n")).collect();
    let fields = core.fields().into_iter().map(|(name, meaning, bits)| {
        let place =
            if bits.len() == 1 { bits.start.to_string() } else { format!("{}:{}", bits.end - 1, bits.start) };
        format!("  {place:<7}{name:<17}{meaning}\n")
    });
    let filters: String = preload.filters.iter().map(|filter| Core::filter_marker(filter) + "\n").collect();
    format!(
        "{name}: an FIR filter with no multiplier, y[n] = sum(h[k] * x[n-k]).\n\
         Written by `blmac-hw core`, version {version}. It is under the MIT or Apache-2.0 licence, as you choose.\n\
         {scale}\n\
         {table}\n\
         The filter is held as a code image, which runs one word a cycle. A word has these bits:\n\n\
         {fields}\n\
         {loading}\n\n  \
         blmac-ctl compile FILTER --for THIS_FILE -o image.hex\n\n\
         Programs read what follows, so keep it.\n\
         {marker}\n{filters}\n\
         Everything happens on the clock's rising edge, and no output depends on an input within a cycle.\n\
         Registers and memories rely on their initial values, as an FPGA's can.\n\n",
        name = core.name,
        version = env!("CARGO_PKG_VERSION"),
        scale = scale(core, preload),
        fields = fields.collect::<String>(),
        marker = core.marker(),
    )
}

fn scale(core: &Core, preload: &Preload<'_>) -> String {
    match (preload.shifts.as_slice(), core.preloaded_shift) {
        _ if core.style == Style::Chain => String::new(),
        ([shift, ..], _) if core.interface == Interface::Axi => {
            format!("It powers up holding a filter whose shift is {shift}.\n")
        }
        (shifts @ [_, _, ..], Some(_)) => {
            format!(
                "The preloaded filters' shifts are {shifts:?}: divide results by 2^shift for each one's gain.\n"
            )
        }
        (_, Some(shift)) => {
            format!(
                "The preloaded filter's shift is {shift}: divide results by 2^{shift} for its own gain.\n"
            )
        }
        _ => String::new(),
    }
}

fn sizes(core: &Core) -> Vec<Row> {
    let Core {
        style,
        lanes,
        channels,
        sample_bits,
        taps,
        decimate,
        interpolate,
        layers,
        interleave,
        bank,
        ..
    } = *core;
    let filters = match core.provision {
        Provision::Symmetric => "symmetric (type I or II)",
        Provision::LinearPhase => "symmetric or antisymmetric (types I to IV)",
        Provision::Any => "any",
    };
    let samples = match sample_bits {
        1 => "1 bit, which is -1 for 0 and +1 for 1".to_owned(),
        bits => format!("{bits} bits, signed"),
    };
    let (is_chain, outputs) = (style == Style::Chain, core.outputs());
    let rows = [
        (style == Style::Fast, "Style", format!("{style}, with odd digits up to {}", core.largest_digit)),
        (style != Style::Fast, "Style", style.to_string()),
        (!is_chain, "Taps", format!("exactly {taps}")),
        (!is_chain, "Coefficients", format!("{filters}, up to {layers} bits")),
        (true, "Samples", format!("{samples}; those before the first are zero")),
        (true, "Results", results(core)),
        (
            is_chain,
            "Rate",
            format!("{interpolate} out for {decimate} in; the last results may wait for later samples"),
        ),
        (
            !is_chain && interpolate > 1,
            "Interpolation",
            format!("x has {} zeros after each sample", interpolate - 1),
        ),
        (
            !is_chain && decimate > 1,
            "Decimation",
            format!("only y[0], y[{decimate}], y[{}] and so on", 2 * decimate),
        ),
        (
            lanes > 1,
            "Lanes",
            format!("results come {lanes} at a time, in order; add samples to finish the last batch"),
        ),
        (channels.max(outputs) > 1, "Channels", format!("{channels} in and {outputs} out, side by side")),
        (interleave > 1, "Interleaved", format!("{interleave} streams in turn, each with the same filter")),
        (bank > 1, "Bank", format!("{bank} filters; each pass through the image uses one")),
    ];
    rows.into_iter().filter(|(applies, ..)| *applies).map(|(_, name, text)| (name, text)).collect()
}

fn results(core: &Core) -> String {
    let bits = core.result_bits();
    if !core.rounds() {
        let shift = if core.interface == Interface::Axi { "; m_axis_tuser is its image's shift" } else { "" };
        return format!("y[n] in {bits} bits, signed; never rounded, never overflows{shift}");
    }
    let gain = match i64::from(bits) - i64::from(core.sample_bits) {
        0 => String::new(),
        power => format!(" * 2^{power}"),
    };
    let shift = core.rounding_shift.map_or("shift".to_owned(), |shift| shift.to_string());
    format!("y[n]{gain} / 2^{shift}, rounded half to even, saturated to {bits} bits")
}

fn code_memory(core: &Core, preload: &Preload<'_>) -> Row {
    let which = if matches!(core.style, Style::Fast | Style::Chain) { "" } else { "the first " };
    let contents = match (preload.steps, core.interface) {
        (0, Interface::Axi) => "empty; no sample is taken until a filter is loaded".to_owned(),
        (0, _) => "undefined until loaded".to_owned(),
        (steps, Interface::Axi) => format!("{which}{steps} preloaded with a filter"),
        (steps, _) => format!("{which}{steps} preloaded with a filter; tie code_write low to keep it"),
    };
    ("Code memory", format!("{} words, {contents}", core.code_words))
}

/// The figures are the preloaded filter's, or else bounds for the worst coefficients.
fn timing(core: &Core, preload: &Preload<'_>) -> Vec<Row> {
    let own = preload.timing.cloned().unwrap_or_else(|| core.slowest_timing());
    let timing = core.at_ports(&own, preload.shifts.first().copied());
    let bound = if preload.timing.is_some() { "" } else { ", with the worst coefficients" };
    let cycles = timing.cycles;
    let condition = if core.style == Style::Chain { "at the closest spacing" } else { "if nothing waits" };
    let batch =
        if timing.results == 1 { "a result".to_owned() } else { format!("{} results", timing.results) };
    let mut rows = vec![
        ("Cycles", format!("{cycles} for {batch}{}", if bound.is_empty() { ", at best" } else { bound })),
        (
            "Input rate",
            format!("{} cycles for each input sample{bound}", decimal(timing.cycles_per_sample())),
        ),
        ("Latency", format!("{} cycles from a sample to its result, {condition}{bound}", timing.latency)),
        ("FIFO", fifo(core, &timing)),
    ];
    let promise = |spacing| {
        format!("no sample is held back if they are {spacing} or more cycles apart, and results are read")
    };
    rows.extend(core.sample_spacing.map(|spacing| ("Promise", promise(spacing))));
    rows
}

fn fifo(core: &Core, timing: &Timing) -> String {
    match (core.sample_spacing, core.fifo) {
        (Some(_), 0) => return "none is needed".to_owned(),
        (Some(_), depth) => return format!("{depth} deep, built in; no other is needed"),
        (None, _) => {}
    }
    let (closest, as_it_is) = (core.least_spacing(timing, u32::MAX), core.least_spacing(timing, core.fifo));
    let built_in =
        if core.fifo == 0 { "none built in".to_owned() } else { format!("{} deep, built in", core.fifo) };
    let needed = core.fifo_for(timing, closest).unwrap_or(0);
    match as_it_is {
        _ if needed <= core.fifo => {
            format!("{built_in}; a steady source may send a sample every {closest} cycles")
        }
        u32::MAX => {
            format!(
                "{built_in}; a steady source needs a FIFO of {needed}, and {closest} cycles between samples"
            )
        }
        spacing => format!(
            "{built_in}; a steady source may send a sample every {spacing} cycles, or every {closest} through a FIFO of {needed}"
        ),
    }
}

/// Rounded up to two places, with no needless zeros.
fn decimal(value: f64) -> f64 {
    (value * 100.0).ceil() / 100.0
}
