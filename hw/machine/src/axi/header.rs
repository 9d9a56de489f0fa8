//! The comment at the top of the file: enough to use it without the manual.

use blmac_model::cores::Core;

use super::lite::{CONTROLS, facts};

/// `core` has full-width results. `preloaded` is the shift of the filter that it powers up with.
pub(super) fn header(core: &Core, rounds: bool, preloaded: Option<i32>) -> String {
    let results = if rounds {
        "Results are y[n] / 2^shift, rounded half to even and saturated. Each image brings its own shift."
    } else {
        "Results are y[n] itself. m_axis_tuser is the shift that came with their image."
    };
    let contents = match preloaded {
        Some(shift) => format!("It powers up holding a filter whose shift is {shift}."),
        None => "It takes no sample until a filter is loaded.".to_owned(),
    };
    let mut shown = core.clone();
    shown.rounding_shift = rounds.then_some(0);
    let registers = [("ID", "the letters BLM, and version 1".to_owned())]
        .into_iter()
        .chain(CONTROLS.map(|(name, meaning)| (name, meaning.to_owned())))
        .chain(facts(&shown).map(|(name, value)| (name, value.to_string())));
    let table: String = (registers.enumerate())
        .map(|(place, (name, meaning))| format!("  0x{:02x}  {name:<15}{meaning}\n", 4 * place))
        .collect();
    format!(
        "{name}: an FIR filter with no multiplier, y[n] = sum(h[k] * x[n-k]), behind AXI.\n\
         Written by `blmac-hw core --interface axi`, version {version}.\n\n\
         {results}\n{contents}\n\n\
         To change the filter while the stream runs, write BEGIN, each word, and then APPLY. The words and the\n\
         shift come from:\n\n  \
         blmac-ctl compile FILTER --for THIS_FILE -o image.hex\n\n\
         {table}\n\
         Registers and memories rely on their initial values, as an FPGA's can.\n\n\
         {marker}\n\n",
        name = core.name,
        version = env!("CARGO_PKG_VERSION"),
        marker = core.marker(),
    )
}
