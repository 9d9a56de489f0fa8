//! The self-checking test bench that comes with a preloaded core.

use std::fmt::Write;

use anyhow::Result;
use blmac_model::cores::{Core, Fitted, Interface, Style};

const TEMPLATE: &str = include_str!("test_bench.v");
const RANDOM_SAMPLES: usize = 128;
/// A chain's stimulus stays at each extreme for its whole response, up to this many samples.
const LONGEST_STEP: usize = 4096;

/// Whether a file starts as a bench does, in this release or an earlier one.
pub fn is_test_bench(start: &str) -> bool {
    start.starts_with("// Checks a preloaded ")
}

/// A Verilog-2005 test bench for `core`, which holds `filters`.
pub fn test_bench(core: &Core, filters: &[Fitted]) -> Result<String> {
    let is_axi = core.interface == Interface::Axi;
    // The bench leaves the registers alone, so behind AXI it meets only the first filter of a bank.
    let filters = if is_axi { &filters[..1] } else { filters };
    let streams = (0..core.interleave).map(|stream| Stream::new(core, filters, stream));
    let streams = streams.collect::<Result<Vec<_>>>()?;

    let padded = |bits: u32| if is_axi { bits.next_multiple_of(8) } else { bits };
    let (sample_bits, result_bits) = (padded(core.sample_bits), padded(core.result_bits()));
    let samples = transfers(streams.iter().map(|stream| &stream.samples), core.channels);
    let expected = transfers(streams.iter().map(|stream| &stream.results), core.outputs());
    let vectors =
        assignments("samples", sample_bits, &samples)? + &assignments("expected", result_bits, &expected)?;

    let timings = || filters.iter().map(|fitted| core.timing(fitted));
    // The closest that these filters allow, which is no further apart than the promise.
    let spacing =
        core.sample_spacing.and(timings().map(|timing| core.least_spacing(&timing, core.fifo)).max());
    let fields = [
        ("INSTANCE", if is_axi { axi_instance(core) } else { native_instance(core) }),
        ("MODULE", core.name.clone()),
        ("SAMPLE_BITS", (core.channels * sample_bits).to_string()),
        ("RESULT_BITS", (core.outputs() * result_bits).to_string()),
        ("SAMPLES", samples.len().to_string()),
        ("RESULTS", expected.len().to_string()),
        ("OWED", (streams[0].owed * streams.len()).to_string()),
        ("SPACING", spacing.map_or(0, |spacing| spacing.max(2)).to_string()),
        ("BATCH_CYCLES", timings().map(|timing| timing.cycles).fold(0, u32::max).to_string()),
        ("VECTORS", vectors.trim_end().to_owned()),
    ];
    Ok(fields
        .iter()
        .fold(TEMPLATE.to_owned(), |text, (name, value)| text.replace(&format!("@{name}@"), value)))
}

/// One of the interleaved streams. Its channels alternate in each list.
struct Stream {
    samples: Vec<i64>,
    results: Vec<i64>,
    /// How many of each channel's results must come with no further samples.
    owed: usize,
}

impl Stream {
    fn new(core: &Core, filters: &[Fitted], stream: u32) -> Result<Self> {
        let (first, inputs, outputs) =
            (filters[0].filter()?, core.channels as usize, core.outputs() as usize);
        let row: Vec<i32> = match core.style {
            Style::Chain => vec![1; first.taps().div_ceil(first.interpolate() as usize).min(LONGEST_STEP)],
            _ => filters[0].coefficients.iter().step_by(core.interpolate as usize).copied().collect(),
        };
        let channels: Vec<_> = (0..core.channels)
            .map(|channel| stimulus(core, &row, stream * core.channels + channel))
            .collect();
        let mut samples: Vec<i32> =
            (0..channels[0].len()).flat_map(|at| channels.iter().map(move |one| one[at])).collect();
        let owed = core.stages_of(&first)?.run(&samples).values.len() / outputs;
        samples.resize(samples.len() + filters[0].flush.div_ceil(core.interleave) as usize * inputs, 1);

        // Each pass through the image uses the next filter of the bank.
        let run = |fitted: &Fitted| Ok(core.stages_of(&fitted.filter()?)?.run(&samples).values);
        let each: Vec<Vec<i64>> = filters.iter().map(run).collect::<Result<_>>()?;
        let pass = core.period().1 as usize * outputs;
        let results = (0..each[0].len()).map(|at| each[at / pass % each.len()][at]).collect();
        let on_the_port =
            |&sample: &i32| i64::from(if core.sample_bits == 1 { sample.max(0) } else { sample });
        Ok(Self { samples: samples.iter().map(on_the_port).collect(), results, owed })
    }
}

