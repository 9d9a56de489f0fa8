// The ECP5's block RAM in the modes that yosys gives BLMAC's memories: one clock, no output register,
// and up to 18 bits, the same for port B if that is used. Any other mode stops the simulation.
module DP16KD (
    input CLKA, CEA, OCEA, WEA, RSTA, CSA0, CSA1, CSA2,
    input ADA0, ADA1, ADA2, ADA3, ADA4, ADA5, ADA6, ADA7, ADA8, ADA9, ADA10, ADA11, ADA12, ADA13,
    input DIA0, DIA1, DIA2, DIA3, DIA4, DIA5, DIA6, DIA7, DIA8, DIA9, DIA10, DIA11, DIA12, DIA13, DIA14,
        DIA15, DIA16, DIA17,
    output DOA0, DOA1, DOA2, DOA3, DOA4, DOA5, DOA6, DOA7, DOA8, DOA9, DOA10, DOA11, DOA12, DOA13, DOA14,
        DOA15, DOA16, DOA17,
    input CLKB, CEB, OCEB, WEB, RSTB, CSB0, CSB1, CSB2,
    input ADB0, ADB1, ADB2, ADB3, ADB4, ADB5, ADB6, ADB7, ADB8, ADB9, ADB10, ADB11, ADB12, ADB13,
    input DIB0, DIB1, DIB2, DIB3, DIB4, DIB5, DIB6, DIB7, DIB8, DIB9, DIB10, DIB11, DIB12, DIB13, DIB14,
        DIB15, DIB16, DIB17,
    output DOB0, DOB1, DOB2, DOB3, DOB4, DOB5, DOB6, DOB7, DOB8, DOB9, DOB10, DOB11, DOB12, DOB13, DOB14,
        DOB15, DOB16, DOB17
);
    parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18;
    parameter REGMODE_A = "NOREG", REGMODE_B = "NOREG", CLKAMUX = "CLKA", CLKBMUX = "CLKB";
    parameter CSDECODE_A = "0b000", CSDECODE_B = "0b000", WRITEMODE_A = "NORMAL", WRITEMODE_B = "NORMAL";
    parameter RESETMODE = "SYNC", ASYNC_RESET_RELEASE = "SYNC", GSR = "ENABLED";

    // yosys reads this file too, for the ports, and has no $fatal.
`ifndef SYNTHESIS
    localparam STDERR = 32'h8000_0002;
    always @(posedge CLKA)
        if (CEB && DATA_WIDTH_A != DATA_WIDTH_B || DATA_WIDTH_A > 18 || REGMODE_A != "NOREG" || REGMODE_B != "NOREG"
                || CLKAMUX != "CLKA" || CLKBMUX != "CLKB" || CSDECODE_A != "0b000" || CSDECODE_B != "0b000") begin
            $fdisplay(STDERR, "%m: this mode of DP16KD has no model");
            $fatal(1);
        end
`endif

    reg [17:0] out_a = 0, out_b = 0;
    wire [13:0] address_a = {ADA13, ADA12, ADA11, ADA10, ADA9, ADA8, ADA7, ADA6, ADA5, ADA4, ADA3, ADA2,
        ADA1, ADA0};
    wire [17:0] in_a = {DIA17, DIA16, DIA15, DIA14, DIA13, DIA12, DIA11, DIA10, DIA9, DIA8, DIA7, DIA6,
        DIA5, DIA4, DIA3, DIA2, DIA1, DIA0};
    assign {DOA17, DOA16, DOA15, DOA14, DOA13, DOA12, DOA11, DOA10, DOA9, DOA8, DOA7, DOA6, DOA5, DOA4,
        DOA3, DOA2, DOA1, DOA0} = out_a;
    wire [13:0] address_b = {ADB13, ADB12, ADB11, ADB10, ADB9, ADB8, ADB7, ADB6, ADB5, ADB4, ADB3, ADB2,
        ADB1, ADB0};
    wire [17:0] in_b = {DIB17, DIB16, DIB15, DIB14, DIB13, DIB12, DIB11, DIB10, DIB9, DIB8, DIB7, DIB6,
        DIB5, DIB4, DIB3, DIB2, DIB1, DIB0};
    assign {DOB17, DOB16, DOB15, DOB14, DOB13, DOB12, DOB11, DOB10, DOB9, DOB8, DOB7, DOB6, DOB5, DOB4,
        DOB3, DOB2, DOB1, DOB0} = out_b;

    // Wider words use fewer of the address's low bits. At 18 bits, the lowest two enable the two bytes.
    localparam WIDTH = DATA_WIDTH_A;
    localparam SPARE = WIDTH == 18 ? 4 : WIDTH == 9 ? 3 : WIDTH / 2;
    reg [WIDTH-1:0] words [0:(16384 >> SPARE) - 1];

    function [WIDTH-1:0] written(input [13:0] address, input [17:0] data);
        reg [17:0] enabled;
        begin
            enabled = WIDTH == 18 ? {{9{address[1]}}, {9{address[0]}}} : ~18'd0;
            written = data & enabled | words[address >> SPARE] & ~enabled;
        end
    endfunction

    wire writes_a = CEA && WEA && {CSA2, CSA1, CSA0} == 0 && (WIDTH < 18 || address_a[1:0] != 0);
    wire writes_b = CEB && WEB && {CSB2, CSB1, CSB0} == 0 && (WIDTH < 18 || address_b[1:0] != 0);
    // A word read while it is being written is undefined, so it comes out wrong here.
    wire [WIDTH-1:0] spoilt = {WIDTH{(writes_a || writes_b) && address_a >> SPARE == address_b >> SPARE}};

    always @(posedge CLKA) begin
        if (writes_a) words[address_a >> SPARE] <= written(address_a, in_a);
        if (CEA) out_a <= RSTA ? 0 : words[address_a >> SPARE] ^ spoilt;
    end

    always @(posedge CLKB) begin
        if (writes_b) words[address_b >> SPARE] <= written(address_b, in_b);
        if (CEB) out_b <= RSTB ? 0 : words[address_b >> SPARE] ^ spoilt;
    end
endmodule
