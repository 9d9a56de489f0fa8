// The UltraPlus's single-port RAM. yosys has a model, but turns it into a quarter of a million flip-flops.
module SB_SPRAM256KA (
    input [13:0] ADDRESS,
    input [15:0] DATAIN,
    input [3:0] MASKWREN,
    input WREN, CHIPSELECT, CLOCK, STANDBY, SLEEP, POWEROFF,
    output [15:0] DATAOUT
);
    reg [15:0] words [0:16383];
    reg [15:0] out = 0;
    // POWEROFF is active low.
    wire is_awake = POWEROFF && !SLEEP;
    wire [15:0] mask = {{4{MASKWREN[3]}}, {4{MASKWREN[2]}}, {4{MASKWREN[1]}}, {4{MASKWREN[0]}}};
    assign DATAOUT = is_awake ? out : 0;

    // The output is undefined after a write and in standby, so it comes out wrong here.
    always @(posedge CLOCK)
        if (!is_awake || STANDBY) out <= ~out;
        else if (CHIPSELECT) begin
            if (WREN) words[ADDRESS] <= DATAIN & mask | words[ADDRESS] & ~mask;
            out <= WREN ? ~DATAIN : words[ADDRESS];
        end
endmodule