/// The two inputs that give the extreme results of `row`, then noise that ends on a whole period.
fn stimulus(core: &Core, row: &[i32], channel: u32) -> Vec<i32> {
    let lowest = i32::MIN >> (i32::BITS - core.sample_bits);
    let highest = (!lowest).max(1);
    let mut rng = fastrand::Rng::with_seed(1 + u64::from(channel));
    let mut noise = || if core.sample_bits == 1 { rng.i32(-1..=0) | 1 } else { rng.i32(lowest..=highest) };
    let (mut samples, decimate) = (Vec::new(), core.decimate as usize);
    // Neighbouring channels go to opposite extremes.
    for upwards in [channel.is_multiple_of(2), !channel.is_multiple_of(2)] {
        // Decimation must keep the output at the window's end.
        let start = (samples.len() + row.len() - 1).next_multiple_of(decimate) + 1 - row.len();
        samples.resize_with(start, &mut noise);
        samples.extend(row.iter().rev().map(|&h| if (h > 0) == upwards { highest } else { lowest }));
    }
    let period = (core.lanes * core.decimate) as usize;
    samples.resize_with((samples.len() + RANDOM_SAMPLES.max(2 * period)).next_multiple_of(period), noise);
    samples
}

/// What crosses a port at each handshake: all the channels of each stream in turn.
fn transfers<'v>(streams: impl Iterator<Item = &'v Vec<i64>>, channels: u32) -> Vec<&'v [i64]> {
    let frames: Vec<Vec<&[i64]>> = streams.map(|values| values.chunks(channels as usize).collect()).collect();
    (0..frames[0].len()).flat_map(|at| frames.iter().map(move |stream| stream[at])).collect()
}

fn assignments(name: &str, bits: u32, transfers: &[&[i64]]) -> Result<String> {
    let literal =
        |value: &i64| format!("{}{bits}'d{}", if *value < 0 { "-" } else { "" }, value.unsigned_abs());
    let mut text = String::new();
    for (index, channels) in transfers.iter().enumerate() {
        match channels.iter().rev().map(literal).collect::<Vec<String>>().as_slice() {
            [only] => writeln!(text, "        {name}[{index}] = {only};")?,
            several => writeln!(text, "        {name}[{index}] = {{{}}};", several.join(", "))?,
        }
    }
    Ok(text)
}

/// The lines that check a chain core's channel number, on the port called `port`.
fn channel_check(core: &Core, port: &str) -> (String, String) {
    if core.interleave == 1 {
        return Default::default();
    }
    let (count, bits) = (core.interleave, blmac_hdl::bits_for(core.interleave));
    let check = format!(
        "    wire [{}:0] channel;\n    always @(posedge clk) if (out_valid && {{{}'d0, channel}} !== checked % {count})\n        \
         $fatal(1, \"FAIL: result %0d has channel %0d\", checked, channel);\n",
        bits - 1,
        32 - bits
    );
    (check, format!(" .{port}(channel),"))
}

fn native_instance(core: &Core) -> String {
    let (mut wires, mut ports) = channel_check(core, "out_channel");
    if core.style == Style::Chain {
        wires += "    wire unused_clipped;\n";
        ports += " .out_clipped(unused_clipped),";
    }
    if core.bank > 1 {
        let (top, pass) = (core.bank_bits() - 1, core.period().0);
        wires += &format!(
            "    wire [31:0] turn = sent / {pass} % {};\n    wire unused_turn = |turn;\n",
            core.bank
        );
        ports += &format!(" .bank(turn[{top}:0]),");
    }
    format!(
        "{wires}    @MODULE@ core (
        .clk(clk), .rst(1'b0), .busy(busy),{ports}
        .in_valid(in_valid), .in_ready(in_ready), .in_data(in_data),
        .out_valid(out_valid), .out_ready(out_ready), .out_data(out_data),
        .code_write(1'b0), .code_address({}'d0), .code_word({}'d0)
    );",
        core.address_bits(),
        core.word_bits()
    )
}

fn axi_instance(core: &Core) -> String {
    let (wires, mut ports) = channel_check(core, "m_axis_tid");
    match core.style {
        Style::Chain => ports += " .m_axis_tuser(unused[42]),",
        _ if core.rounds() => {}
        _ => ports += " .m_axis_tuser(unused[47:42]),",
    }
    format!(
        "{wires}    /* verilator lint_off UNDRIVEN */
    wire [47:0] unused;
    /* verilator lint_on UNDRIVEN */
    assign busy = out_valid;
    @MODULE@ core (
        .aclk(clk), .aresetn(1'b1),{ports}
        .s_axis_tvalid(in_valid), .s_axis_tready(in_ready), .s_axis_tdata(in_data), .s_axis_tlast(1'b0),
        .m_axis_tvalid(out_valid), .m_axis_tready(out_ready), .m_axis_tdata(out_data), .m_axis_tlast(unused[41]),
        .s_axil_awvalid(1'b0), .s_axil_awaddr(7'd0), .s_axil_awprot(3'd0), .s_axil_awready(unused[40]),
        .s_axil_wvalid(1'b0), .s_axil_wdata(32'd0), .s_axil_wstrb(4'd0), .s_axil_wready(unused[39]),
        .s_axil_bready(1'b0), .s_axil_bvalid(unused[38]), .s_axil_bresp(unused[37:36]),
        .s_axil_arvalid(1'b0), .s_axil_araddr(7'd0), .s_axil_arprot(3'd0), .s_axil_arready(unused[35]),
        .s_axil_rready(1'b0), .s_axil_rvalid(unused[34]), .s_axil_rresp(unused[33:32]), .s_axil_rdata(unused[31:0])
    );"
    )
}
