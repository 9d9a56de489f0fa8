//! The register map. Each register has 32 bits.

use blmac_model::cores::{Core, Provision, Style};

/// "BLM", and the version of this map.
pub(super) const ID: u64 = 0x424c_4d01;

/// The registers that do something, each with its offset.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Register {
    Id = 0x00,
    Status = 0x04,
    Begin = 0x08,
    Word = 0x0c,
    Apply = 0x10,
    Force = 0x60,
    Cancel = 0x64,
    Bank = 0x68,
}

const FIRST_FACT: u64 = 0x14;

/// The samples from one point at which an image can take effect to the next.
pub(super) fn period(core: &Core) -> u32 {
    core.lanes * core.decimate * core.interleave
}

/// The read-only registers that say what the core is: each one's offset, name and value.
pub(super) fn facts(core: &Core) -> impl Iterator<Item = (u64, &'static str, u32)> {
    let style = match core.style {
        Style::Classic => 0,
        Style::Compact => 1,
        Style::Fast => 2,
        _ => 3,
    };
    let symmetry = match core.provision {
        Provision::Symmetric => 0,
        Provision::LinearPhase => 1,
        Provision::Any => 2,
    };
    let facts = [
        ("STYLE", style),
        ("TAPS", core.taps),
        ("SYMMETRY", symmetry),
        ("LAYERS", core.layers),
        ("LARGEST_DIGIT", core.largest_digit),
        ("CODE_WORDS", core.code_words),
        ("SAMPLE_BITS", core.sample_bits),
        ("RESULT_BITS", core.result_bits()),
        ("CHANNELS", core.channels),
        ("LANES", core.lanes),
        ("DECIMATE", core.decimate),
        ("INTERPOLATE", core.interpolate),
    ];
    (FIRST_FACT..).step_by(4).zip(facts).map(|(offset, (name, value))| (offset, name, value))
}

/// The map as the comment at the top of the file has it.
pub(super) fn described(core: &Core) -> String {
    let has_bank = core.bank > 1;
    let controls = [
        (Register::Id, "the letters BLM, and version 1"),
        (Register::Status, "bit 0: holds a filter; 1: an image waits to take effect; 2: a write was refused"),
        (
            Register::Begin,
            if has_bank {
                "write the number of the filter to replace"
            } else {
                "write anything to start an image"
            },
        ),
        (Register::Word, "write each word of the image, in order"),
        (Register::Apply, "write the image's shift, and it takes effect; reads as the shift in use"),
    ];
    let waiting = [
        (Register::Force, "write anything to apply a waiting image without waiting for more samples"),
        (Register::Cancel, "write anything to drop a waiting image; refused if it is too late"),
    ];
    let waiting = waiting.into_iter().filter(|_| period(core) > 1);
    let bank = has_bank.then_some((Register::Bank, "the number of the filter for the samples that follow"));
    let named = |(register, meaning): (Register, &str)| {
        (register as u64, format!("{register:?}").to_uppercase(), meaning.to_owned())
    };
    let mut rows: Vec<_> = controls.into_iter().chain(waiting).chain(bank).map(named).collect();
    rows.extend(facts(core).map(|(offset, name, value)| (offset, name.to_owned(), value.to_string())));
    rows.sort();
    let table: String =
        rows.iter().map(|(at, name, meaning)| format!("  0x{at:02x}  {name:<15}{meaning}\n")).collect();
    format!(
        "These are the registers:\n\n{table}\n\
         To change the filter while the stream runs, write BEGIN, each word, and then APPLY. The words and the\n\
         shift come from:"
    )
}
