//! Straight-line code: each sample is loaded once, and each layer has a variable of its own.

use std::collections::BTreeMap;

use blmac_model::Pulse;
use blmac_model::code::Operand;

use crate::arithmetic::{Arithmetic, Calls};
use crate::forest::{self, Tree};
use crate::options::{Error, MAX_UNROLLED};
use crate::output::{Output, Split};
use crate::terms::Term;
use crate::types::{integer, signed};

/// The most terms that look for parents among each other. More would take long and save little.
const FOREST: usize = 256;

const MACROS: &str = "
/* Taps whose coefficients are alike are summed first. Each pulse then adds a sum to its layer, and
   last the layers are put together. */
#define BLMAC_SET(variable, value) do { variable = value; BLMAC_OPAQUE(variable); } while (0)
#define BLMAC_ADD(variable, value) BLMAC_SET(variable, variable + value)
#define BLMAC_SUB(variable, value) BLMAC_SET(variable, variable - value)
";

pub fn write(rows: &[Vec<i32>], output: &Output, prefix: &str) -> Result<Arithmetic, Error> {
    let coefficients = rows.iter().flatten().filter(|&&weight| weight != 0).count();
    if coefficients > MAX_UNROLLED {
        return Err(Error::TooLongToUnroll(coefficients));
    }
    // Compilers take very long over one function that holds many rows.
    let attribute = if rows.len() > 1 { "BLMAC_APART " } else { "" };
    let (mut text, mut additions) = (MACROS.to_owned(), 0);
    for (index, row) in rows.iter().enumerate() {
        let (result, sample, (body, own)) = (output.result_type(), output.sample_type(), body(row, output));
        emit!(text, "\n{attribute}static {result} {prefix}_row{index}(const {sample} *x)\n{{\n{body}}}");
        additions += own;
    }
    Ok(Arithmetic { text, calls: Calls::ByName, additions, table_bytes: 0 })
}

/// A row's statements, and the additions in them.
fn body(row: &[i32], output: &Output) -> (String, usize) {
    let terms = Term::all(row);
    if terms.is_empty() {
        return ("    (void)x;\n    return 0;\n".to_owned(), 0);
    }
    // Smaller forests make smaller sums, and forests of one term always fit.
    let mut size = FOREST;
    loop {
        let trees: Vec<Tree> = terms.chunks(size).flat_map(forest::grow).collect();
        let largest_sum =
            u128::from(trees.iter().map(|tree| tree.samples).fold(0, u64::max)) * output.loudest();
        let mut layers = Layers::new(row.len(), signed(largest_sum), output.loudest());
        trees.iter().for_each(|tree| layers.add(tree, 0));
        if layers.largest.values().all(|&largest| largest < output.limit() / 2) {
            return (layers.finish(output), layers.additions + layers.largest.len() - 1);
        }
        size /= 2;
    }
}

/// The statements that fill the layers.
struct Layers {
    taps: usize,
    sum_type: &'static str,
    loudest: u128,
    /// How many variables hold sums.
    sums: usize,
    /// The largest magnitude that each layer can reach.
    largest: BTreeMap<i32, u128>,
    statements: String,
    additions: usize,
}

impl Layers {
    fn new(taps: usize, sum_type: &'static str, loudest: u128) -> Self {
        Self {
            taps,
            sum_type,
            loudest,
            sums: 0,
            largest: BTreeMap::new(),
            statements: String::new(),
            additions: 0,
        }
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
        emit!(self.statements, "    BLMAC_SET(sum{sum}, {value});");
        for child in tree.children.iter().skip(1) {
            self.add(child, sum + 1);
            emit!(self.statements, "    {}(sum{sum}, sum{});", verb(child.subtracted), sum + 1);
        }
        self.additions += tree.term.samples() as usize - 1 + tree.children.len();
        for Pulse { layer, negative, .. } in Pulse::all(&[tree.weight]) {
            self.additions += 1;
            emit!(self.statements, "    {}(layer{layer}, sum{sum});", verb(negative));
            *self.largest.entry(layer as i32).or_default() += u128::from(tree.samples) * self.loudest;
        }
    }

    /// The whole body of the function.
    fn finish(&self, output: &Output) -> String {
        let mut text = String::new();
        let sums: Vec<String> = (0..self.sums).map(|sum| format!("sum{sum}")).collect();
        emit!(text, "    {} {};", self.sum_type, sums.join(", "));
        for (layer, &largest) in &self.largest {
            // A layer is never narrower than the sums that are added to it.
            let kind = [signed(largest), self.sum_type].into_iter().max().unwrap_or_default();
            emit!(text, "    {kind} layer{layer} = 0;");
        }
        emit!(text, "\n{}", self.statements);

        let groups = self.groups(output.limit());
        let mut split = Split { lowest: groups[0].layers[0], top: groups[0].layers[0], largest: 0 };
        emit!(
            text,
            "    {} part, total;{}",
            integer(output.word_bits),
            if groups.len() > 1 { "\n    uint32_t low = 0;" } else { "" }
        );
        for Group { layers, largest } in groups {
            emit!(text, "    part = layer{};", layers[layers.len() - 1]);
            for [lower, upper] in layers.array_windows().rev() {
                emit!(text, "    BLMAC_SET(part, {} + layer{lower});", output.up("part", upper - lower));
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

    /// The layers in rising order, in as few groups as can each be put together below `limit`.
    fn groups(&self, limit: u128) -> Vec<Group> {
        let mut groups: Vec<Group> = Vec::new();
        for (&layer, &largest) in &self.largest {
            match groups.last_mut() {
                Some(group) if group.largest + (largest << (layer - group.layers[0])) < limit => {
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
    largest: u128,
}

fn verb(negative: bool) -> &'static str {
    if negative { "BLMAC_SUB" } else { "BLMAC_ADD" }
}
