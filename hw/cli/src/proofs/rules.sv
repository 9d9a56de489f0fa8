// Rules that several proofs share.

// An offer stands, with the same data, until it is taken or reset.
module offer_holds #(parameter BITS = 8) (input clk, reset, valid, ready, input [BITS-1:0] data);
    reg was_stalled = 0;
    reg [BITS-1:0] offered = 0;
    always @(posedge clk) {was_stalled, offered} <= {valid && !ready && !reset, data};
    always @* if (was_stalled) offer_holds: assert (valid && data == offered);
endmodule

// Something that is owed is never withheld for more than CYCLES in a row.
module never_stuck #(parameter CYCLES = 1) (input clk, reset, withheld);
    reg [$clog2(CYCLES + 2) - 1:0] waited = 0;
    always @(posedge clk) waited <= withheld && !reset ? waited + 1 : 0;
    always @* never_stuck: assert (waited <= CYCLES);
endmodule

// The spacing of the buffer's strobes. The deframer's proof asserts it, and the buffer's assumes it.
module strobe_spacing (input clk, push, commit, discard, output is_kept);
    reg [1:0] quiet = 0;
    always @(posedge clk) quiet <= commit || discard ? 2'b11 : push ? 2'b01 : quiet >> 1;
    assign is_kept = 2'd0 + push + commit + discard <= (quiet == 0);
endmodule
