//! Straight-line code: each sample is loaded once, and each layer has a variable of its own.

use std::collections::BTreeMap;

use blmac_model::Symmetry;
use blmac_model::code::Operand;

use crate::forest::{self, Tree};
use crate::output::{LIMIT, Output, Split};
use crate::terms::{Term, pulses};
use crate::{Arithmetic, Calls, Error, MAX_UNROLLED, signed_type};

/// The most terms that look for parents among each other. More would take long and save little.
const FOREST: usize = 256;

const MACROS: &str = "\
#define SET(variable, value) do { variable = value; OPAQUE(variable); } while (0)
#define ADD(variable, value) SET(variable, variable + value)
#define SUB(variable, value) SET(variable, variable - value)

/* Taps whose coefficients are alike are summed first. Each pulse then adds a sum to its layer, and
   last the layers are put together. */
";

/// Compilers take very long over one function that holds many rows.
const APART: &str = "
#ifdef __GNUC__
#define APART __attribute__((noinline))
#else
#define APART
#endif
";

pub fn write(rows: &[Vec<i32>], output: &Output) -> Result<Arithmetic, Error> {
    let coefficients = rows.iter().flatten().filter(|&&weight| weight != 0).count();
    if coefficients > MAX_UNROLLED {
        return Err(Error::TooLongToUnroll(coefficients));
    }
    let (definition, attribute) = if rows.len() > 1 { (APART, "APART ") } else { ("", "") };
    let mut text = MACROS.to_owned() + definition;
    for (index, row) in rows.iter().enumerate() {
        let (result, sample) = (output.result_type(), output.sample_type());
        emit!(
            text,
            "\n{attribute}static {result} row_{index}(const {sample} *x)\n{{\n{}}}",
            body(row, output)
        );
    }
    Ok(Arithmetic { text, calls: Calls::ByName })
}

fn body(row: &[i32], output: &Output) -> String {
    let terms = Term::all(row, Symmetry::of(row));
    if terms.is_empty() {
        return "    (void)x;\n    return 0;\n".to_owned();
    }
    // Smaller forests make smaller sums, and forests of one term always fit.
    let mut size = FOREST;
    loop {
        let trees: Vec<Tree> = terms.chunks(size).flat_map(forest::grow).collect();
        let largest_sum = trees.iter().map(|tree| tree.samples).fold(0, u64::max) * output.loudest();
        let mut layers = Layers::new(row.len(), signed_type(largest_sum), output.loudest());
        trees.iter().for_each(|tree| layers.add(tree, 0));
        if layers.largest.values().all(|&largest| largest < LIMIT / 2) {
            return layers.finish(output);
        }
        size /= 2;
    }
}

/// The statements that fill the layers.
struct Layers {
    taps: usize,
    sum_type: &'static str,
    loudest: u64,
    /// How many variables hold sums.
    sums: usize,
    /// The largest magnitude that each layer can reach.
    largest: BTreeMap<i32, u64>,
    statements: String,
}

impl Layers {
    fn new(taps: usize, sum_type: &'static str, loudest: u64) -> Self {
        Self { taps, sum_type, loudest, sums: 0, largest: BTreeMap::new(), statements: String::new() }
    }

    /// Leaves the tree's sum in variable number `sum`, and uses none before it.
    fn add(&mut self, tree: &Tree, sum: usize) {
        self.sums = self.sums.max(sum + 1);
        let (near, far) = (tree.term.tap, self.taps - 1 - tree.term.tap);
        let mut value = format!("({})x[{near}]", self.sum_type);
        match tree.term.operand {
            Operand::Sum => value += &format!(" + x[{far}]"),
            Operand::Difference => value += &format!(" - x[{far}]"),
            Operand::Single | Operand::None => {}
        }
        if let Some(first) = tree.children.first() {
            self.add(first, sum);
            value += &format!(" {} sum{sum}", if first.subtracted { '-' } else { '+' });
        }
        emit!(self.statements, "    SET(sum{sum}, {value});");
        for child in tree.children.iter().skip(1) {
            self.add(child, sum + 1);
            emit!(self.statements, "    {}(sum{sum}, sum{});", verb(child.subtracted), sum + 1);
        }
        for (layer, negative) in pulses(tree.weight) {
            emit!(self.statements, "    {}(layer{layer}, sum{sum});", verb(negative));
            *self.largest.entry(layer).or_default() += tree.samples * self.loudest;
        }
    }

    /// The whole body of the function.
    fn finish(self, output: &Output) -> String {
        let mut text = String::new();
        let sums: Vec<String> = (0..self.sums).map(|sum| format!("sum{sum}")).collect();
        emit!(text, "    {} {};", self.sum_type, sums.join(", "));
        for (layer, &largest) in &self.largest {
            let kind = if self.sum_type == "int" { signed_type(largest) } else { self.sum_type };
            emit!(text, "    {kind} layer{layer} = 0;");
        }
        emit!(text, "\n{}", self.statements);

        let groups = self.groups();
        let mut split = Split { lowest: groups[0].layers[0], top: groups[0].layers[0], largest: 0 };
        emit!(
            text,
            "    int32_t part, total;{}",
            if groups.len() > 1 { "\n    uint32_t low = 0;" } else { "" }
        );
        for Group { layers, largest } in groups {
            emit!(text, "    part = layer{};", layers[layers.len() - 1]);
            for [lower, upper] in layers.array_windows().rev() {
                emit!(text, "    SET(part, UP(part, {}) + layer{lower});", upper - lower);
            }
            match (layers[0] - split.top, split.top - split.lowest) {
                (0, _) => emit!(text, "    total = part;"),
                (rise, kept) => {
                    emit!(text, "    low |= ((uint32_t)total & {:#x}) << {kept};", (1 << rise) - 1);
                    emit!(text, "    total = (total >> {rise}) + part;");
                }
            }
            (split.top, split.largest) = (layers[0], largest);
        }
        text + &output.finish(split)
    }

    /// The layers in rising order, in as few groups as can each be put together in 32 bits.
    fn groups(&self) -> Vec<Group> {
        let mut groups: Vec<Group> = Vec::new();
        for (&layer, &largest) in &self.largest {
            match groups.last_mut() {
                Some(group) if group.largest + (largest << (layer - group.layers[0])) < LIMIT => {
                    group.largest += largest << (layer - group.layers[0]);
                    group.layers.push(layer);
                }
                below => {
                    let carried =
                        below.map_or(0, |group| group.largest.div_ceil(1 << (layer - group.layers[0])));
                    groups.push(Group { layers: vec![layer], largest: carried + largest });
                }
            }
        }
        groups
    }
}

struct Group {
    layers: Vec<i32>,
    /// In units of its lowest layer, with what the groups below carry into it.
    largest: u64,
}

fn verb(negative: bool) -> &'static str {
    if negative { "SUB" } else { "ADD" }
}
