// A user's design around a generated core: prints its response to a step of 1000.
module mine;
    reg clk = 0;
    wire valid;
    wire signed [11:0] result;
    smooth fir (
        .clk(clk), .rst(1'b0), .code_write(1'b0),
        .in_valid(1'b1), .in_data(12'd1000), .out_valid(valid), .out_ready(1'b1), .out_data(result)
    );
    initial repeat (1000) #5 clk = !clk;
    always @(posedge clk) if (valid) $display("%0d", result);
endmodule
