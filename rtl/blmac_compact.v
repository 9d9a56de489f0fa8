// blmac_compact: an FIR filter with no multiplier, y[n] = sum(h[k] * x[n-k]).
// Written by `blmac-hw core`, version 0.3.0. It is under the MIT or Apache-2.0 licence, as you choose.
// The preloaded filter's shift is 17: divide results by 2^17 for its own gain.
//
//   Style         compact
//   Taps          exactly 127
//   Coefficients  symmetric (type I or II), up to 16 bits
//   Samples       8 bits, signed; those before the first are zero
//   Results       y[n] in 31 bits, signed; never rounded, never overflows
//   Code memory   256 words, the first 213 preloaded with a filter; tie code_write low to keep it
//   Cycles        219 for a result, at best
//   Input rate    219 cycles for each input sample
//   Latency       218 cycles from a sample to its result, if nothing waits
//   FIFO          none built in; a steady source may send a sample every 219 cycles
//
// The filter is held as a code image, which runs one word a cycle. A word has these bits:
//
//   5:0    tap              takes the near sample x(n-tap) and its mirror, the far sample
//   6      negative         subtracts the pulse from the total
//   7      layer_end        its layer's last word
//
// To change the filter, write the words from this command to the code port:
//
//   blmac-ctl compile FILTER --for THIS_FILE -o image.hex
//
// Programs read what follows, so keep it.
// blmac-core 1 {"name":"blmac_compact","style":"compact","taps":127,"sample_bits":8,"layers":16,"code_words":256,"provision":"symmetric","lanes":1,"channels":1,"decimate":1,"interpolate":1,"largest_digit":1,"rounding_shift":null,"preloaded_shift":17}
// blmac-filter 1 {"version":1,"name":"lowpass-4k","sample_rate":48000,"shift":17,"coefficients":[53,47,28,0,-31,-59,-73,-69,-44,0,54,102,131,125,80,0,-97,-185,-235,-223,-141,0,168,317,398,374,234,0,-274,-513,-639,-597,-371,0,429,800,992,923,573,0,-661,-1231,-1529,-1426,-887,0,1036,1944,2439,2302,1454,0,-1768,-3410,-4423,-4352,-2896,0,4111,8947,13831,18018,20841,21837,20841,18018,13831,8947,4111,0,-2896,-4352,-4423,-3410,-1768,0,1454,2302,2439,1944,1036,0,-887,-1426,-1529,-1231,-661,0,573,923,992,800,429,0,-371,-597,-639,-513,-274,0,234,374,398,317,168,0,-141,-223,-235,-185,-97,0,80,125,131,102,54,0,-44,-69,-73,-59,-31,0,28,47,53]}
//
// Everything happens on the clock's rising edge, and no output depends on an input within a cycle.
// Registers and memories rely on their initial values, as an FPGA's can.
//
`ifndef VERILATOR
`timescale 1ns / 1ps
`endif
/* verilator lint_off TIMESCALEMOD */
`default_nettype none

