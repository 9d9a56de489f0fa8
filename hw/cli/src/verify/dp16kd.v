// The ECP5's block RAM in the modes that yosys gives BLMAC's memories: one clock and no output register.
// Any other mode stops the simulation.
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
    parameter [319:0]
        INITVAL_00 = 0, INITVAL_01 = 0, INITVAL_02 = 0, INITVAL_03 = 0, INITVAL_04 = 0, INITVAL_05 = 0,
        INITVAL_06 = 0, INITVAL_07 = 0, INITVAL_08 = 0, INITVAL_09 = 0, INITVAL_0A = 0, INITVAL_0B = 0,
        INITVAL_0C = 0, INITVAL_0D = 0, INITVAL_0E = 0, INITVAL_0F = 0, INITVAL_10 = 0, INITVAL_11 = 0,
        INITVAL_12 = 0, INITVAL_13 = 0, INITVAL_14 = 0, INITVAL_15 = 0, INITVAL_16 = 0, INITVAL_17 = 0,
        INITVAL_18 = 0, INITVAL_19 = 0, INITVAL_1A = 0, INITVAL_1B = 0, INITVAL_1C = 0, INITVAL_1D = 0,
        INITVAL_1E = 0, INITVAL_1F = 0, INITVAL_20 = 0, INITVAL_21 = 0, INITVAL_22 = 0, INITVAL_23 = 0,
        INITVAL_24 = 0, INITVAL_25 = 0, INITVAL_26 = 0, INITVAL_27 = 0, INITVAL_28 = 0, INITVAL_29 = 0,
        INITVAL_2A = 0, INITVAL_2B = 0, INITVAL_2C = 0, INITVAL_2D = 0, INITVAL_2E = 0, INITVAL_2F = 0,
        INITVAL_30 = 0, INITVAL_31 = 0, INITVAL_32 = 0, INITVAL_33 = 0, INITVAL_34 = 0, INITVAL_35 = 0,
        INITVAL_36 = 0, INITVAL_37 = 0, INITVAL_38 = 0, INITVAL_39 = 0, INITVAL_3A = 0, INITVAL_3B = 0,
        INITVAL_3C = 0, INITVAL_3D = 0, INITVAL_3E = 0, INITVAL_3F = 0;

    // yosys reads this file too, for the ports, and has no $fatal.
`ifndef SYNTHESIS
    localparam STDERR = 32'h8000_0002;
    always @(posedge CLKA)
        if (REGMODE_A != "NOREG" || REGMODE_B != "NOREG"
                || CLKAMUX != "CLKA" || CLKBMUX != "CLKB" || CSDECODE_A != "0b000" || CSDECODE_B != "0b000") begin
            $fdisplay(STDERR, "%m: this mode of DP16KD has no model");
            $fatal(1);
        end
`endif

    localparam WIDE_A = DATA_WIDTH_A == 36, WIDE_B = DATA_WIDTH_B == 36;
    reg [17:0] out_a = 0, lower_b = 0, upper_b = 0;
    wire [13:0] address_a = {ADA13, ADA12, ADA11, ADA10, ADA9, ADA8, ADA7, ADA6, ADA5, ADA4, ADA3, ADA2,
        ADA1, ADA0};
    wire [17:0] in_a = {DIA17, DIA16, DIA15, DIA14, DIA13, DIA12, DIA11, DIA10, DIA9, DIA8, DIA7, DIA6,
        DIA5, DIA4, DIA3, DIA2, DIA1, DIA0};
    assign {DOA17, DOA16, DOA15, DOA14, DOA13, DOA12, DOA11, DOA10, DOA9, DOA8, DOA7, DOA6, DOA5, DOA4,
        DOA3, DOA2, DOA1, DOA0} = WIDE_B ? lower_b : out_a;
    wire [13:0] address_b = {ADB13, ADB12, ADB11, ADB10, ADB9, ADB8, ADB7, ADB6, ADB5, ADB4, ADB3, ADB2,
        ADB1, ADB0};
    wire [17:0] in_b = {DIB17, DIB16, DIB15, DIB14, DIB13, DIB12, DIB11, DIB10, DIB9, DIB8, DIB7, DIB6,
        DIB5, DIB4, DIB3, DIB2, DIB1, DIB0};
    assign {DOB17, DOB16, DOB15, DOB14, DOB13, DOB12, DOB11, DOB10, DOB9, DOB8, DOB7, DOB6, DOB5, DOB4,
        DOB3, DOB2, DOB1, DOB0} = WIDE_B ? upper_b : lower_b;

    // The contents are 1,024 rows of 18 bits, which INITVAL gives 20 bits apart.
    localparam [20479:0] CONTENTS = {INITVAL_3F, INITVAL_3E, INITVAL_3D, INITVAL_3C, INITVAL_3B, INITVAL_3A,
        INITVAL_39, INITVAL_38, INITVAL_37, INITVAL_36, INITVAL_35, INITVAL_34, INITVAL_33, INITVAL_32,
        INITVAL_31, INITVAL_30, INITVAL_2F, INITVAL_2E, INITVAL_2D, INITVAL_2C, INITVAL_2B, INITVAL_2A,
        INITVAL_29, INITVAL_28, INITVAL_27, INITVAL_26, INITVAL_25, INITVAL_24, INITVAL_23, INITVAL_22,
        INITVAL_21, INITVAL_20, INITVAL_1F, INITVAL_1E, INITVAL_1D, INITVAL_1C, INITVAL_1B, INITVAL_1A,
        INITVAL_19, INITVAL_18, INITVAL_17, INITVAL_16, INITVAL_15, INITVAL_14, INITVAL_13, INITVAL_12,
        INITVAL_11, INITVAL_10, INITVAL_0F, INITVAL_0E, INITVAL_0D, INITVAL_0C, INITVAL_0B, INITVAL_0A,
        INITVAL_09, INITVAL_08, INITVAL_07, INITVAL_06, INITVAL_05, INITVAL_04, INITVAL_03, INITVAL_02,
        INITVAL_01, INITVAL_00};
    reg [17:0] rows [0:1023];
