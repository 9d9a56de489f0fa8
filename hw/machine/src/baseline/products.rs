//! Pipelined ways to multiply a pre-added pair of samples by a coefficient.

use super::Fabric;
use crate::fir::stages::delay;
use blmac_hdl::{Module, Signal};

/// The product is `value + carry`.
#[derive(Clone, Copy)]
pub(super) struct Product<'m> {
    pub value: Signal<'m>,
    pub carry: Option<Signal<'m>>,
    /// Cycles since the pair.
    pub stages: u32,
}

pub(super) fn operator<'m>(pair: Signal<'m>, coefficient: Signal<'m>) -> Product<'m> {
    Product { value: pair.signed_product(coefficient).delayed("product"), carry: None, stages: 1 }
}

pub(super) fn split_operator<'m>(m: &'m Module, pair: Signal<'m>, coefficient: Signal<'m>) -> Product<'m> {
    let even = pair.bits(1..pair.width()).signed_product(coefficient).delayed("even_product");
    let odd = gated(m, "odd_product", pair.bit(0), coefficient);
    let value = (even.concat(m.constant(0, 1)) + odd.sign_extend(even.width() + 1)).delayed("product");
    Product { value, carry: None, stages: 2 }
}

/// `value` or zero, a cycle later. The flip-flops' synchronous reset does it with no LUT.
fn gated<'m>(m: &'m Module, name: &str, keep: Signal<'m>, value: Signal<'m>) -> Signal<'m> {
    m.register(name, value.width()).when(!keep, 0).otherwise(value)
}

/// A chain of adders, one for each bit of the pair. Each fabric has its own way to one LUT a bit.
pub(super) fn rows<'m>(
    m: &'m Module,
    pair: Signal<'m>,
    coefficient: Signal<'m>,
    fabric: Fabric,
) -> Product<'m> {
    m.comment(
        "Each row adds the coefficient if its bit of the pair is set, and halves. The sign's row subtracts.",
    );
    let (rows, width) = (pair.width(), coefficient.width() + 1);
    let gates_early = fabric == Fabric::Ecp5;
    let (mut upper, mut lower, mut coefficient) = (None::<Signal<'m>>, None, coefficient);
    for row in 0..rows {
        let name = |what: &str| format!("row{row}_{what}");
        // Gating the addend takes a cycle before the addition. Row 0 has no addition, so it needs no extra one.
        let start = if gates_early { row.saturating_sub(1) } else { row };
        if row > u32::from(gates_early) {
            coefficient = coefficient.delayed(&name("coefficient"));
        }
        let is_set = delay(&name("bit"), pair.bit(row), 0, start);
        let is_sign = row + 1 == rows;
        let apply = |upper: Signal<'m>, addend: Signal<'m>| match addend.sign_extend(width) {
            addend if is_sign => upper - addend,
            addend => upper + addend,
        };
        let sum = match (upper.map(|upper| upper.sign_extend(width)), fabric) {
            (None, _) => gated(m, &name("sum"), is_set, coefficient).sign_extend(width),
            (Some(upper), Fabric::Ecp5) => {
                apply(upper, gated(m, &name("addend"), is_set, coefficient)).delayed(&name("sum"))
            }
            (Some(upper), Fabric::Xilinx | Fabric::XilinxLutram) => {
                apply(upper, coefficient & is_set.repeat(width - 1)).delayed(&name("sum"))
            }
            // a - b is ~(~a + b), and an iCE40 inverts an adder's output for free but not its input.
            (Some(upper), _) if is_sign => {
                (!is_set.select(!upper + coefficient.sign_extend(width), !upper)).delayed(&name("sum"))
            }
            (Some(upper), _) => {
                let inverted = if row + 2 == rows { (1 << width) - 2 } else { 0 };
                (is_set.select(apply(upper, coefficient), upper) ^ inverted).delayed(&name("sum")) ^ inverted
            }
        };
        lower = Some(
            lower.map_or(sum.bit(0), |lower: Signal<'m>| sum.bit(0).concat(lower.delayed(&name("lower")))),
        );
        upper = Some(sum.bits(1..width));
    }
    let value = upper.zip(lower).map_or(pair, |(upper, lower)| upper.concat(lower));
    Product { value, carry: None, stages: rows }
}

/// How many cycles after the pair [`booth`] needs its coefficient.
pub(super) fn recoding_stages(fabric: Fabric) -> u32 {
    u32::from(!matches!(fabric, Fabric::Xilinx | Fabric::XilinxLutram))
}

/// Half as many rows, each of which picks the coefficient times -2, -1, 0, 1 or 2. A negative row is
/// complemented, and an adder's carry input completes it.
pub(super) fn booth<'m>(
    m: &'m Module,
    pair: Signal<'m>,
    coefficient: Signal<'m>,
    fabric: Fabric,
) -> Product<'m> {
    let digits = pair.width().div_ceil(2);
    let padded = pair.sign_extend(2 * digits).concat(m.constant(0, 1));
    let triples: Vec<Signal<'m>> = (0..digits).map(|digit| padded.bits(2 * digit..2 * digit + 3)).collect();
    let product = match recoding_stages(fabric) {
        0 => booth_chain(m, &triples, coefficient),
        _ => booth_tree(m, &triples, coefficient),
    };
    Product { value: product.value.bits(0..pair.width() + coefficient.width()), ..product }
}

