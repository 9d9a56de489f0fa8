//! The UltraPlus's single-port RAMs, which icebox_vlog leaves out although it traces the nets to their pins.
//!
//! The pins' places are those of `spram_db` in IceStorm's `icebox.py`.

use std::collections::HashMap;
use std::fmt::Write;

use anyhow::{Context, Result};

/// The columns of tiles that each hold two RAMs.
const COLUMNS: [u32; 2] = [0, 25];

/// Instances of the RAMs that the bitstream `asc` enables, on the nets of `verilog`, which has its comments.
pub fn instances(asc: &str, verilog: &str) -> Result<String> {
    let nets = nets_by_place(verilog);
    let mut instances = String::new();
    for (column, second) in COLUMNS.into_iter().flat_map(|column| [(column, false), (column, true)]) {
        if !is_enabled(asc, column, second) {
            continue;
        }
        let mut connections = Vec::new();
        for (port, pins) in ports(second) {
            let net = |(row, pin): &(u32, String)| nets.get(format!("({column}, {row}, '{pin}')").as_str());
            // An input with no route reads low.
            let nets = pins.iter().rev().map(|pin| match net(pin) {
                None if port == "DATAOUT" => None,
                found => Some(found.copied().unwrap_or("1'b0")),
            });
            let nets: Vec<&str> =
                nets.collect::<Option<_>>().context("a single-port RAM's output has no net")?;
            connections.push(format!(".{port}({{{}}})", nets.join(", ")));
        }
        writeln!(instances, "SB_SPRAM256KA spram_{column}_{second} ({});", connections.join(", "))?;
    }
    Ok(instances)
}

/// Each net's declaration is followed by comments like `// (0, 1, 'clk')`, one for each place that it reaches.
fn nets_by_place(verilog: &str) -> HashMap<&str, &str> {
    let (mut nets, mut net) = (HashMap::new(), "");
    for line in verilog.lines() {
        if let Some(declared) = line.strip_prefix("wire ").or(line.strip_prefix("reg ")) {
            net = declared.split([' ', ';']).next().unwrap_or_default();
        } else if let Some(place) = line.strip_prefix("// ") {
            nets.insert(place, net);
        }
    }
    nets
}

/// The enable is bit 7 of the lowest tile's second line for the first RAM, and of its first for the second.
fn is_enabled(asc: &str, column: u32, second: bool) -> bool {
    let heading = format!(".ipcon_tile {column} 1");
    let mut tile = asc.lines().skip_while(|line| *line != heading).skip(1);
    tile.nth(usize::from(!second)).is_some_and(|bits| bits.as_bytes().get(7) == Some(&b'1'))
}

/// Each port's pins, lowest first, as a tile's row and a name in it.
fn ports(second: bool) -> [(&'static str, Vec<(u32, String)>); 10] {
    let inputs = |row: u32, cells: std::ops::Range<u32>, input: u32| -> Vec<_> {
        cells.map(|cell| (row, format!("lutff_{cell}/in_{input}"))).collect()
    };
    let outputs = |row: u32| -> Vec<_> { (0..8).map(|cell| (row, format!("slf_op_{cell}"))).collect() };
    let offset = u32::from(second);
    let control = |row: u32, cell: u32, input: u32| inputs(row, cell + offset..cell + offset + 1, input);
    let (address, data) = if second {
        (
            [inputs(2, 6..8, 0), inputs(3, 0..8, 3), inputs(3, 0..4, 1)].concat(),
            [inputs(1, 0..8, 0), inputs(2, 0..8, 3)],
        )
    } else {
        ([inputs(2, 0..8, 1), inputs(2, 0..6, 0)].concat(), [inputs(1, 0..8, 3), inputs(1, 0..8, 1)])
    };
    [
        ("ADDRESS", address),
        ("DATAIN", data.concat()),
        ("DATAOUT", [outputs(1 + 2 * offset), outputs(2 + 2 * offset)].concat()),
        ("MASKWREN", inputs(3, 4 * offset..4 * offset + 4, 0)),
        ("WREN", control(3, 4, 1)),
        ("CHIPSELECT", control(3, 6, 1)),
        ("STANDBY", control(4, 0, 3)),
        ("SLEEP", control(4, 2, 3)),
        ("POWEROFF", control(4, 4, 3)),
        ("CLOCK", vec![(1 + offset, "clk".to_owned())]),
    ]
}
