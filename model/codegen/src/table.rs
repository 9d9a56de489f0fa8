//! A loop over a table of pulses, a layer at a time, shifting right between layers as the machine does.
//!
//! For each row and each layer, the table has a list of the negative pulses and then one of the positive.

mod packed;

use std::ops::RangeInclusive;

use blmac_model::Pulse;
use blmac_model::code::Operand;
use blmac_model::pulses::{Pairing, Recoder};

use crate::arithmetic::{Arithmetic, Calls};
use crate::output::{Output, Split};
use crate::types::{signed, unsigned};

/// What the decoder of a packed table adds to the code on an AVR. On RV32I it is 88.
const DECODER_BYTES: usize = 130;

/// Pulses, each as its tap plus 1, in rising order.
type List = Vec<usize>;

/// A table and the C that reads it, in which `NAME` stands for the prefix of identifiers.
struct Table {
    about: &'static str,
    entry_bytes: usize,
    entries: Vec<usize>,
    /// Definitions that follow the table.
    helpers: String,
    /// Declares the reader, which starts at `FIRST`.
    open: String,
    /// Runs `ADD` for each pulse of a list, with `place` as the pulse times `place_unit`.
    walk: &'static str,
    place_unit: usize,
    /// Where the next row starts.
    next: &'static str,
}

pub fn write(rows: &[Vec<i32>], output: &Output, prefix: &str) -> Arithmetic {
    // One loop serves all rows, so it pairs taps only if there is just one.
    let recoder = Recoder::new(if rows.len() == 1 { Pairing::WholeRow } else { Pairing::Never });
    let pulses: Vec<Vec<Pulse>> = rows.iter().map(|row| recoder.layers(row).concat()).collect();
    let mut operands = pulses.iter().flatten().map(|pulse| pulse.operand);
    let operand = operands.find(|&operand| operand != Operand::Single).unwrap_or(Operand::Single);
    let (layers, lists) = lists(&pulses, operand);
    let samples = if operand == Operand::Single { 1 } else { 2 };
    let largest = lists.iter().map(|row| largest_total(row, samples * output.loudest())).fold(0, u128::max);
    let sum = Split { lowest: *layers.start(), top: *layers.end(), largest };

    let (plain, packed) = (plain(&lists, output.sample_bytes()), packed::table(&lists));
    let table = if packed.bytes() + DECODER_BYTES < plain.bytes() { packed } else { plain };

    let (sample, result, total) = (output.sample_type(), output.result_type(), signed(largest));
    let calls = match rows.len() {
        1 => Calls::ByName,
        _ => Calls::InTurn(unsigned(table.entries.len())),
    };
    let mut text = table.definition();
    let (signature, first) = match calls {
        Calls::ByName => (format!("NAME_row0(const {sample} *x)"), "NAME_table"),
        Calls::InTurn(cursor) => {
            (format!("NAME_next_row(const {sample} *x, {cursor} *cursor)"), "NAME_table + *cursor")
        }
    };
    emit!(text, "\nstatic {result} {signature}\n{{\n    {}", table.open.replace("FIRST", first));
    if operand != Operand::Single {
        emit!(text, "    const {sample} *end = x + {};\n    BLMAC_OPAQUE(end);", rows[0].len());
    }
    emit!(text, "    {total} total = 0;");
    let low_bits = sum.top - sum.lowest;
    if low_bits > 0 {
        emit!(text, "    {} low = 0;", unsigned((1 << low_bits) - 1));
    }
    emit!(text, "\n    for (unsigned lists = {}; lists != 0; lists--) {{", 2 * (low_bits + 1));
    if low_bits > 0 {
        emit!(text, "        if (lists % 2 == 0) {{\n            low >>= 1;");
        emit!(text, "            if (total & 1) low |= {:#x};", 1 << (low_bits - 1));
        emit!(text, "            total >>= 1;\n        }}");
    }
    emit!(
        text,
        "        /* The total is negated while the negative pulses are added. */\n        total = -total;"
    );
    let add = format!("total += ({total}){};", table.operand(operand, &sample));
    emit!(text, "{}\n    }}", table.walk.replace("ADD", &add));
    if let Calls::InTurn(cursor) = calls {
        emit!(text, "    *cursor = ({cursor})({} - NAME_table);", table.next);
    }
    emit!(text, "{}}}", output.finish(sum));
    let additions = pulses.iter().map(Vec::len).sum::<usize>() * samples as usize;
    Arithmetic { text: text.replace("NAME", prefix), calls, additions, table_bytes: table.bytes() }
}

