// A preloaded chain core gives the results of its stages, written here with `*`, once each and in order.
// Two channels take turns if INTERLEAVED is defined. Another macro says what the core meets:
//   STEADY      Samples come at least SPACING cycles apart and cannot wait, and results are read at once.
//   FLAT_OUT    Neither side stalls. With ONE_RESET, a reset comes in any one cycle.
//   otherwise   Any stalls and resets.
// The values of results are checked only when it runs flat out, since stalls are more than a solver can follow.
module proof (input clk, rst, in_valid, out_ready, input [`SAMPLE_BITS-1:0] in_data);
    localparam HIGHEST = (1 << (`RESULT_BITS - 1)) - 1, LOWEST = -HIGHEST - 1, MOST_OWED = 7;

    wire in_ready, out_valid, out_clipped, out_channel, busy;
    wire [`RESULT_BITS-1:0] out_data;
    blmac_core checked (.code_write(1'b0), .code_address(4'd0), .code_word(0), .*);
`ifndef INTERLEAVED
    assign out_channel = 0;
`endif

    wire accepted = in_valid && in_ready && !rst, taken = out_valid && out_ready;
    wire signed [7:0] sample = `SAMPLE_BITS == 1 ? (in_data ? 8'sd1 : -8'sd1) : $signed(in_data);
    wire has_between, has_result;
    wire signed [7:0] between, unsaturated;
    stage #(`FIRST_STAGE) first (clk, rst, accepted, sample, has_between, between);
    stage #(`SECOND_STAGE) second (clk, rst, has_between, between, has_result, unsaturated);
    wire [`RESULT_BITS-1:0] result = unsaturated > HIGHEST ? HIGHEST : unsaturated < LOWEST ? LOWEST : unsaturated;
    wire clips = unsaturated > HIGHEST || unsaturated < LOWEST;

    // The results that are owed, the oldest in the lowest bits.
    localparam ENTRY = `RESULT_BITS + 1;
    reg [MOST_OWED * ENTRY - 1:0] queue = 0;
    reg [2:0] owed = 0;
    reg turn = 0;
    wire [2:0] left = owed - taken;
    always @(posedge clk) begin
        queue <= queue >> (taken * ENTRY) | (has_result ? {clips, result} : 0) << (left * ENTRY);
        owed <= left + has_result;
`ifdef INTERLEAVED
        turn <= turn ^ taken;
`endif
        if (rst) {queue, owed, turn} <= 0;
    end

    always @* begin
        if (has_result) owes_few: assert (left < MOST_OWED);
        if (out_valid) invents_nothing: assert (owed != 0);
        if (out_valid) names_its_channel: assert (out_channel == turn);
        if (!busy) idles_ready: assert (in_ready && !out_valid);
    end
    offer_holds #(ENTRY) handshake (.reset(rst), .valid(out_valid), .ready(out_ready), .data({out_clipped, out_data}), .*);
    never_stuck #(`PATIENCE) samples (.reset(rst), .withheld(!in_ready && !out_valid), .*);

    // Each cover wants a result after something that makes it hard to give.
    reg was_tried = 0;
`ifdef STEADY
    reg [$clog2(`SPACING):0] rest = 0;
    always @(posedge clk) rest <= in_valid ? `SPACING - 1 : rest - (rest != 0);
    always @* assume (!rst && out_ready && !(in_valid && rest != 0));
    always @* if (rest == 0) holds_nothing_back: assert (in_ready);
    always @(posedge clk) if (taken) was_tried <= 1;
`elsif FLAT_OUT
    always @* assume (in_valid && out_ready);
    always @* if (out_valid) gives_the_chains_result: assert ({out_clipped, out_data} == queue[ENTRY-1:0]);
`ifdef ONE_RESET
    reg was_reset = 0;
    always @(posedge clk) if (rst) {was_reset, was_tried} <= {1'b1, turn};
    always @* assume (!(rst && was_reset));
`else
    always @* assume (!rst);
    always @(posedge clk) if (taken && out_clipped) was_tried <= 1;
`endif
`else
    always @(posedge clk) if (out_valid && !out_ready && !in_ready) was_tried <= 1;
`endif
    always @* delivers: cover (was_tried && taken);
endmodule

// Two taps, a division by 2^SHIFT that rounds half to even, and decimation by 1 or 2.
module stage #(parameter NEWER = 1, OLDER = 0, SHIFT = 0, DECIMATE = 1) (
    input clk, rst, has_sample,
    input signed [7:0] sample,
    output has_result,
    output signed [7:0] result
);
    reg signed [7:0] latest = 0, earlier = 0;
    reg [1:0] count = 0;
    always @(posedge clk)
        if (rst) {latest, earlier, count} <= 0;
        else if (has_sample) {latest, earlier, count} <= {sample, latest, count + 2'd1};
`ifdef INTERLEAVED
    wire signed [7:0] sum = NEWER * sample + OLDER * earlier;
    wire skips = DECIMATE == 2 && count[1];
`else
    wire signed [7:0] sum = NEWER * sample + OLDER * latest;
    wire skips = DECIMATE == 2 && count[0];
`endif

    assign has_result = has_sample && !skips;
    if (SHIFT <= 0) begin
        assign result = sum <<< -SHIFT;
    end else begin
        wire signed [7:0] below = sum >>> SHIFT;
        wire [SHIFT-1:0] fraction = sum, half = 1 << (SHIFT - 1);
        assign result = below + (fraction > half || fraction == half && below[0]);
    end
endmodule
