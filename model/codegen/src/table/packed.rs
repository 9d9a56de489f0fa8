//! The entropy-coded table: the gaps between pulses in an exponential Golomb code, whose decoder is a
//! few shifts.

use super::{List, Table};

const ORDERS: std::ops::Range<u32> = 0..13;

pub fn table(lists: &[Vec<List>]) -> Table {
    let bits =
        |order: &u32| lists.iter().flat_map(|row| gaps(row)).map(|gap| length(gap, *order)).sum::<usize>();
    let order = ORDERS.min_by_key(bits).unwrap_or(0);
    Table {
        about: "A list is the gaps between its pulses, then 0, in an exponential Golomb code.",
        entry_bytes: 1,
        entries: lists.iter().flat_map(|row| bytes(row, order)).collect(),
        helpers: decoder(order),
        open: "NAME_reader reader = {FIRST, 1};".to_owned(),
        walk: "        for (unsigned place = 0, gap; (gap = NAME_next_gap(&reader)) != 0;) {
            place += gap;
            ADD
        }",
        place_unit: 1,
        next: "reader.next",
    }
}

fn gaps(lists: &[List]) -> impl Iterator<Item = usize> {
    let of_list = |list: &List| {
        let before = [0].iter().chain(list);
        list.iter().zip(before).map(|(place, before)| place - before).chain([0]).collect::<Vec<_>>()
    };
    lists.iter().flat_map(of_list)
}

/// A gap is written as `gap + 2^order`, after a zero for each bit that this has beyond `order + 1`.
fn length(gap: usize, order: u32) -> usize {
    (2 * (gap + (1 << order)).ilog2() + 1 - order) as usize
}

/// A row starts on a new byte, and bytes fill from their lowest bit.
fn bytes(lists: &[List], order: u32) -> Vec<usize> {
    let code = |gap| (0..length(gap, order)).rev().map(move |bit| (gap + (1 << order)) >> bit & 1);
    let bits: Vec<usize> = gaps(lists).flat_map(code).collect();
    bits.chunks(8).map(|bits| bits.iter().rev().fold(0, |byte, bit| byte << 1 | bit)).collect()
}

fn decoder(order: u32) -> String {
    format!(
        "
typedef struct {{
    const uint8_t *next;
    unsigned bits; /* Those not yet read, under a 1. */
}} NAME_reader;

static unsigned NAME_next_gap(NAME_reader *reader)
{{
    unsigned code = 0, left = {order} + 1;
    do {{
        if (reader->bits == 1) reader->bits = 0x100u | NAME_read(reader->next++);
        code = code << 1 | (reader->bits & 1);
        reader->bits >>= 1;
        if (code == 0) left++; else left--;
    }} while (left != 0);
    return code - {};
}}
",
        1 << order
    )
}
