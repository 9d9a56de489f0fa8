use blmac_hdl::{Hints, Levels, Module, Netlist, Signal};
use fastrand::Rng;
use std::path::Path;
use std::process::Command;

const INPUTS: usize = 6;
const OUTPUTS: usize = 300;
const CYCLES: usize = 100;
/// The flags are random, so these are as often wrong as right.
const HINTS: Hints = Hints {
    restless: &["s1"],
    calm: Levels { low: &["flag0"], high: &[] },
    usual: &[
        ("s2", Levels { low: &["flag1"], high: &["flag2"] }),
        ("s3", Levels { low: &["flag2"], high: &["flag1"] }),
    ],
};

fn run(folder: &Path, command: &str) -> String {
    let mut words = command.split(' ');
    let output = Command::new(words.next().unwrap()).args(words).current_dir(folder).output();
    let output =
        output.unwrap_or_else(|error| panic!("`{command}`: {error}; run scripts/test to install tools"));
    assert!(output.status.success(), "`{command}`: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn run_rust(folder: &Path, design: &str, main: &str) -> String {
    let source = format!("{design}\nfn main() {{ let mut d = Design::new();\n{main} }}");
    std::fs::write(folder.join("design.rs"), source).unwrap();
    run(folder, "rustc --edition 2024 design.rs");
    run(folder, &folder.join("design").to_string_lossy())
}

fn resized<'m>(rng: &mut Rng, signal: Signal<'m>, width: u32) -> Signal<'m> {
    match signal.width().checked_sub(width) {
        Some(spare) => {
            let lowest = rng.u32(0..=spare);
            signal.bits(lowest..lowest + width)
        }
        None if rng.bool() => signal.sign_extend(width),
        None => signal.zero_extend(width),
    }
}

fn random_expression<'m>(
    rng: &mut Rng,
    m: &'m Module,
    pool: &[Signal<'m>],
    width: u32,
    depth: u32,
) -> Signal<'m> {
    if depth == 0 {
        let leaf = match rng.u32(0..8) {
            0 => m.constant(rng.u64(..), 64),
            _ => pool[rng.usize(..pool.len())],
        };
        return resized(rng, leaf, width);
    }
    let (kind, other, half) = (rng.u32(0..14), rng.u32(1..=64), rng.u32(1..=32));
    let mut part = |width| random_expression(rng, m, pool, width, depth - 1);
    let built = match kind {
        0 => part(width) + part(width),
        1 => part(width) - part(width),
        2 => part(width) & part(width),
        3 => part(width) | part(width),
        4 => part(width) ^ part(width),
        5 => !part(width),
        6 => part(1).select(part(width), part(width)),
        7 => part(other % 3 + 1).equals(part(other % 3 + 1)),
        8 => part(other).below(part(other)),
        9 => part(half).signed_product(part(other.div_ceil(2))),
        10 => part(half).concat(part(other.div_ceil(2))),
        11 => part(other % 3 + 1).all().concat(part(half % 3 + 1).any()),
        12 => part(2).pick(&[part(width), part(width), part(width)]),
        _ => part(other) + part(other),
    };
    resized(rng, built, width)
}

fn random_design(rng: &mut Rng) -> Netlist {
    let m = Module::new("random");
    let mut pool: Vec<Signal> = (0..INPUTS).map(|i| m.input(&format!("i{i}"), 64, "")).collect();
    // More sub-modules than the Rust back end has groups for, and some registers outside any.
    let registers: Vec<Signal> = (0..70)
        .map(|i| {
            let mut register = || m.register_from(&format!("r{i}"), rng.u32(2..=64), rng.u64(0..4));
            if i % 20 == 0 { register() } else { m.submodule(&format!("s{i}"), register) }
        })
        .collect();
    pool.extend(&registers);

    let ram = m.memory("ram", 13, 8);
    ram.preload(&[1, 2, 3]);
    let [enable, address, data, read_address] =
        [1, 3, 13, 3].map(|width| random_expression(rng, &m, &pool, width, 1));
    ram.write(enable, address, data);
    let word = m.submodule("reader", || ram.read("word", read_address, m.constant(0, 1)));
    // Read data is undefined before the first edge.
    pool.push(m.constant(1, 1).delayed("started").select(word, 0));
    let small = m.memory("small_ram", 9, 4);
    small.preload(&[5]);
    let [enable, address, data, peek_address] =
        [1, 2, 9, 2].map(|width| random_expression(rng, &m, &pool, width, 1));
    let peeked = small.peek("peeked", peek_address);
    small.write(enable, address, data ^ peeked);
    pool.extend([peeked, m.submodule("watcher", || peeked.delayed("seen"))]);

    for index in 0..OUTPUTS {
        let (width, depth) = (rng.u32(1..=64), rng.u32(1..=3));
        let output =
            if index == 0 { pool[pool.len() - 1] } else { random_expression(rng, &m, &pool, width, depth) };
        m.output(&format!("o{index}"), output, "");
        if index % 10 == 0 {
            pool.push(output);
        }
    }
    let flags = [0, 1, 2].map(|i| pool[i].bit(0).delayed(&format!("flag{i}")));
    for register in registers {
        for _ in 0..2 {
            let [condition, value] =
                [1, register.width()].map(|width| random_expression(rng, &m, &pool, width, 1));
            let flag = flags[rng.usize(..flags.len())];
            register.when([condition, condition & flag, condition | flag][rng.usize(..3)], value);
        }
        if rng.bool() {
            register.otherwise(random_expression(rng, &m, &pool, register.width(), 1));
        }
    }
    m.finish().unwrap()
}

