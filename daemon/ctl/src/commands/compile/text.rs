//! A code image as text: for a simulator, for a C compiler, or to read.

use std::fmt::Write;

use anyhow::Result;
use blmac_model::CodeImage;
use blmac_model::code::{Operand, Word};
use blmac_model::cores::{Core, Program, Style};

use super::target::{Compiled, Image};

fn heading(compiled: &Compiled) -> String {
    let Compiled { core, symmetry, shift, .. } = compiled;
    let which = match &compiled.image {
        Image::Classic(image) => format!("{:08x}", image.id()),
        Image::Styled(_) => format!("for the {} style", core.style),
    };
    let (taps, layers, words) = (core.taps, core.layers, compiled.words().len());
    let sizes = if core.style == Style::Chain {
        String::new()
    } else {
        format!("{taps} taps, {symmetry}, {layers} layers, ")
    };
    format!("// BLMAC code image {which}: {sizes}{words} words, shift {shift}\n")
}

fn hex_digits(core: &Core) -> usize {
    core.word_bits().div_ceil(4) as usize
}

pub fn hex(compiled: &Compiled) -> Result<String> {
    let (mut text, digits) = (heading(compiled), hex_digits(&compiled.core));
    compiled.words().iter().try_for_each(|word| writeln!(text, "{word:0digits$x}"))?;
    Ok(text)
}

/// In a header the array is `static`, so that several sources may include it.
pub fn c_array(compiled: &Compiled, name: &str, is_header: bool) -> Result<String> {
    let (words, upper, digits) = (compiled.words(), name.to_ascii_uppercase(), hex_digits(&compiled.core));
    let bits = compiled.core.word_bits().next_power_of_two().max(8);
    let linkage = if is_header { "static " } else { "" };
    let mut text = heading(compiled);
    write!(
        text,
        "// Write each word to the core, in order from address 0.\n\
         #ifndef {upper}_WORDS\n#include <stdint.h>\n\n\
         #define {upper}_WORDS {}\n#define {upper}_SHIFT ({})\n\n\
         {linkage}const uint{bits}_t {name}[{upper}_WORDS] = {{\n",
        words.len(),
        compiled.shift
    )?;
    for line in words.chunks(8) {
        let line: Vec<String> = line.iter().map(|word| format!("0x{word:0digits$x},")).collect();
        writeln!(text, "    {}", line.join(" "))?;
    }
    Ok(text + "};\n#endif\n")
}

pub fn listing(compiled: &Compiled) -> Result<String> {
    let rows = match &compiled.image {
        Image::Classic(image) => classic_rows(image),
        Image::Styled(program) => styled_rows(&compiled.core, program),
    };
    Ok(heading(compiled) + &rows?)
}

/// The words in the order that they run, each with its numbers and the flags that are set.
fn styled_rows(core: &Core, program: &Program) -> Result<String> {
    let (mut text, fields) = ("address  word    fields\n".to_owned(), core.fields());
    let word_bits = fields.last().map_or(1, |(.., bits)| bits.end);
    let digits = word_bits.div_ceil(4) as usize;
    for addresses in program.addresses().chunks(word_bits.div_ceil(u32::BITS) as usize) {
        let parts = addresses.iter().rev().map(|&address| u64::from(program.words()[address as usize]));
        let word = parts.fold(0, |upper, lower| upper << u32::BITS | lower);
        write!(text, "{:>7}  {:<7}", addresses[0], format!("{word:0digits$x}"))?;
        for (name, _, bits) in &fields {
            match (word >> bits.start & ((1 << bits.len()) - 1), bits.len()) {
                (0, _) if bits.start > 0 => {}
                (_, 1) if bits.start > 0 => write!(text, " {name}")?,
                (value, _) => write!(text, " {name}={value}")?,
            }
        }
        text.push('\n');
    }
    Ok(text)
}

fn classic_rows(image: &CodeImage) -> Result<String> {
    let mut text = "address  word  layer   run  action\n".to_owned();
    let sample = |tap: usize| if tap == 0 { "x[n]".to_owned() } else { format!("x[n-{tap}]") };
    let (mut layer, mut next_tap) = (0, 0);
    for (address, &bits) in image.words().iter().enumerate() {
        let word = Word::decode(bits);
        let tap = next_tap + usize::from(word.run);
        let (near, far) = (sample(tap), sample(image.taps() - 1 - tap));
        let verb = if word.negative { "sub" } else { "add" };
        let action = match word.operand {
            Operand::None => "nothing".to_owned(),
            Operand::Single => format!("{verb} {near}"),
            Operand::Sum => format!("{verb} ({near} + {far})"),
            Operand::Difference => format!("{verb} ({near} - {far})"),
        };
        let ending = match (word.layer_end, word.image_end) {
            (_, true) => ", shift, done",
            (true, _) => ", shift",
            _ => "",
        };
        writeln!(text, "{address:>7}  {bits:04x}  {layer:>5}  {:>4}  {action}{ending}", word.run)?;
        (layer, next_tap) = if word.layer_end { (layer + 1, 0) } else { (layer, tap + 1) };
    }
    Ok(text)
}
