// A board's design with no PLL, and what a pseudo-terminal needs to follow its baud rate.
module blmac_bench (input wire clock, input wire [7:0] inputs, output wire [15:0] outputs);
    blmac_machine board (
        .clk(clock), .rx(inputs[0]), .locked(inputs[1]), .tx(outputs[0]), .busy(outputs[1]), .ready(), .fault()
    );
    assign outputs[2] = board.rate_pending || board.power_reset;
    assign outputs[15:3] = board.rate_divisor;
endmodule