`ifndef SYNTHESIS
    integer row;
    initial for (row = 0; row < 1024; row = row + 1) rows[row] = CONTENTS[20 * row +: 18];
`endif

    // A word is part of a row. Words of under 9 bits leave out bits 8 and 17.
    function [4:0] offset(input integer width, input [13:0] address);
        offset = width >= 18 ? 0 : width == 9 ? 9 * address[3] : 9 * address[3] + (address[2:0] & ~(width - 1));
    endfunction

    function [17:0] mask(input integer width, input [13:0] address);
        mask = ~(~18'd0 << width) << offset(width, address);
    endfunction

    // At 36 bits, port A writes two rows from both ports' inputs, and port B reads two to both ports' outputs.
    // From 18 bits on, the address's low bits enable the bytes.
    wire [9:0] row_a = address_a[13:4] & ~{9'd0, WIDE_A}, row_b = address_b[13:4] & ~{9'd0, WIDE_B};
    wire [17:0] mask_a = mask(DATA_WIDTH_A, address_a), mask_b = mask(DATA_WIDTH_B, address_b);
    wire [17:0] written_a = !(CEA && WEA && {CSA2, CSA1, CSA0} == 0) ? 0
        : DATA_WIDTH_A >= 18 ? {{9{ADA1}}, {9{ADA0}}} : mask_a;
    wire [17:0] written_upper = WIDE_A && CEA && WEA && {CSA2, CSA1, CSA0} == 0 ? {{9{ADA3}}, {9{ADA2}}} : 0;
    wire [17:0] written_b = WIDE_A || WIDE_B || !(CEB && WEB && {CSB2, CSB1, CSB0} == 0) ? 0
        : DATA_WIDTH_B >= 18 ? {{9{ADB1}}, {9{ADB0}}} : mask_b;

    // Bits that are read while they are being written are undefined, so they come out wrong here.
    wire [17:0] spoilt = row_a == row_b ? written_a | written_b : 0;
    wire [17:0] spoilt_upper = row_a == row_b ? written_upper : 0;

    always @(posedge CLKA) begin
        if (written_a != 0) rows[row_a] <= in_a << offset(DATA_WIDTH_A, address_a) & written_a | rows[row_a] & ~written_a;
        if (written_upper != 0) rows[row_a + 1] <= in_b & written_upper | rows[row_a + 1] & ~written_upper;
        if (CEA) out_a <= RSTA ? 0 : ((rows[row_a] ^ spoilt) & mask_a) >> offset(DATA_WIDTH_A, address_a);
    end

    always @(posedge CLKB) begin
        if (written_b != 0) rows[row_b] <= in_b << offset(DATA_WIDTH_B, address_b) & written_b | rows[row_b] & ~written_b;
        if (CEB) lower_b <= RSTB ? 0 : ((rows[row_b] ^ spoilt) & mask_b) >> offset(DATA_WIDTH_B, address_b);
        if (CEB) upper_b <= RSTB ? 0 : rows[row_b + 1] ^ spoilt_upper;
    end
endmodule
