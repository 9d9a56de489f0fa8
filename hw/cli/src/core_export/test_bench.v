// Checks a preloaded @MODULE@ against plain convolution, on two full-scale inputs and on noise, while
// both sides stall at random. If the core promises a rate, the first half of the samples come at a
// steady spacing and may not wait. It prints PASS, or stops with a non-zero exit status.
//
// Icarus:      iverilog -o bench FILE_tb.v FILE.v && vvp bench
// Or, instead: verilator --binary -o bench FILE_tb.v FILE.v && obj_dir/bench
`ifndef VERILATOR
`timescale 1ns / 1ps
`endif
`default_nettype none

/* verilator lint_off DECLFILENAME */
module @MODULE@_tb;
/* verilator lint_on DECLFILENAME */
    localparam SAMPLE_BITS = @SAMPLE_BITS@;
    localparam RESULT_BITS = @RESULT_BITS@;
    localparam SAMPLES = @SAMPLES@;
    localparam RESULTS = @RESULTS@;
    // A chain's last few results wait for samples that never come.
    localparam OWED = @OWED@;
    localparam SPACING = @SPACING@;
    // Long enough for the core to fill up behind a stalled reader.
    localparam LONG_STALL = 3 * @BATCH_CYCLES@ + 16;
    localparam PATIENCE = 16 * LONG_STALL + SPACING;

    reg [SAMPLE_BITS-1:0] samples [0:SAMPLES-1];
    reg [RESULT_BITS-1:0] expected [0:RESULTS-1];
    integer sent = 0, checked = 0, quiet_cycles = 0, stall_left = 0, since_sent = SPACING;

    reg clk = 1'b0, in_valid = 1'b0, out_ready = 1'b0, was_held = 1'b0;
    wire in_ready, out_valid, busy;
    wire is_steady = SPACING != 0 && sent < SAMPLES / 2;
    // Between offers the data is wrong on purpose.
    wire [SAMPLE_BITS-1:0] in_data = samples[sent % SAMPLES] ^ {SAMPLE_BITS{~in_valid}};
    wire [RESULT_BITS-1:0] out_data;

@INSTANCE@

    always #5 clk <= ~clk;

    // A generator of its own, so that every simulator sees the same stalls.
    reg [31:0] noise = 32'd1;
    always @(posedge clk) noise <= noise * 32'd1664525 + 32'd1013904223;

    // The sender.
    always @(posedge clk) begin
        since_sent <= in_valid ? 1 : since_sent + 1;
        if (in_valid && in_ready) begin
            sent <= sent + 1;
            in_valid <= !is_steady && noise[31] && sent + 1 < SAMPLES;
        end else if (!in_valid)
            in_valid <= is_steady ? since_sent + 1 >= SPACING : noise[31:30] == 2'd0 && sent < SAMPLES;
    end

    // The reader: ready half the time, and after one result in sixteen, away for long.
    always @(posedge clk) begin
        out_ready <= is_steady || noise[29] && stall_left == 0;
        if (stall_left != 0) stall_left <= stall_left - 1;
        else if (out_valid && out_ready && noise[28:25] == 4'd0) stall_left <= LONG_STALL;
    end

    // The checks.
    always @(posedge clk) begin
        if (^{in_ready, out_valid, busy} === 1'bx) $fatal(1, "FAIL: a handshake is undefined");
        if (is_steady && in_valid && !in_ready) $fatal(1, "FAIL: sample %0d was held back", sent);
        if (was_held && !out_valid) $fatal(1, "FAIL: result %0d was withdrawn", checked);
        if (out_valid && checked == RESULTS) $fatal(1, "FAIL: more than %0d results", RESULTS);
        if (out_valid && out_data !== expected[checked])
            $fatal(1, "FAIL: result %0d is %0d, not %0d", checked, $signed(out_data), $signed(expected[checked]));
        if (quiet_cycles == PATIENCE) $fatal(1, "FAIL: stuck after %0d samples and %0d results", sent, checked);

        was_held <= out_valid && !out_ready;
        if (out_valid && out_ready) checked <= checked + 1;
        quiet_cycles <= in_valid && in_ready || out_valid && out_ready ? 0 : quiet_cycles + 1;
        if (sent == SAMPLES && checked >= OWED && !busy) begin
            $display("PASS: %0d results equal convolution", checked);
            $finish;
        end
    end

    initial begin
@VECTORS@
    end
endmodule

`default_nettype wire