/// The layers that any row uses, and each row's lists.
fn lists(rows: &[Vec<Pulse>], operand: Operand) -> (RangeInclusive<i32>, Vec<Vec<List>>) {
    // The centre tap is its own mirror image, so it comes doubled and its pulses go a layer lower.
    let layer = |pulse: &Pulse| pulse.layer as i32 - i32::from(pulse.operand != operand);
    let used = || rows.iter().flatten().map(layer);
    let (lowest, top) = (used().min().unwrap_or(0), used().fold(0, i32::max));
    let lists_of = |row: &Vec<Pulse>| {
        let mut lists = vec![List::new(); 2 * (top - lowest + 1) as usize];
        for pulse in row {
            lists[2 * (layer(pulse) - lowest) as usize + usize::from(!pulse.negative)].push(pulse.tap + 1);
        }
        lists
    };
    (lowest..=top, rows.iter().map(lists_of).collect())
}

/// The largest magnitude that the total of a row reaches in any layer.
fn largest_total(lists: &[List], largest_operand: u128) -> u128 {
    let totals = lists.chunks(2).scan(0_u128, |total, layer| {
        *total = total.div_ceil(2) + (layer[0].len() + layer[1].len()) as u128 * largest_operand;
        Some(*total)
    });
    totals.fold(0, u128::max)
}

fn plain(lists: &[Vec<List>], sample_bytes: usize) -> Table {
    let furthest = lists.iter().flatten().flatten().copied().fold(0, usize::max);
    let entry_bytes = if furthest <= u8::MAX.into() { 1 } else { 2 };
    // Counting in bytes saves a shift for each pulse.
    let place_unit = if furthest * sample_bytes < 1 << (8 * entry_bytes) { sample_bytes } else { 1 };
    let entries =
        lists.iter().flatten().flat_map(|list| list.iter().map(|place| place * place_unit).chain([0]));
    Table {
        about: "Each entry says where a pulse's sample ends, and 0 ends a list.",
        entry_bytes,
        entries: entries.collect(),
        helpers: String::new(),
        open: format!("const uint{}_t *entry = FIRST;", 8 * entry_bytes),
        // Asked for size, a compiler would spend a jump on each turn of a plain `while`.
        walk: "        unsigned place = NAME_read(entry++);
        if (place == 0) continue;
        BLMAC_OPAQUE(place);
        do {
            ADD
        } while ((place = NAME_read(entry++)) != 0);",
        place_unit,
        next: "entry",
    }
}

impl Table {
    fn bytes(&self) -> usize {
        self.entries.len() * self.entry_bytes
    }

    fn definition(&self) -> String {
        let unit = if self.entry_bytes == 1 { "byte" } else { "word" };
        let mut text = format!(
            "
#ifdef __AVR__
#include <avr/pgmspace.h>
/* clang ignores PROGMEM, so the section is named. */
#define BLMAC_IN_FLASH __attribute__((section(\".progmem.data\")))
#define NAME_read(address) pgm_read_{unit}(address)
#else
#define BLMAC_IN_FLASH
#define NAME_read(address) (*(address))
#endif

/* For each layer, lowest first, a list of the negative pulses and a list of the positive ones.
   {} */
static const uint{}_t NAME_table[{}] BLMAC_IN_FLASH = {{
",
            self.about,
            8 * self.entry_bytes,
            self.entries.len()
        );
        for entries in self.entries.chunks(16) {
            emit!(text, "   {}", entries.iter().map(|entry| format!(" {entry},")).collect::<String>());
        }
        text + "};\n" + &self.helpers
    }

    /// The samples of the pulse at `place`.
    fn operand(&self, operand: Operand, sample: &str) -> String {
        let (near, far) = if self.place_unit == 1 {
            ("(x + place)[-1]".to_owned(), "*(end - place)".to_owned())
        } else {
            let at = |bytes: &str| format!("(const {sample} *)(const void *)((const char *){bytes})");
            (format!("({})[-1]", at("x + place")), format!("*{}", at("end - place")))
        };
        match operand {
            Operand::Sum => format!("{near}\n                + {far}"),
            Operand::Difference => format!("{near}\n                - {far}"),
            Operand::Single | Operand::None => near,
        }
    }
}
