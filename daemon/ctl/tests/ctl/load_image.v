// Resets an 8-bit blmac_core, writes image.hex to it, resets it again, feeds it samples.hex and prints the results.
module bench;
    parameter WORDS = 1, WORD_BITS = 1, ADDRESS_BITS = 1, SAMPLES = 1, RESULT_BITS = 1;

    reg [WORD_BITS-1:0] image [0:WORDS-1];
    reg [7:0] samples [0:SAMPLES-1];
    initial $readmemh("image.hex", image);
    initial $readmemh("samples.hex", samples);

    integer step = -1, sent = 0;
    reg clk = 1'b0;
    always #1 clk = ~clk;

    wire loading = step >= 0 && step < WORDS, in_valid = step > WORDS && sent < SAMPLES;
    wire in_ready, out_valid, busy;
    wire signed [RESULT_BITS-1:0] out_data;
    // Data that is not on offer is undefined.
    blmac_core core (
        .clk(clk), .rst(step == -1 || step == WORDS), .busy(busy),
        .in_valid(in_valid), .in_ready(in_ready), .in_data(in_valid ? samples[sent] : 8'bx),
        .out_valid(out_valid), .out_ready(1'b1), .out_data(out_data),
        .code_write(loading), .code_address(step[ADDRESS_BITS-1:0]), .code_word(image[step])
    );

    always @(posedge clk) begin
        step <= step + 1;
        if (in_valid && in_ready) sent <= sent + 1;
        if (out_valid) $display("%0d", out_data);
        if (sent == SAMPLES && !busy) $finish;
    end
    initial #1000000 $fatal(1, "the core is stuck");
endmodule
