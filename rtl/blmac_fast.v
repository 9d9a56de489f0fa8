// blmac_fast: an FIR filter with no multiplier, y[n] = sum(h[k] * x[n-k]).
// Written by `blmac-hw core`, version 0.3.0. It is under the MIT or Apache-2.0 licence, as you choose.
// The preloaded filter's shift is 17: divide results by 2^17 for its own gain.
//
//   Style         fast, with odd digits up to 7
//   Taps          exactly 127
//   Coefficients  symmetric (type I or II), up to 16 bits
//   Samples       8 bits, signed; those before the first are zero
//   Results       y[n] in 31 bits, signed; never rounded, never overflows
//   Code memory   256 words, 137 preloaded with a filter; tie code_write low to keep it
//   Cycles        138 for a result, at best
//   Input rate    138 cycles for each input sample
//   Latency       145 cycles from a sample to its result, if nothing waits
//   FIFO          none built in; a steady source needs a FIFO of 1, and 138 cycles between samples
//
// The filter is held as a code image, which runs one word a cycle. A word has these bits:
//
//   5:0    tap              takes the near sample x(n-tap) and its mirror, the far sample
//   7:6    multiple         times 1, 3, 5 and so on
//   8      flip             pulses turn from added to subtracted here, or back; a layer ends on an added one
//   9      layer_end        its layer's last word
//   10     drop_far         leaves the far sample out
//   11     nothing          adds nothing
//   12     store            stores a multiple of the new sample
//   14:13  stored_multiple  which multiple it stores
//   15     pause            fetching stops two words later
//
// To change the filter, write the words from this command to the code port:
//
//   blmac-ctl compile FILTER --for THIS_FILE -o image.hex
//
// Programs read what follows, so keep it.
// blmac-core 2 {"name":"blmac_fast","style":"fast","taps":127,"sample_bits":8,"layers":16,"code_words":256,"provision":"symmetric","lanes":1,"channels":1,"decimate":1,"interpolate":1,"largest_digit":7,"rounding_shift":null,"preloaded_shift":17,"revision":1}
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
module blmac_fast (
    input  wire clk,
    // Synchronous, active high. Drops unread results; keeps the code and past samples.
    // A sample offered during reset is dropped, and a reset while busy may spoil the past samples.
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
    // Stores code_word at code_address. Only while busy and in_valid are low.
    input  wire code_write,
    // An image starts at address 0.
    input  wire [7:0] code_address,
    // One word of the image.
    input  wire [15:0] code_word
);
/* verilator lint_on DECLFILENAME */
    wire sum_ready;
    reg  backlog_full = 1'b0;
    reg  running = 1'b0;
    wire paused;
    wire can_accept;
    wire start;
    reg  [7:0] code_pointer = 8'd0;
    reg  [15:0] word;
    wire [5:0] word_tap;
    wire [1:0] word_multiple;
    wire word_flip;
    wire word_layer_end;
    wire word_drop_far;
    wire word_nothing;
    wire word_store;
    wire [1:0] word_stored_multiple;
    wire word_pause;
    reg  bubble = 1'b1;
    reg  pause2 = 1'b0;
    wire stop;
    reg  first_word = 1'b0;
    reg  summing1 = 1'b0;
    reg  summing2 = 1'b0;
    reg  summing3 = 1'b0;
    reg  summing4 = 1'b0;
    reg  summing5 = 1'b0;
    reg  summing6 = 1'b0;
    reg  hand_over2 = 1'b0;
    reg  [5:0] near_base = 6'd0;
    reg  [5:0] far_base = 6'd0;
    reg  [5:0] near_tap;
    wire [5:0] near_slot;
    reg  [5:0] far_tap;
    wire [5:0] far_slot;
    reg  [1:0] multiple2 = 2'd0;
    reg  [7:0] near_address3 = 8'd0;
    reg  [7:0] far_address3 = 8'd0;
    reg  [7:0] sample = 8'd0;
    reg  [10:0] sample_multiple = 11'd0;
    reg  [1:0] stored_multiple2 = 2'd0;
    reg  store2 = 1'b0;
    reg  drop_far2;
    reg  nothing2;
    reg  [10:0] near_read;
    reg  [10:0] leaving5 = 11'd0;
    reg  hand_over3 = 1'b0;
    reg  hand_over4 = 1'b0;
    reg  hand_over5 = 1'b0;
    reg  [7:0] far_address4 = 8'd0;
    reg  [7:0] far_address5 = 8'd0;
    reg  [10:0] far_read;
    reg  drop_far3 = 1'b0;
    reg  drop_far4 = 1'b0;
    reg  flip2 = 1'b0;
    reg  flip3 = 1'b0;
    reg  flip4 = 1'b0;
    reg  flip5 = 1'b0;
    reg  flip6 = 1'b0;
    reg  layer_end2 = 1'b0;
    reg  nothing3 = 1'b0;
    reg  nothing4 = 1'b0;
    reg  nothing5 = 1'b0;
    reg  clear3 = 1'b0;
    reg  clear4 = 1'b0;
    reg  clear5 = 1'b0;
    reg  clear6 = 1'b0;
    reg  layer_end3 = 1'b0;
    reg  layer_end4 = 1'b0;
    reg  layer_end5 = 1'b0;
    reg  layer_end6 = 1'b0;
    reg  layer_end7 = 1'b0;
    reg  [10:0] near = 11'd0;
    reg  [10:0] far = 11'd0;
    reg  [11:0] term = 12'd0;
    reg  [17:0] total = 18'd0;
    wire [17:0] kept;
    reg  [14:0] final_bits = 15'd0;
    reg  waiting = 1'b0;
    reg  [30:0] result0 = 31'd0;
    (* no_rw_check *) reg [15:0] code [0:255];
    (* no_rw_check *) reg [10:0] near_samples [0:255];
    (* no_rw_check *) reg [10:0] far_samples [0:255];
    assign sum_ready = out_ready;
    always @(posedge clk)
        if (rst) backlog_full <= 1'b0;
        else backlog_full <= (backlog_full & ~sum_ready) | (~backlog_full & waiting & ~summing6);

    // End a pause when there is room for a result and, if the image needs one, a new sample.
    always @(posedge clk)
        if (rst) running <= 1'b0;
        else if (start) running <= 1'b1;
        else running <= running & ~stop;
    assign paused = ~running;
    assign can_accept = paused & ~backlog_full;
    assign start = paused & ~backlog_full & in_valid;

    // Stage 0: fetch a word. The pointer is an LFSR, which is smaller than a binary counter.
    always @(posedge clk)
        if (running) code_pointer <= {code_pointer[6:0], ~(code_pointer[3] ^ code_pointer[4] ^ code_pointer[5] ^ code_pointer[7])};
        else code_pointer <= 8'd0;
    initial begin : code_contents
        code[0] = 16'h1101;
        code[1] = 16'h104;
        code[2] = 16'h0;
        code[3] = 16'h3085;
        code[4] = 16'h1b8;
        code[5] = 16'h0;
        code[6] = 16'h0;
        code[7] = 16'hc6;
        code[8] = 16'h0;
        code[9] = 16'h7b;
        code[10] = 16'h6b;
        code[11] = 16'h0;
        code[12] = 16'h0;
        code[13] = 16'h0;
        code[14] = 16'h11e;
        code[15] = 16'h5187;
        code[16] = 16'h0;
        code[17] = 16'h0;
        code[18] = 16'h4bf;
        code[19] = 16'h0;
        code[20] = 16'h172;
        code[21] = 16'h0;
        code[22] = 16'h0;
        code[23] = 16'h25;
        code[24] = 16'h0;
        code[25] = 16'h0;
        code[26] = 16'h0;
        code[27] = 16'hd3;
        code[28] = 16'h19f;
        code[29] = 16'h19a;
        code[30] = 16'h14c;
        code[31] = 16'h6f;
        code[32] = 16'h0;
        code[33] = 16'h1f;
        code[34] = 16'h0;
        code[35] = 16'h104;
        code[36] = 16'h23e;
        code[37] = 16'he6;
        code[38] = 16'h0;
        code[39] = 16'h3c;
        code[40] = 16'h1f5;
        code[41] = 16'hc;
        code[42] = 16'h0;
        code[43] = 16'h0;
        code[44] = 16'h0;
        code[45] = 16'h0;
        code[46] = 16'h26;
        code[47] = 16'h129;
        code[48] = 16'h0;
        code[49] = 16'h0;
        code[50] = 16'h0;
        code[51] = 16'h0;
        code[52] = 16'h19e;
        code[53] = 16'h0;
        code[54] = 16'ha2;
        code[55] = 16'h1da;
        code[56] = 16'hcff;
        code[57] = 16'h60;
        code[58] = 16'h0;
        code[59] = 16'hdc;
        code[60] = 16'h68;
        code[61] = 16'h714d;
        code[62] = 16'h0;
        code[63] = 16'h274;
        code[64] = 16'h0;
        code[65] = 16'h0;
        code[66] = 16'h122;
        code[67] = 16'h157;
        code[68] = 16'h0;
        code[69] = 16'h23;
        code[70] = 16'h14b;
        code[71] = 16'h26e;
        code[72] = 16'h11c;
        code[73] = 16'h10a;
        code[74] = 16'hb6;
        code[75] = 16'h0;
        code[76] = 16'h0;
        code[77] = 16'h58;
        code[78] = 16'h823d;
        code[79] = 16'h14;
        code[80] = 16'h0;
        code[81] = 16'hbc;
        code[82] = 16'h7;
        code[83] = 16'hd;
        code[84] = 16'h0;
        code[85] = 16'h0;
        code[86] = 16'h0;
        code[87] = 16'h0;
        code[88] = 16'h0;
        code[89] = 16'h0;
        code[90] = 16'h0;
        code[91] = 16'h0;
        code[92] = 16'h0;
        code[93] = 16'h22e;
        code[94] = 16'h0;
        code[95] = 16'hea;
        code[96] = 16'h0;
        code[97] = 16'h0;
        code[98] = 16'h0;
        code[99] = 16'h0;
        code[100] = 16'h5bf;
        code[101] = 16'h0;
        code[102] = 16'h0;
        code[103] = 16'h0;
        code[104] = 16'h23d;
        code[105] = 16'h2f;
        code[106] = 16'h0;
        code[107] = 16'h0;
        code[108] = 16'hb8;
        code[109] = 16'h1e8;
        code[110] = 16'h0;
        code[111] = 16'hdc;
        code[112] = 16'h0;
        code[113] = 16'h18a;
        code[114] = 16'h62;
        code[115] = 16'h0;
        code[116] = 16'h0;
        code[117] = 16'h0;
        code[118] = 16'heb;
        code[119] = 16'h230;
        code[120] = 16'ha9;
        code[121] = 16'h38;
        code[122] = 16'h10;
        code[123] = 16'h0;
        code[124] = 16'h0;
        code[125] = 16'h65;
        code[126] = 16'h41;
        code[127] = 16'h1f0;
        code[128] = 16'h0;
        code[129] = 16'h0;
        code[130] = 16'h37;
        code[131] = 16'h0;
        code[132] = 16'h0;
        code[133] = 16'h16a;
        code[134] = 16'h0;
        code[135] = 16'h1d;
        code[136] = 16'h0;
        code[137] = 16'h0;
        code[138] = 16'h0;
        code[139] = 16'h24;
        code[140] = 16'h0;
        code[141] = 16'h150;
        code[142] = 16'h199;
        code[143] = 16'h96;
        code[144] = 16'h1d;
        code[145] = 16'h240;
        code[146] = 16'h151;
        code[147] = 16'h23b;
        code[148] = 16'h397;
        code[149] = 16'h0;
        code[150] = 16'h0;
        code[151] = 16'ha8;
        code[152] = 16'h0;
        code[153] = 16'h0;
        code[154] = 16'h59;
        code[155] = 16'he0;
        code[156] = 16'hc3f;
        code[157] = 16'h0;
        code[158] = 16'h20;
        code[159] = 16'h0;
        code[160] = 16'h0;
        code[161] = 16'h54;
        code[162] = 16'h37d;
        code[163] = 16'h88;
        code[164] = 16'h8;
        code[165] = 16'h0;
        code[166] = 16'h16;
        code[167] = 16'h112;
        code[168] = 16'h0;
        code[169] = 16'h105;
        code[170] = 16'h0;
        code[171] = 16'h0;
        code[172] = 16'h0;
        code[173] = 16'h0;
        code[174] = 16'h0;
        code[175] = 16'h0;
        code[176] = 16'h0;
        code[177] = 16'h0;
        code[178] = 16'h13b;
        code[179] = 16'h0;
        code[180] = 16'hf5;
        code[181] = 16'h0;
        code[182] = 16'h1ec;
        code[183] = 16'h0;
        code[184] = 16'h380;
        code[185] = 16'h0;
        code[186] = 16'h0;
        code[187] = 16'h2f;
        code[188] = 16'h37;
        code[189] = 16'h0;
        code[190] = 16'h24;
        code[191] = 16'h1ec;
        code[192] = 16'h0;
        code[193] = 16'hf4;
        code[194] = 16'h0;
        code[195] = 16'h0;
        code[196] = 16'h0;
        code[197] = 16'h0;
        code[198] = 16'h0;
        code[199] = 16'hd8;
        code[200] = 16'hfe;
        code[201] = 16'h2be;
        code[202] = 16'h0;
        code[203] = 16'h66;
        code[204] = 16'h0;
        code[205] = 16'h19f;
        code[206] = 16'h0;
        code[207] = 16'h0;
        code[208] = 16'h13;
        code[209] = 16'hc2;
        code[210] = 16'h0;
        code[211] = 16'h370;
        code[212] = 16'h27d;
        code[213] = 16'h0;
        code[214] = 16'h0;
        code[215] = 16'h0;
        code[216] = 16'h0;
        code[217] = 16'h13a;
        code[218] = 16'h1f2;
        code[219] = 16'h69;
        code[220] = 16'hfe;
        code[221] = 16'h0;
        code[222] = 16'h136;
        code[223] = 16'h1e3;
        code[224] = 16'hf1;
        code[225] = 16'h0;
        code[226] = 16'h0;
        code[227] = 16'h14b;
        code[228] = 16'h4bf;
        code[229] = 16'ha5;
        code[230] = 16'hd4;
        code[231] = 16'h0;
        code[232] = 16'h92;
        code[233] = 16'h0;
        code[234] = 16'h1b5;
        code[235] = 16'h0;
        code[236] = 16'h0;
        code[237] = 16'h131;
        code[238] = 16'h57f;
        code[239] = 16'h31;
        code[240] = 16'h6c;
        code[241] = 16'h0;
        code[242] = 16'h13a;
        code[243] = 16'h12;
        code[244] = 16'h1d1;
        code[245] = 16'h172;
        code[246] = 16'h0;
        code[247] = 16'hfc;
        code[248] = 16'h0;
        code[249] = 16'h18e;
        code[250] = 16'h16b;
        code[251] = 16'h17b;
        code[252] = 16'h186;
        code[253] = 16'h3a;
        code[254] = 16'h1f6;
        code[255] = 16'heefe;
    end
    always @(posedge clk) if (code_write) code[code_address] <= code_word;
    always @(posedge clk) word <= code[code_pointer];
    assign word_tap = word[5:0];
    assign word_multiple = word[7:6];
    assign word_flip = word[8];
    assign word_layer_end = word[9];
    assign word_drop_far = word[10];
    assign word_nothing = word[11];
    assign word_store = word[12];
    assign word_stored_multiple = word[14:13];
    assign word_pause = word[15];
    always @(posedge clk)
        if (rst) bubble <= 1'b1;
        else bubble <= paused;

    // Stage 2: act on the pause flag here, since a block RAM's output is slow. The image sets it two words early.
    always @(posedge clk)
        if (bubble) pause2 <= 1'b0;
        else pause2 <= word_pause;
    assign stop = pause2 & running;
    always @(posedge clk)
        if (paused) first_word <= 1'b0;
        else first_word <= bubble;
    always @(posedge clk)
        if (rst) summing1 <= 1'b0;
        else summing1 <= running;
    always @(posedge clk)
        if (rst) summing2 <= 1'b0;
        else summing2 <= summing1;
    always @(posedge clk)
        if (rst) summing3 <= 1'b0;
        else summing3 <= summing2;
    always @(posedge clk)
        if (rst) summing4 <= 1'b0;
        else summing4 <= summing3;
    always @(posedge clk)
        if (rst) summing5 <= 1'b0;
        else summing5 <= summing4;
    always @(posedge clk)
        if (rst) summing6 <= 1'b0;
        else summing6 <= summing5;
    always @(posedge clk)
        if (bubble) hand_over2 <= 1'b0;
        else hand_over2 <= word_drop_far;

    // Stage 2: add the tap to each pointer. While idle, the same adders step the pointers by -1 and +1.
    always @(posedge clk) if (first_word) near_base <= near_slot;
    always @(posedge clk) if (first_word) far_base <= far_slot;
    always @(posedge clk)
        if (bubble) near_tap <= 6'd63;
        else near_tap <= word_tap;
    assign near_slot = near_base + near_tap;
    always @(posedge clk)
        if (bubble) far_tap <= 6'd1;
        else far_tap <= word_tap;
    assign far_slot = far_base + far_tap;
    always @(posedge clk) multiple2 <= word_multiple;
    always @(posedge clk) near_address3 <= {multiple2, near_slot};
    always @(posedge clk) far_address3 <= {multiple2, far_slot};

    // Count up in steps of the new sample. Code words store the odd multiples as they appear.
    always @(posedge clk) if (paused) sample <= in_data;
    always @(posedge clk)
        if (bubble) sample_multiple <= 11'd0;
        else sample_multiple <= sample_multiple + {{3{sample[7]}}, sample};
    initial begin : near_samples_contents
        integer i;
        for (i = 0; i < 256; i = i + 1) near_samples[i[7:0]] = 11'd0;
    end
    always @(posedge clk) if (store2) near_samples[{{stored_multiple2, near_base}}] <= sample_multiple;
    initial begin : far_samples_contents
        integer i;
        for (i = 0; i < 256; i = i + 1) far_samples[i[7:0]] = 11'd0;
    end
    always @(posedge clk) if (hand_over5) far_samples[far_address5] <= leaving5;
    always @(posedge clk) stored_multiple2 <= word_stored_multiple;
    always @(posedge clk)
        if (bubble) store2 <= 1'b0;
        else store2 <= word_store;

    // Stage 3: read both samples. Stage 5 copies the near one to the far half, if its word says so.
    always @(posedge clk)
        if (bubble) drop_far2 <= 1'b1;
        else drop_far2 <= word_drop_far;
    always @(posedge clk)
        if (bubble) nothing2 <= 1'b1;
        else nothing2 <= word_nothing;
    always @(posedge clk) near_read <= near_samples[near_address3];
    always @(posedge clk) leaving5 <= near_read;
    always @(posedge clk) hand_over3 <= hand_over2;
    always @(posedge clk) hand_over4 <= hand_over3;
    always @(posedge clk) hand_over5 <= hand_over4;
    always @(posedge clk) far_address4 <= far_address3;
    always @(posedge clk) far_address5 <= far_address4;
    always @(posedge clk) far_read <= far_samples[far_address3];
    always @(posedge clk) drop_far3 <= drop_far2;
    always @(posedge clk) drop_far4 <= drop_far3;

    // The word's flags follow it down the pipeline. Each name ends in its stage.
    always @(posedge clk)
        if (bubble) flip2 <= 1'b0;
        else flip2 <= word_flip;
    always @(posedge clk) flip3 <= flip2;
    always @(posedge clk) flip4 <= flip3;
    always @(posedge clk) flip5 <= flip4;
    always @(posedge clk) flip6 <= flip5;
    always @(posedge clk)
        if (bubble) layer_end2 <= 1'b0;
        else layer_end2 <= word_layer_end;
    always @(posedge clk) nothing3 <= nothing2;
    always @(posedge clk) nothing4 <= nothing3;
    always @(posedge clk) nothing5 <= nothing4;
    always @(posedge clk) clear3 <= first_word;
    always @(posedge clk) clear4 <= clear3;
    always @(posedge clk) clear5 <= clear4;
    always @(posedge clk) clear6 <= clear5;
    always @(posedge clk)
        if (rst) layer_end3 <= 1'b0;
        else layer_end3 <= layer_end2;
    always @(posedge clk) layer_end4 <= layer_end3;
    always @(posedge clk) layer_end5 <= layer_end4;
    always @(posedge clk) layer_end6 <= layer_end5;
    always @(posedge clk) layer_end7 <= layer_end6;

    // Register the samples, and zero any that the pulse does not use.
    always @(posedge clk) near <= near_read;
    always @(posedge clk)
        if (drop_far4) far <= 11'd0;
        else far <= far_read;

    // Pre-add the two samples.
    always @(posedge clk)
        if (nothing5) term <= 12'd0;
        else term <= {near[10], near} + {far[10], far};

    // A new layer first halves the total, whose lowest bit is then final.
    // While pulses are negative the total is held inverted, since a - b is ~(~a + b).
    always @(posedge clk)
        if (clear6) total <= 18'd0;
        else total <= {{6{term[11]}}, term} + kept;
    assign kept = (layer_end7 ? {total[17], total[17:1]} : total) ^ {18{flip6}};
    always @(posedge clk) if (layer_end7) final_bits <= {total[0], final_bits[14:1]};

    // Stage 7: a finished result waits in the accumulator until the previous one has been read.
    always @(posedge clk)
        if (rst) waiting <= 1'b0;
        else waiting <= summing6 | (waiting & backlog_full);
    always @(posedge clk) if (~backlog_full) result0 <= {total[15:0], final_bits};

    assign in_ready = can_accept;
    assign out_valid = backlog_full;
    assign out_data = result0;
    assign busy = running | waiting | backlog_full;

`ifdef FORMAL
    reg  uses_near3 = 1'b0;
    reg  uses_far3 = 1'b0;
    always @(posedge clk) uses_near3 <= ~nothing2 | hand_over2;
    always @(posedge clk) uses_far3 <= ~drop_far2;
    always @(posedge clk) word_does_not_collide: assert (~(running & (code_write & (code_address == code_pointer))));
    always @(posedge clk) near_read_does_not_collide: assert (~(uses_near3 & (store2 & ({stored_multiple2, near_base} == near_address3))));
    always @(posedge clk) far_read_does_not_collide: assert (~(uses_far3 & (hand_over5 & (far_address5 == far_address3))));
`endif
endmodule

`default_nettype wire