#[test]
fn verilog_and_rust_agree_on_random_designs() {
    for seed in 0..3 {
        let mut rng = Rng::with_seed(seed);
        let netlist = random_design(&mut rng);
        assert_eq!(netlist.to_verilog(), random_design(&mut Rng::with_seed(seed)).to_verilog());
        // One input changes at a time, so that sub-modules fall asleep and must be woken.
        let mut inputs = [0; INPUTS];
        let stimulus: Vec<[u64; INPUTS]> = (0..CYCLES)
            .map(|_| {
                inputs[rng.usize(..INPUTS)] = [0, u64::MAX, rng.u64(..), rng.u64(..)][rng.usize(..4)];
                inputs
            })
            .collect();
        let each = |count: usize, line: &dyn Fn(usize) -> String| (0..count).map(line).collect::<String>();

        let folder = tempfile::tempdir().unwrap();
        let show = each(OUTPUTS, &|o| format!("println!(\"{{}}\", d.o{o}());"));
        let cycles = |set: String, tick: &str| {
            format!("for inputs in {stimulus:?} as [[u64; {INPUTS}]; {CYCLES}] {{ {set} {show} {tick} }}")
        };
        let main = cycles(each(INPUTS, &|i| format!("d.i{i} = inputs[{i}];")), "d.tick();");
        let from_rust = run_rust(folder.path(), &netlist.to_rust("Design").unwrap(), &main);

        let set = || each(INPUTS, &|i| format!("d.set_i{i}(inputs[{i}]);"));
        let main = format!(
            "{} d = Design::new(); {}",
            cycles(set(), "d.tick();"),
            cycles(set(), "d.run(1, |_| ());")
        );
        let from_fast = run_rust(folder.path(), &netlist.to_fast_rust("Design", HINTS).unwrap(), &main);
        assert!(from_fast == from_rust.repeat(2), "the fast back end differs with seed {seed}");

        let (mut design, mut interpreted) = (netlist.interpreter().unwrap(), String::new());
        for inputs in &stimulus {
            inputs.iter().enumerate().for_each(|(i, value)| design.set(&format!("i{i}"), *value));
            interpreted.extend((0..OUTPUTS).map(|o| format!("{}\n", design.get(&format!("o{o}")))));
            design.tick();
        }
        assert!(interpreted == from_rust, "the interpreter differs with seed {seed}");

        let declare = each(INPUTS, &|i| format!("reg [63:0] i{i};\n"));
        let connect = each(INPUTS, &|i| format!(", .i{i}(i{i})"));
        let show = each(OUTPUTS, &|o| format!("$display(\"%0d\", d.o{o});\n"));
        let steps =
            each(CYCLES, &|c| each(INPUTS, &|i| format!("i{i} = 64'd{};", stimulus[c][i])) + " cycle;\n");
        let bench = format!(
            "module bench; reg clk = 0; {declare} random d(.clk(clk){connect});\n\
             task cycle; begin #1 {show} clk = 1; #1 clk = 0; end endtask\n initial begin {steps} end endmodule\n"
        );
        std::fs::write(folder.path().join("random.v"), netlist.to_verilog() + &bench).unwrap();
        run(folder.path(), "iverilog -g2005 -o bench random.v");
        let from_verilog = run(folder.path(), "vvp -n bench");

        assert_eq!([&from_rust, &from_verilog].map(|text| text.lines().count()), [OUTPUTS * CYCLES; 2]);
        for (index, (rust, verilog)) in from_rust.lines().zip(from_verilog.lines()).enumerate() {
            assert_eq!(rust, verilog, "seed {seed}, cycle {}, o{}", index / OUTPUTS, index % OUTPUTS);
        }
    }
}

#[test]
fn the_simulator_flags_a_collision_only_when_its_data_is_used() {
    let m = Module::new("colliding");
    let (address, used) = (m.input("address", 2, ""), m.input("used", 1, ""));
    let ram = m.memory("ram", 2, 4);
    ram.write(m.constant(1, 1), m.constant(3, 2), address);
    m.output("data", ram.read("word", address, used), "");
    let main = "for (address, used) in [(0, 1), (3, 0), (3, 1)] {
        d.address = address; d.used = used; d.tick(); println!(\"{:?}\", d.failed); }";
    let (netlist, folder) = (m.finish().unwrap(), tempfile::tempdir().unwrap());
    let expected = "None\nNone\nSome(\"word_does_not_collide\")\n";
    assert_eq!(run_rust(folder.path(), &netlist.to_rust("Design").unwrap(), main), expected);
    let main =
        main.replace("d.address = address; d.used = used;", "d.set_address(address); d.set_used(used);");
    assert_eq!(run_rust(folder.path(), &netlist.to_fast_rust("Design", HINTS).unwrap(), &main), expected);
}

#[test]
fn a_port_of_several_parts_is_one_wide_port_in_verilog() {
    let m = Module::new("swap");
    let parts = m.inputs("pair", 40, 2, "");
    m.outputs("swapped", &[parts[1], parts[0]], "");
    m.group_ports("Both", &["swapped", "pair"]);
    let verilog = m.finish().unwrap().to_verilog();
    assert!(
        verilog.contains("// ---- Both ----\n    output wire [79:0] swapped,\n    input  wire [79:0] pair\n")
    );

    let folder = tempfile::tempdir().unwrap();
    let bench =
        "module bench; swap d(.pair({40'd1, 40'd2})); initial #1 $display(\"%h\", d.swapped); endmodule";
    std::fs::write(folder.path().join("swap.v"), verilog + bench).unwrap();
    run(folder.path(), "iverilog -g2005 -o bench swap.v");
    assert_eq!(run(folder.path(), "vvp -n bench"), "00000000020000000001\n");
}
