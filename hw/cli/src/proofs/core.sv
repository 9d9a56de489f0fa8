// The exported core gives one result for each sample that it keeps, in order, and each is the dot product.
// The solver picks any one result to watch, so what holds for that result holds for all.
// A preloaded core meets any stalls and resets. Any other is given any code image, and runs flat out.
module proof (
    input clk, rst, in_valid, out_ready, pick,
    input signed [`SAMPLE_BITS-1:0] in_data,
    input [15:0] code_word
);
    localparam COEFFICIENT_BITS = `LAYERS + 1;

    wire in_ready, out_valid, busy, code_write;
    wire [`RESULT_BITS-1:0] out_data;
    wire [`ADDRESS_BITS-1:0] code_address;
    wire [`TAPS * COEFFICIENT_BITS - 1:0] coefficients;
    blmac_core checked (.*);
`ifdef PRELOADED
    // The one coefficient is 1.
    assign {code_write, code_address, coefficients} = 1;
`else
    any_image image (.*);
    always @* assume (!rst && in_valid == !code_write && out_ready);
`endif

    // The newest sample is in the lowest bits.
    reg [`TAPS * `SAMPLE_BITS - 1:0] history = 0;
    wire [`TAPS * `SAMPLE_BITS - 1:0] window = {history, in_data};
    reg signed [`RESULT_BITS-1:0] dot_product;
    always @* begin
        dot_product = 0;
        for (integer k = 0; k < `TAPS; k++)
            dot_product = dot_product + $signed(coefficients[k * COEFFICIENT_BITS +: COEFFICIENT_BITS])
                * $signed(window[k * `SAMPLE_BITS +: `SAMPLE_BITS]);
    end

    // Results are `owed` once their batch is complete, and `gathered` until then.
    reg [3:0] owed = 0, gathered = 0, phase = 0;
    wire accepted = in_valid && in_ready, taken = out_valid && out_ready;
    wire kept = accepted && phase == 0, completes = kept && gathered == `LANES - 1;
    always @(posedge clk) begin
        if (accepted) history <= window;
        if (accepted) phase <= phase == `DECIMATE - 1 ? 0 : phase + 1;
        if (kept) gathered <= completes ? 0 : gathered + 1;
        owed <= owed - taken + (completes ? `LANES : 0);
        if (rst) {owed, gathered, phase} <= 0;
    end

    reg is_watching = 0;
    reg [3:0] place = 0;
    reg [`RESULT_BITS-1:0] watched = 0;
    always @(posedge clk)
        if (rst) is_watching <= 0;
        else if (is_watching) {is_watching, place} <= {!(taken && place == 0), place - taken};
        else if (kept && pick) {is_watching, place, watched} <= {1'b1, owed + gathered - taken, dot_product};

    always @* begin
        if (out_valid) invents_nothing: assert (owed != 0);
        if (out_valid && is_watching && place == 0) gives_the_dot_product: assert (out_data == watched);
        busy_while_owing: assert (busy == (owed != 0));
    end
    offer_holds #(`RESULT_BITS) handshake (.reset(rst), .valid(out_valid), .ready(out_ready), .data(out_data), .*);
    never_stuck #(`CODE_WORDS + 10) results (.reset(rst), .withheld(owed != 0 && !out_valid), .*);
    never_stuck #(3) samples (.reset(rst || accepted), .withheld(owed == 0 && !in_ready), .*);

    wire leaves = is_watching && taken && place == 0 && watched != 0;
`ifdef PRELOADED
    reg was_behind = 0;
    always @(posedge clk) was_behind <= is_watching && (was_behind || out_valid && !out_ready && place != 0);
    always @* delivers_after_a_stall: cover (leaves && was_behind);
`else
    // This one shows that the bound is long enough: the longest image, and the oldest tap in use.
    reg is_longest = 0, used_last_tap = 0;
    always @(posedge clk) begin
        if (code_write) is_longest <= code_address == `CODE_WORDS - 1;
        if (!is_watching)
            used_last_tap <= window[`TAPS * `SAMPLE_BITS - 1] && coefficients[`TAPS * COEFFICIENT_BITS - 1];
    end
    always @* delivers_from_a_full_window: cover (leaves && is_longest && used_last_tap);
`endif
endmodule

`ifndef PRELOADED
// Writes any well-formed code image, and works out the coefficients that it stands for.
module any_image (
    input clk,
    input [15:0] code_word,
    output reg code_write = 1,
    output reg [`ADDRESS_BITS-1:0] code_address = 0,
    output reg [`TAPS * (`LAYERS + 1) - 1:0] coefficients = 0
);
    localparam BITS = `LAYERS + 1, NONE = 0, DIFFERENCE = 3;

    wire [10:0] run;
    wire image_end, layer_end, negative;
    wire [1:0] operand;
    assign {run, image_end, layer_end, negative, operand} = code_word;

    reg [2:0] layer = 0, next_tap = 0;
    reg [`TAPS-1:0] used = 0;
    wire [2:0] tap = next_tap + run;
    wire [`TAPS-1:0] near = (operand != NONE) << tap, far = operand[1] << `TAPS - 1 - tap;
    wire [BITS-1:0] weight = (negative ? -1 : 1) << layer;
    wire [BITS-1:0] far_weight = operand == DIFFERENCE ? -weight : weight;
    always @(posedge clk) if (code_write) begin
        for (integer k = 0; k < `TAPS; k++)
            coefficients[k * BITS +: BITS] <= coefficients[k * BITS +: BITS] + (near[k] ? weight : far[k] ? far_weight : 0);
        {layer, next_tap, used} <= layer_end ? {layer + 3'd1, 3'd0, `TAPS'd0} : {layer, tap + 3'd1, used | near | far};
        code_address <= code_address + 1;
        code_write <= !image_end;
    end

    always @* if (code_write) begin
        assume (run < `TAPS && tap < `TAPS);
        // A layer takes each sample at most once.
        assume ((near & far) == 0 && (used & (near | far)) == 0);
        if (operand == NONE) assume (layer_end);
        assume (image_end == (layer_end && layer == `LAYERS - 1));
        if (code_address == `CODE_WORDS - 1) assume (image_end);
    end
endmodule
`endif
