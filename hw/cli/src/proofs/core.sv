// The exported core gives one result for each sample that it keeps, in order, and each is the dot product.
// The solver picks any one result to watch, so what holds for that result holds for all.
// A macro says where the code comes from:
//   PRELOADED    The core holds the filter [1], and meets any stalls and resets.
//   RECOVERY     The same, but first anything at all happens on every port. Then come one reset and the image.
//   ANY_IMAGE    Any well-formed classic image is loaded, and the core runs flat out.
//   otherwise    Any one of the compiler's images is loaded, and the core runs flat out.
module proof (
    input clk, rst, in_valid, out_ready, pick, calm_down, any_write,
    input signed [`SAMPLE_BITS-1:0] in_data,
    input [`ADDRESS_BITS-1:0] any_address,
    input [`WORD_BITS-1:0] any_word
);
    localparam COEFFICIENT_BITS = `LAYERS + 1;

    wire in_ready, out_valid, busy, code_write;
    wire [`RESULT_BITS-1:0] out_data;
    wire [`ADDRESS_BITS-1:0] code_address;
    wire [`WORD_BITS-1:0] code_word;
    wire [`TAPS * COEFFICIENT_BITS - 1:0] coefficients;
    blmac_core checked (.*);

`ifdef RECOVERY
    reg is_wild = 1;
    always @(posedge clk) if (rst && calm_down) is_wild <= 0;
`else
    wire is_wild = 0;
`endif
    wire forgets = rst || is_wild;

`ifdef PRELOADED
    assign {code_write, code_address, code_word, coefficients} = 1;
`elsif ANY_IMAGE
    assign code_word = any_word;
    any_image image (.*);
`else
    compiled_image image (.*);
`endif
`ifdef FLAT_OUT
    always @* assume (!rst && in_valid == !code_write && out_ready);
`else
    always @* if (code_write && !is_wild) assume (!rst && !in_valid);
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
    wire accepted = in_valid && in_ready && (!rst || `ACCEPTS_IN_RESET), taken = out_valid && out_ready;
    wire kept = accepted && phase == 0, completes = kept && gathered == `LANES - 1;
    always @(posedge clk) begin
        if (accepted) history <= window;
        if (accepted) phase <= phase == `DECIMATE - 1 ? 0 : phase + 1;
        if (kept) gathered <= completes ? 0 : gathered + 1;
        owed <= owed - taken + (completes ? `LANES : 0);
        if (forgets) {owed, gathered, phase} <= 0;
    end

    reg is_watching = 0;
    reg [3:0] place = 0;
    reg [`RESULT_BITS-1:0] watched = 0;
    always @(posedge clk)
        if (forgets) is_watching <= 0;
        else if (is_watching) {is_watching, place} <= {!(taken && place == 0), place - taken};
        else if (kept && pick) {is_watching, place, watched} <= {1'b1, owed + gathered - taken, dot_product};

    always @* if (!is_wild) begin
        if (out_valid) invents_nothing: assert (owed != 0);
        if (out_valid && is_watching && place == 0) gives_the_dot_product: assert (out_data == watched);
        busy_while_owing: assert (busy == (owed != 0));
    end
    offer_holds #(`RESULT_BITS) handshake (.reset(forgets), .valid(out_valid), .ready(out_ready), .data(out_data), .*);
    never_stuck #(`CODE_WORDS + 10) results (.reset(forgets), .withheld(owed != 0 && !out_valid), .*);
    never_stuck #(3) samples (.reset(forgets || accepted), .withheld(owed == 0 && !in_ready), .*);

    wire leaves = is_watching && taken && place == 0 && watched != 0;
`ifdef PRELOADED
    // The watched result has waited behind another, if the core can hold two.
    reg was_behind = 0;
    wire is_behind = out_valid && !out_ready && (place != 0 || !`HOLDS_TWO);
    always @(posedge clk) was_behind <= is_watching && (was_behind || is_behind);
    always @* delivers_after_a_stall: cover (leaves && was_behind);
`elsif RECOVERY
    reg was_busy = 0;
    always @(posedge clk) if (is_wild) was_busy <= busy;
    always @* delivers_after_a_reset_while_busy: cover (leaves && was_busy);
`else
    // This one shows that the bound is long enough: the longest image, and the oldest tap in use.
    reg is_longest = 0, used_last_tap = 0;
    always @(posedge clk) begin
        if (code_write) is_longest <= code_address == `LONGEST - 1;
        if (!is_watching)
            used_last_tap <= window[`TAPS * `SAMPLE_BITS - 1] && coefficients[`TAPS * COEFFICIENT_BITS - 1];
    end
    always @* delivers_from_a_full_window: cover (leaves && is_longest && used_last_tap);
`endif
endmodule

`ifdef ANY_IMAGE
// Writes any well-formed code image, and works out the coefficients that it stands for.
module any_image (
    input clk,
    input [`WORD_BITS-1:0] code_word,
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

`ifdef FILTERS
// Writes the image of any one of FILTERS filters, from tables that the compiler filled.
module compiled_image (
    input clk, is_wild, any_write,
    input [`ADDRESS_BITS-1:0] any_address,
    input [`WORD_BITS-1:0] any_word,
    output code_write,
    output [`ADDRESS_BITS-1:0] code_address,
    output [`WORD_BITS-1:0] code_word,
    output reg [`TAPS * (`LAYERS + 1) - 1:0] coefficients
);
`ifdef COVER
    // Row 0 has the longest image. Left to find it, Z3 takes minutes.
    wire chosen = 0;
`else
    (* anyconst *) reg [$clog2(`FILTERS + 1) - 1:0] chosen;
`endif
    reg [`ADDRESS_BITS:0] length, written = 0;
    reg [`CODE_WORDS * `WORD_BITS - 1:0] words;
    localparam ROW_BITS = $bits(coefficients) + $bits(length) + $bits(words);
    localparam [`FILTERS * ROW_BITS - 1:0] ROWS = `ROWS;
    always @* begin
        {coefficients, length, words} = ROWS[0 +: ROW_BITS];
        for (integer k = 1; k < `FILTERS; k++)
            if (chosen == k) {coefficients, length, words} = ROWS[k * ROW_BITS +: ROW_BITS];
    end

    wire is_loading = written != length;
    wire [`ADDRESS_BITS-1:0] address = written;
    wire [`WORD_BITS-1:0] word = words >> address * `WORD_BITS;
    always @(posedge clk) if (is_loading && !is_wild) written <= written + 1;
    assign {code_write, code_address, code_word} = is_wild ? {any_write, any_address, any_word} : {is_loading, address, word};
endmodule
`endif
