// The core is loaded with the rows [1, 2, -1] and [0, -1, 2], and set up as the driver does for a stride of
// two. For any samples, each batch then gives both lanes' results of the first row, then of the second.
// Results are taken at any pace. The solver picks any one result to watch.
module proof (input clk, is_willing, pick, pick_row, input signed [1:0] sample);
    localparam RESULT_BITS = 7, LOADED = 2 * `WORDS + 1, STARTED = LOADED + 3;

    // A word is written every other cycle, and holds for the cycle after.
    reg [4:0] cycle = 0;
    always @(posedge clk) if (cycle != STARTED) cycle <= cycle + 1;
    wire code_write = cycle < 2 * `WORDS && !cycle[0];
    wire [15:0] code_word = `CODE >> 16 * (cycle / 2);
    wire reset = cycle >= LOADED && cycle != STARTED, valid = cycle == STARTED;

    wire [2:0] taps = `SPAN, pitch = `PITCH, zeros = `PADDING / 2 + 1;
    wire [1:0] skip = 1;
    wire near_lags = `PADDING % 2;
    // The board makes the first sample of history itself, and the second is primed.
    reg priming = 1, was_taken = 0;
    wire ready, result_valid, idle, result_ready = is_willing && !was_taken;
    wire [RESULT_BITS-1:0] result;
    rows checked (.*);

    reg signed [1:0] previous = 0, oldest = 0;
    reg is_between = 0, lane = 0;
    wire accepted = valid && ready, taken = result_valid && result_ready;
    wire ends_window = accepted && !priming && !is_between;
    wire signed [RESULT_BITS-1:0] first_row = sample + 2 * previous - oldest, second_row = 2 * oldest - previous;
    reg [3:0] owed = 0, place = 0, given = 0;
    reg is_watching = 0;
    reg [RESULT_BITS-1:0] watched = 0;
    always @(posedge clk) begin
        was_taken <= taken;
        given <= given + taken;
        if (accepted) {oldest, previous, priming, is_between} <= {previous, sample, 1'b0, ends_window};
        if (ends_window) lane <= !lane;
        owed <= owed - taken + (ends_window && lane ? 4 : 0);
        if (is_watching) {is_watching, place} <= {!(taken && place == 0), place - taken};
        else if (ends_window && pick) begin
            {is_watching, watched} <= {1'b1, pick_row ? second_row : first_row};
            place <= owed - taken + {pick_row, lane};
        end
    end

    wire leaves = taken && is_watching && place == 0;
    always @* begin
        if (taken) invents_nothing: assert (owed != 0);
        if (leaves) gives_the_dot_product: assert (result == watched);
        if (idle) idle_only_when_done: assert (owed == 0);
        reaches_the_second_batch: cover (leaves && watched != 0 && given >= 4);
    end
endmodule