// The file may have any name.
/* verilator lint_off DECLFILENAME */
module blmac_compact (
    input  wire clk,
    // Synchronous, active high. Drops unread results; keeps the code and past samples.
    // A sample offered during reset is dropped.
    input  wire rst,

    // ---- Samples ----
    // A sample moves on an edge with in_valid and in_ready high.
    input  wire in_valid,
    // High when a sample can be taken. It does not wait for in_valid.
    output wire in_ready,
    // The sample, in two's complement.
    input  wire [7:0] in_data,

    // ---- Results ----
    // Once high, it and out_data hold until the result moves.
    output wire out_valid,
    // A result moves on an edge with out_valid and out_ready high.
    input  wire out_ready,
    // The result, in two's complement.
    output wire [30:0] out_data,

    // ---- Loading a filter ----
    // High while a result is being computed or is unread.
    output wire busy,
    // Stores code_word as the image's next word. Only while busy and in_valid are low.
    input  wire code_write,
    // Ignored. The first word comes after power-up, a reset, or the last word of an image.
    input  wire [7:0] code_address,
    // One word of the image.
    input  wire [7:0] code_word
);
/* verilator lint_on DECLFILENAME */
    wire sum_ready;
    reg  backlog_full = 1'b0;
    wire can_accept;
    wire accept;
    reg  accepted = 1'b0;
    reg  [7:0] code_pointer = 8'd0;
    reg  running = 1'b0;
    wire [7:0] word;
    wire [5:0] word_tap;
    wire word_negative;
    wire word_layer_end;
    wire written_layer_end;
    reg  [15:0] layer = 16'd1;
    wire ends_layer;
    wire stop;
    reg  running2 = 1'b0;
    reg  running3 = 1'b0;
    reg  running4 = 1'b0;
    reg  running5 = 1'b0;
    wire bubble;
    reg  [5:0] near_tap = 6'd63;
    reg  [5:0] far_tap = 6'd63;
    reg  [5:0] near_base = 6'd0;
    reg  [5:0] far_base = 6'd0;
    wire [5:0] near_slot;
    wire [5:0] far_slot;
    wire [7:0] near_read;
    wire [7:0] far_read;
    wire at_centre;
    reg  nothing2 = 1'b1;
    reg  negative2 = 1'b0;
    reg  negative3 = 1'b0;
    reg  negative4 = 1'b0;
    reg  flip = 1'b0;
    reg  complemented = 1'b0;
    reg  layer_end2 = 1'b0;
    reg  nothing3 = 1'b0;
    reg  clear3 = 1'b0;
    reg  clear4 = 1'b0;
    reg  layer_end3 = 1'b0;
    reg  layer_end4 = 1'b0;
    reg  layer_end5 = 1'b0;
    reg  [7:0] near = 8'd0;
    reg  [7:0] far = 8'd0;
    reg  [8:0] term = 9'd0;
    reg  [15:0] total = 16'd0;
    wire [15:0] kept;
    reg  [15:0] final_bits = 16'd0;
    reg  unread = 1'b0;
    wire released;
    (* no_rw_check *) reg [7:0] code [0:255];
    (* no_rw_check *) reg [7:0] near_samples [0:63];
    (* no_rw_check *) reg [7:0] far_samples [0:63];
    assign sum_ready = out_ready;
    always @(posedge clk)
        if (released) backlog_full <= 1'b0;
        else if (accept) backlog_full <= 1'b1;

    // Take a sample once the previous result has been read.
    assign can_accept = ~backlog_full;
    assign accept = in_valid & can_accept & ~rst;
    always @(posedge clk)
        if (accept) accepted <= 1'b1;
        else accepted <= 1'b0;

    // Stage 1: fetch a word. The memory has one port, so it is written in the order that it is read.
    always @(posedge clk)
        if (stop) code_pointer <= 8'd0;
        else if (running | code_write) code_pointer <= code_pointer + 8'd1;
    always @(posedge clk)
        if (stop) running <= 1'b0;
        else if (accept) running <= 1'b1;
    initial begin : code_contents
        integer i;
        for (i = 213; i < 256; i = i + 1) code[i[7:0]] = 8'd0;
        code[0] = 8'h0;
        code[1] = 8'h41;
        code[2] = 8'h4;
        code[3] = 8'h5;
        code[4] = 8'h46;
        code[5] = 8'h47;
        code[6] = 8'h4c;
        code[7] = 8'hd;
        code[8] = 8'h50;
        code[9] = 8'h51;
        code[10] = 8'h12;
        code[11] = 8'h13;
        code[12] = 8'h54;
        code[13] = 8'h17;
        code[14] = 8'h5d;
        code[15] = 8'h1e;
        code[16] = 8'h5f;
        code[17] = 8'h20;
        code[18] = 8'h22;
        code[19] = 8'h65;
        code[20] = 8'h26;
        code[21] = 8'h68;
        code[22] = 8'h29;
        code[23] = 8'h6a;
        code[24] = 8'h2c;
        code[25] = 8'h70;
        code[26] = 8'h36;
        code[27] = 8'h7a;
        code[28] = 8'h7b;
        code[29] = 8'h7c;
        code[30] = 8'h3e;
        code[31] = 8'hbf;
        code[32] = 8'h4a;
        code[33] = 8'h4b;
        code[34] = 8'h58;
        code[35] = 8'h59;
        code[36] = 8'h1a;
        code[37] = 8'h5c;
        code[38] = 8'h6b;
        code[39] = 8'h71;
        code[40] = 8'h72;
        code[41] = 8'h75;
        code[42] = 8'hbd;
        code[43] = 8'h0;
        code[44] = 8'h42;
        code[45] = 8'h5;
        code[46] = 8'h47;
        code[47] = 8'h8;
        code[48] = 8'hc;
        code[49] = 8'h4d;
        code[50] = 8'h12;
        code[51] = 8'h14;
        code[52] = 8'h57;
        code[53] = 8'h5f;
        code[54] = 8'h60;
        code[55] = 8'h62;
        code[56] = 8'h65;
        code[57] = 8'h66;
        code[58] = 8'h68;
        code[59] = 8'h6e;
        code[60] = 8'h3b;
        code[61] = 8'hff;
        code[62] = 8'h46;
        code[63] = 8'h4a;
        code[64] = 8'hb;
        code[65] = 8'h11;
        code[66] = 8'h16;
        code[67] = 8'h59;
        code[68] = 8'h1a;
        code[69] = 8'h2a;
        code[70] = 8'h2c;
        code[71] = 8'h6f;
        code[72] = 8'h30;
        code[73] = 8'h74;
        code[74] = 8'h76;
        code[75] = 8'h3c;
        code[76] = 8'hbe;
        code[77] = 8'h40;
        code[78] = 8'h41;
        code[79] = 8'h8;
        code[80] = 8'he;
        code[81] = 8'h12;
        code[82] = 8'h54;
        code[83] = 8'h18;
        code[84] = 8'h5c;
        code[85] = 8'h5f;
        code[86] = 8'h20;
        code[87] = 8'h62;
        code[88] = 8'h68;
        code[89] = 8'h69;
        code[90] = 8'h6b;
        code[91] = 8'h2e;
        code[92] = 8'h72;
        code[93] = 8'h75;
        code[94] = 8'h78;
        code[95] = 8'h3a;
        code[96] = 8'h7b;
        code[97] = 8'hbf;
        code[98] = 8'h2;
        code[99] = 8'h44;
        code[100] = 8'h4b;
        code[101] = 8'h10;
        code[102] = 8'h13;
        code[103] = 8'h16;
        code[104] = 8'h5a;
        code[105] = 8'h23;
        code[106] = 8'h64;
        code[107] = 8'h25;
        code[108] = 8'h2f;
        code[109] = 8'h34;
        code[110] = 8'h7d;
        code[111] = 8'hfe;
        code[112] = 8'h0;
        code[113] = 8'h1;
        code[114] = 8'h45;
        code[115] = 8'h46;
        code[116] = 8'h47;
        code[117] = 8'h48;
        code[118] = 8'ha;
        code[119] = 8'he;
        code[120] = 8'h11;
        code[121] = 8'h17;
        code[122] = 8'h5f;
        code[123] = 8'h62;
        code[124] = 8'h26;
        code[125] = 8'h29;
        code[126] = 8'h72;
        code[127] = 8'h75;
        code[128] = 8'h76;
        code[129] = 8'h78;
        code[130] = 8'hbf;
        code[131] = 8'hb;
        code[132] = 8'hc;
        code[133] = 8'hd;
        code[134] = 8'h50;
        code[135] = 8'h54;
        code[136] = 8'h16;
        code[137] = 8'h58;
        code[138] = 8'h59;
        code[139] = 8'h5e;
        code[140] = 8'h20;
        code[141] = 8'h65;
        code[142] = 8'h68;
        code[143] = 8'h2b;
        code[144] = 8'h2c;
        code[145] = 8'h6f;
        code[146] = 8'h70;
        code[147] = 8'h3d;
        code[148] = 8'hfe;
        code[149] = 8'h51;
        code[150] = 8'h52;
        code[151] = 8'h53;
        code[152] = 8'h17;
        code[153] = 8'h1a;
        code[154] = 8'h5c;
        code[155] = 8'h63;
        code[156] = 8'h69;
        code[157] = 8'h31;
        code[158] = 8'h34;
        code[159] = 8'h75;
        code[160] = 8'h76;
        code[161] = 8'h77;
        code[162] = 8'h38;
        code[163] = 8'h7b;
        code[164] = 8'hbf;
        code[165] = 8'h18;
        code[166] = 8'h19;
        code[167] = 8'h5d;
        code[168] = 8'h5e;
        code[169] = 8'h5f;
        code[170] = 8'h60;
        code[171] = 8'h22;
        code[172] = 8'h26;
        code[173] = 8'h68;
        code[174] = 8'h2a;
        code[175] = 8'h2b;
        code[176] = 8'h30;
        code[177] = 8'h72;
        code[178] = 8'h7c;
        code[179] = 8'h7d;
        code[180] = 8'hbe;
        code[181] = 8'h23;
        code[182] = 8'h24;
        code[183] = 8'h25;
        code[184] = 8'h69;
        code[185] = 8'h6c;
        code[186] = 8'h2e;
        code[187] = 8'h35;
        code[188] = 8'h38;
        code[189] = 8'h3b;
        code[190] = 8'hbf;
        code[191] = 8'h6a;
        code[192] = 8'h6b;
        code[193] = 8'h2f;
        code[194] = 8'h30;
        code[195] = 8'h31;
        code[196] = 8'h32;
        code[197] = 8'h74;
        code[198] = 8'h7c;
        code[199] = 8'hbd;
        code[200] = 8'h75;
        code[201] = 8'h76;
        code[202] = 8'h77;
        code[203] = 8'h78;
        code[204] = 8'h3a;
        code[205] = 8'h3e;
        code[206] = 8'hbf;
        code[207] = 8'hbb;
        code[208] = 8'h7c;
        code[209] = 8'h3d;
        code[210] = 8'h3e;
        code[211] = 8'hbf;
        code[212] = 8'hbc;
    end
    always @(posedge clk) if (code_write) code[code_pointer] <= code_word;
    assign word = code[code_pointer];
    assign word_tap = word[5:0];
    assign word_negative = word[6];
    assign word_layer_end = word[7];
    assign written_layer_end = code_word[7];

    // Running and loading both stop after the last layer. `layer` is a one-hot count of the layers.
    always @(posedge clk)
        if (stop) layer <= 16'd1;
        else if (ends_layer) layer <= {layer[14:0], 1'b0};
    assign ends_layer = code_write ? written_layer_end : (running & word_layer_end);
    assign stop = rst | (ends_layer & layer[15]);

    // The cycle after the last term shifts the total once more, and undoes its complement.
    always @(posedge clk)
        if (rst) running2 <= 1'b0;
        else running2 <= running;
    always @(posedge clk)
        if (rst) running3 <= 1'b0;
        else running3 <= running2;
    always @(posedge clk)
        if (rst) running4 <= 1'b0;
        else running4 <= running3;
    always @(posedge clk)
        if (rst) running5 <= 1'b0;
        else running5 <= running4;
    assign bubble = ~running | rst;

    // Stage 2: read both samples. While idle, the taps address the slots that a new sample overwrites.
    always @(posedge clk)
        if (bubble) near_tap <= 6'd63;
        else near_tap <= word_tap;
    always @(posedge clk)
        if (bubble) far_tap <= 6'd63;
        else far_tap <= word_tap;
    always @(posedge clk) if (accept) near_base <= near_slot;
    always @(posedge clk) if (accept) far_base <= far_base + 6'd1;
    assign near_slot = near_base + near_tap;
    assign far_slot = far_base + far_tap;
    initial begin : near_samples_contents
        integer i;
        for (i = 0; i < 64; i = i + 1) near_samples[i[5:0]] = 8'd0;
    end
    always @(posedge clk) if (accept) near_samples[near_slot] <= in_data;
    initial begin : far_samples_contents
        integer i;
        for (i = 0; i < 64; i = i + 1) far_samples[i[5:0]] = 8'd0;
    end
    always @(posedge clk) if (accepted) far_samples[far_slot] <= near_read;
    assign near_read = near_samples[near_slot];
    assign far_read = far_samples[far_slot];
    assign at_centre = far_tap == 6'd63;
    always @(posedge clk) nothing2 <= bubble;

    // The word's flags follow it down the pipeline. Each name ends in its stage.
    always @(posedge clk)
        if (bubble) negative2 <= 1'b0;
        else negative2 <= word_negative;
    always @(posedge clk) negative3 <= negative2;
    always @(posedge clk) negative4 <= negative3;
    always @(posedge clk) flip <= negative3 ^ negative4;
    always @(posedge clk) complemented <= negative4;
    always @(posedge clk)
        if (bubble) layer_end2 <= 1'b0;
        else layer_end2 <= word_layer_end;
    always @(posedge clk) nothing3 <= nothing2;
    always @(posedge clk) clear3 <= accepted;
    always @(posedge clk) clear4 <= clear3;
    always @(posedge clk)
        if (rst) layer_end3 <= 1'b0;
        else layer_end3 <= layer_end2;
    always @(posedge clk) layer_end4 <= layer_end3;
    always @(posedge clk) layer_end5 <= layer_end4;

    // Register the samples, and zero any that the pulse does not use.
    always @(posedge clk) near <= near_read;
    always @(posedge clk)
        if (at_centre) far <= 8'd0;
        else far <= far_read;

    // Pre-add the two samples.
    always @(posedge clk)
        if (nothing3) term <= 9'd0;
        else term <= {near[7], near} + {far[7], far};

    // A new layer first halves the total, whose lowest bit is then final.
    // While pulses are negative the total is held inverted, since a - b is ~(~a + b).
    always @(posedge clk)
        if (clear4) total <= 16'd0;
        else total <= {{7{term[8]}}, term} + kept;
    assign kept = (layer_end5 ? {total[15], total[15:1]} : total) ^ {16{flip}};
    always @(posedge clk) if (layer_end5) final_bits <= {total[0] ^ complemented, final_bits[15:1]};

    // The result waits in the accumulator.
    always @(posedge clk)
        if (released) unread <= 1'b0;
        else if (running5 & ~running4) unread <= 1'b1;
    assign released = rst | (unread & sum_ready);

    assign in_ready = can_accept;
    assign out_valid = unread;
    assign out_data = {total[14:0], final_bits};
    assign busy = backlog_full;

    // Bits left unread on purpose, gathered so that lint can tell.
    wire _unused = &{1'b0, code_address};
endmodule

`default_nettype wire
