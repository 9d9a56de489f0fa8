// A PDM microphone to I2S. clk is 12.288 MHz, and the left channel carries 16 bits at 48 kHz.
`timescale 1ns / 1ps
`default_nettype none

module blmac_microphone_top (
    input  wire clk,
    output wire mic_clk,    // 3.072 MHz
    input  wire mic_data,   // Read just before mic_clk rises.
    output wire i2s_clk,
    output wire i2s_select,
    output wire i2s_data
);
    // One turn of the counter is one result, or 64 bits on either side.
    reg [7:0] phase = 8'd0;
    always @(posedge clk) phase <= phase + 8'd1;
    assign {i2s_select, i2s_clk, mic_clk} = {phase[7], phase[1], phase[1]};

    // The core promises to take a bit every 4 cycles, so nothing here waits for it.
    wire [15:0] result;
    /* verilator lint_off PINCONNECTEMPTY */
    blmac_microphone filter (
        .clk(clk), .rst(1'b0), .busy(),
        .in_valid(phase[1:0] == 2'd1), .in_ready(), .in_data(mic_data),
        .out_valid(), .out_ready(1'b1), .out_data(result), .out_clipped(),
        .code_write(1'b0), .code_address(8'd0), .code_word(32'd0)
    );
    /* verilator lint_on PINCONNECTEMPTY */

    // out_data keeps the last result. I2S sends its top bit one clock after i2s_select falls.
    reg [15:0] bits = 16'd0;
    always @(posedge clk) if (phase[1:0] == 2'd3) bits <= phase[7:2] == 6'd0 ? result : bits << 1;
    assign i2s_data = bits[15];
endmodule

`default_nettype wire
