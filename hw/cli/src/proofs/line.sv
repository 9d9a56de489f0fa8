// Each lane gets the sample last written at its position: the tap's in the near copy, and its mirror's in
// the far one. The solver picks any one position and lane to watch, so what holds for them holds for all.
module proof (
    input clk, write_near, write_far, running, drop_near, drop_far, complement_far,
    input [2:0] position, tap,
    input [`SAMPLE_BITS-1:0] sample
);
    localparam BITS = `SAMPLE_BITS;
    (* anyconst *) reg [2:0] window_end, taps, watched;
    (* anyconst *) reg [$clog2(`LANES)-1:0] lane;
    wire [`LANES * BITS - 1:0] near, far;
    line checked (.*);

    // Bit N of each is about the word in stage N.
    reg [`LATENCY:1] live = 0;
    reg [`LATENCY:2] reads_near = 0, reads_far = 0;
    wire [2:0] near_position = window_end - 1 - tap + lane, far_position = window_end - taps + tap + lane;
    reg [BITS-1:0] near_written = 0, far_written = 0, near_due = 0, far_due = 0;
    reg has_near = 0, has_far = 0;
    always @(posedge clk) begin
        live <= {live, running};
        reads_near <= {reads_near, live[1] && has_near && near_position == watched};
        reads_far <= {reads_far, live[1] && has_far && far_position == watched};
        if (write_near && position == watched) {has_near, near_written} <= {1'b1, sample};
        if (write_far && position == watched) {has_far, far_written} <= {1'b1, sample};
        near_due <= drop_near ? 0 : near_written;
        far_due <= drop_far ? 0 : far_written ^ {BITS{complement_far}};
    end

    always @* begin
        if (running || live) assume (!write_near && !write_far);
        if (reads_near[`LATENCY]) gives_the_near_sample: assert (near[lane * BITS +: BITS] == near_due);
        if (reads_far[`LATENCY]) gives_the_far_sample: assert (far[lane * BITS +: BITS] == far_due);
        reads_round_the_end: cover (reads_near[`LATENCY] && near_due != 0 && lane == `LANES - 1 && watched == 1);
    end
endmodule
