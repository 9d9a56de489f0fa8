// However the reader stalls, the rounder holds each offer, and gives each result as many bytes as the
// settings ask for.
module proof (input clk, reset, valid, byte_ready, input [`RESULT_BITS-1:0] result);
    (* anyconst *) reg [5:0] drop_bits;
    (* anyconst *) reg [2:0] result_bytes;
    wire ready, byte_valid;
    wire [7:0] result_byte;
    rounder checked (.*);

    // Three bits count one to eight bytes: eight is written as zero.
    reg [3:0] owed = 0;
    reg was_stalled = 0;
    always @(posedge clk) begin
        if (reset) owed <= 0;
        else if (valid && ready) owed <= {result_bytes == 0, result_bytes};
        else if (byte_valid && byte_ready) owed <= owed - 1;
        was_stalled <= byte_valid && !byte_ready;
    end

    always @* begin
        assume (drop_bits < `RESULT_BITS);
        takes_one_at_a_time: assert (ready == (owed == 0));
        if (byte_valid) invents_nothing: assert (owed != 0);
    end
    offer_holds handshake (.valid(byte_valid), .ready(byte_ready), .data(result_byte), .*);
    never_stuck #(`RESULT_BITS + 2) progress (.withheld(owed != 0 && !byte_valid), .*);

    always @* ends_a_result: cover (result_bytes == 2 && owed == 1 && was_stalled && byte_ready);
endmodule