/// The coefficient, once or twice, and complemented if `negative`.
fn multiple<'m>(
    m: &'m Module,
    coefficient: Signal<'m>,
    twice: Signal<'m>,
    negative: Signal<'m>,
) -> Signal<'m> {
    let doubled = coefficient.concat(m.constant(0, 1));
    twice.select(doubled, coefficient.sign_extend(doubled.width())) ^ negative.repeat(doubled.width())
}

fn is_twice(triple: Signal<'_>) -> Signal<'_> {
    triple.bit(0).equals(triple.bit(1))
}

fn is_zero(triple: Signal<'_>) -> Signal<'_> {
    triple.all() | !triple.any()
}

/// `low + (high << offset)`, a cycle later, in an adder as wide as `high` and one bit more if it must grow.
fn add<'m>(name: &str, low: Product<'m>, high: Product<'m>, offset: u32, grows: bool) -> Product<'m> {
    let width = high.value.width() + u32::from(grows);
    let upper = low.value.bits(offset..low.value.width()).sign_extend(width) + high.value.sign_extend(width);
    let upper = high.carry.map_or(upper, |carry| upper + carry.zero_extend(width));
    Product {
        value: upper.concat(low.value.bits(0..offset)).delayed(name),
        carry: low.carry.map(|carry| carry.delayed(&format!("{name}_carry"))),
        stages: low.stages + 1,
    }
}

/// For LUT6s, which pick a multiple and add it in one.
fn booth_chain<'m>(m: &'m Module, triples: &[Signal<'m>], coefficient: Signal<'m>) -> Product<'m> {
    let mut coefficient = coefficient;
    let mut row = |index: u32| {
        let triple = delay(&format!("row{index}_digit"), triples[index as usize], 0, index);
        let picked = multiple(m, coefficient, is_twice(triple), triple.msb());
        let value = is_zero(triple).select(triple.msb().repeat(picked.width()), picked);
        coefficient = coefficient.delayed(&format!("row{index}_coefficient"));
        Product { value, carry: Some(triple.msb()), stages: index }
    };
    let first = held("row0", row(0));
    (1..triples.len() as u32)
        .fold(first, |sum, index| add(&format!("row{index}"), sum, row(index), 2 * index, true))
}

/// For LUT4s. Nearly every flip-flop follows a LUT of its own, so it fills the fewest logic cells.
fn booth_tree<'m>(m: &'m Module, triples: &[Signal<'m>], coefficient: Signal<'m>) -> Product<'m> {
    let leaf = |(index, triple): (usize, &Signal<'m>)| {
        let name = |what: &str| format!("digit{index}_{what}");
        let (twice, negative) =
            (is_twice(*triple).delayed(&name("twice")), triple.msb().delayed(&name("negative")));
        let keep = !is_zero(*triple).delayed(&name("zero"));
        let value = gated(m, &name("multiple"), keep, multiple(m, coefficient, twice, negative));
        Product { value, carry: Some(gated(m, &name("carry"), keep, negative)), stages: 2 }
    };
    let mut level: Vec<Product<'m>> = triples.iter().enumerate().map(leaf).collect();
    let (leaf_bits, mut offset) = (level[0].value.width(), 2);
    while level.len() > 1 {
        let join = |(index, two): (usize, &[Product<'m>])| {
            let name = format!("sum{offset}_{index}");
            match *two {
                [low, high] => add(&name, low, high, offset, high.value.width() == leaf_bits),
                _ => held(&name, two[0]),
            }
        };
        level = level.chunks(2).enumerate().map(join).collect();
        offset *= 2;
    }
    level[0]
}

fn held<'m>(name: &str, product: Product<'m>) -> Product<'m> {
    let carry = product.carry.map(|carry| carry.delayed(&format!("{name}_carry")));
    Product { value: product.value.delayed(name), carry, stages: product.stages + 1 }
}
