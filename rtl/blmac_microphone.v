// blmac_microphone: an FIR filter with no multiplier, y[n] = sum(h[k] * x[n-k]).
// Written by `blmac-hw core`, version 0.3.0. It is under the MIT or Apache-2.0 licence, as you choose.
//
//   Style         chain
//   Samples       1 bit, which is -1 for 0 and +1 for 1; those before the first are zero
//   Results       y[n] * 2^15 / 2^shift, rounded half to even, saturated to 16 bits
//   Rate          1 out for 64 in; the last results may wait for later samples
//   Code memory   256 words, 239 preloaded with a filter; tie code_write low to keep it
//   Cycles        238 for a result, at best
//   Input rate    3.72 cycles for each input sample
//   Latency       116 cycles from a sample to its result, at the closest spacing
//   FIFO          none is needed
//   Promise       no sample is held back if they are 4 or more cycles apart, and results are read
//
// The filter is held as a code image, which runs one word a cycle. A word has these bits:
//
//   6:0    near             where the first operand is, counted from the place being written
//   13:7   far              where the second operand is, likewise
//   20:14  step             where the next word writes, likewise
//   21     negate           negates the sum of the operands that were named two words ago
//   22     add_half         adds one to that sum, which the last halving turns into a half
//   23     no_whole         when clear, the previous word's sum is added to the total
//   24     no_half          when clear, it is added to half the total; both are clear only if blank
//   25     take             waits for a sample, and writes it
//   26     triple           writes three times the sample in the far copy
//   27     store            the next word writes the total; a word with no total and no sample writes zero
//   28     even             with store: rounds a tie to even
//   29     give             with store: the next word waits for out_data, and shifts the total into it
//   30     prime            results are offered from now on; any earlier ones came from no sample
//   31     rewind           the word after the next is the one at address 1
//
// To change the filter, write the words from this command to the code port:
//
//   blmac-ctl compile FILTER --for THIS_FILE -o image.hex
//
// Programs read what follows, so keep it.
// blmac-core 2 {"name":"blmac_microphone","style":"chain","taps":0,"sample_bits":1,"layers":0,"code_words":256,"provision":"symmetric","lanes":1,"channels":1,"decimate":64,"interpolate":1,"largest_digit":1,"rounding_shift":null,"preloaded_shift":null,"rounded_bits":16,"sample_spacing":4,"chain":{"sample_bits":1,"result_bits":16,"inputs":1,"outputs":1,"interleave":1,"code_words":256,"places":128,"value_bits":20,"total_bits":24,"sample_shift":9}}
// blmac-filter 1 {"version":2,"name":"blmac_microphone","sample_rate":3072000,"mask":[{"hz":[0.0,20000.0],"min_db":-0.151295,"max_db":0.148705},{"hz":[20000.0,28000.0],"max_db":0.148705},{"hz":[28000.0,1536000.0],"max_db":-80.0}],"stages":[{"version":1,"sample_rate":3072000,"shift":6,"decimate":4,"coefficients":[1,2,4,7,8,10,10,8,7,4,2,1]},{"version":1,"sample_rate":768000,"shift":4,"decimate":2,"coefficients":[1,4,6,4,1]},{"version":1,"sample_rate":384000,"shift":5,"decimate":2,"coefficients":[1,5,10,10,5,1]},{"version":1,"sample_rate":192000,"shift":9,"decimate":2,"coefficients":[5,30,81,128,128,81,30,5]},{"version":1,"sample_rate":96000,"shift":9,"decimate":2,"coefficients":[2,8,14,9,-8,-17,-1,18,2,-34,-16,88,196,196,88,-16,-34,2,18,-1,-17,-8,9,14,8,2]},{"version":1,"sample_rate":48000,"shift":8,"coefficients":[2,-32,44,-48,71,-128,448,-128,71,-48,44,-32,2]}]}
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
module blmac_microphone (
    input  wire clk,
    // Synchronous, active high. Drops unread results; keeps the code.
    // Clears past samples, and in_ready is low meanwhile. The next sample is channel 0's.
    input  wire rst,

    // ---- Samples ----
    // A sample moves on an edge with in_valid and in_ready high.
    input  wire in_valid,
    // High when a sample can be taken. It does not wait for in_valid.
    output wire in_ready,
    // The sample, which is -1 for 0 and +1 for 1.
    input  wire in_data,

    // ---- Results ----
    // Once high, it and out_data hold until the result moves.
    output wire out_valid,
    // A result moves on an edge with out_valid and out_ready high.
    input  wire out_ready,
    // The result, in two's complement.
    output wire [15:0] out_data,
    // High with a result that was saturated.
    output wire out_clipped,

    // ---- Loading a filter ----
    // High while a result is being computed or is unread.
    output wire busy,
    // Stores code_word at code_address, and acts as a reset.
    input  wire code_write,
    // An image starts at address 0.
    input  wire [7:0] code_address,
    // One word of the image.
    input  wire [31:0] code_word
);
/* verilator lint_on DECLFILENAME */
    wire sum_ready;
    reg  has_history = 1'b0;
    reg  clearing = 1'b0;
    wire restart;
    reg  is_started = 1'b0;
    wire run;
    wire advance;
    reg  restarted = 1'b0;
    reg  [6:0] write_at = 7'd0;
    reg  [7:0] counter = 8'd0;
    wire [31:0] stored_word0;
    reg  [31:0] word0;
    wire [6:0] near;
    wire [6:0] far;
    wire [6:0] step;
    wire negate;
    wire add_half;
    wire no_whole;
    wire no_half;
    wire take;
    wire triple;
    wire store;
    wire even;
    wire give;
    wire prime;
    wire rewind;
    reg  has_sample = 1'b0;
    reg  is_giving = 1'b0;
    reg  has_result = 1'b0;
    wire stays;
    wire waits;
    wire is_empty;
    reg  sample0 = 1'b0;
    wire [10:0] sample;
    wire [19:0] value;
    reg  [6:0] near_at = 7'd0;
    wire [19:0] near_stored;
    reg  [19:0] near_value;
    reg  [6:0] far_at = 7'd0;
    wire [19:0] far_stored;
    reg  [19:0] far_value;
    reg  [20:0] term = 21'd0;
    reg  carry = 1'b0;
    reg  [23:0] total = 24'd0;
    wire [23:0] kept;
    reg  dropped_one = 1'b0;
    wire [23:0] rounded;
    wire overflows;
    reg  [19:0] finished = 20'd0;
    reg  is_negative = 1'b0;
    reg  clips = 1'b0;
    reg  is_highest = 1'b0;
    wire gives;
    reg  [14:0] result_bits;
    reg  result_sign = 1'b0;
    reg  result_clipped = 1'b0;
    reg  is_primed = 1'b0;
    (* no_rw_check *) reg [31:0] code0 [0:255];
    (* no_rw_check *) reg [19:0] near_copy [0:127];
    (* no_rw_check *) reg [19:0] far_copy [0:127];
    assign sum_ready = out_ready;

    // A reset or a new image restarts the core, which then repeats word 0 to write zeros all round the ring.
    // A core that has taken no sample has nothing to clear, so a reset at power-up holds no sample back.
    always @(posedge clk)
        if (~clearing & (has_history | (in_valid & ~rst))) has_history <= 1'b1;
        else has_history <= 1'b0;
    always @(posedge clk)
        if (restart | (clearing & (~is_started | ~(write_at == 7'd0)))) clearing <= 1'b1;
        else clearing <= 1'b0;
    assign restart = code_write | (rst & has_history);
    always @(posedge clk)
        if (restart | restarted) is_started <= 1'b0;
        else if (advance) is_started <= 1'b1;
    assign run = ~waits & is_started;
    assign advance = ~waits | ~is_started;
    always @(posedge clk)
        if (restart) restarted <= 1'b1;
        else restarted <= 1'b0;
    always @(posedge clk) if (advance) write_at <= ~is_started ? 7'd1 : (write_at + step);

    // Fetch. The program counter is an LFSR, which goes from 0 to 1 and takes one LUT.
    always @(posedge clk) if (advance) counter <= (stays | rewind) ? {7'd0, ~stays} : {counter[6:0], ~(counter[3] ^ counter[4] ^ counter[5] ^ counter[7])};
    initial begin : code0_contents
        code0[0] = 32'h1804000;
        code0[1] = 32'hbbe26f7;
        code0[2] = 32'h1b818e7f;
        code0[3] = 32'h953687;
        code0[4] = 32'hc0179d;
        code0[5] = 32'h118c6e4;
        code0[6] = 32'h8d1601;
        code0[7] = 32'h800241;
        code0[8] = 32'h800918;
        code0[9] = 32'h92d5aa;
        code0[10] = 32'h31f8d43;
        code0[11] = 32'h801615;
        code0[12] = 32'h9bda09;
        code0[13] = 32'h0;
        code0[14] = 32'h11a3f6c;
        code0[15] = 32'h121212a;
        code0[16] = 32'h86582d;
        code0[17] = 32'h10f78d0;
        code0[18] = 32'h2ad6849;
        code0[19] = 32'h9abcd2b;
        code0[20] = 32'h1200a13;
        code0[21] = 32'h29940e9;
        code0[22] = 32'h10a98b3;
        code0[23] = 32'h80cb94;
        code0[24] = 32'h8c614b;
        code0[25] = 32'h3134ace;
        code0[26] = 32'h0;
        code0[27] = 32'h12014be;
        code0[28] = 32'h859934;
        code0[29] = 32'h1000d01;
        code0[30] = 32'hb8f8896;
        code0[31] = 32'h9a3d96;
        code0[32] = 32'h2d9c9ab;
        code0[33] = 32'h1000a32;
        code0[34] = 32'h8017c3;
        code0[35] = 32'h1001e23;
        code0[36] = 32'h79801931;
        code0[37] = 32'h19814132;
        code0[38] = 32'h84ffe3;
        code0[39] = 32'h1001a13;
        code0[40] = 32'h98518c4;
        code0[41] = 32'h31fcd01;
        code0[42] = 32'h100212e;
        code0[43] = 32'h10ce219;
        code0[44] = 32'h2958b9a;
        code0[45] = 32'h125a482;
        code0[46] = 32'h31f7e30;
        code0[47] = 32'h985ca01;
        code0[48] = 32'h991972f;
        code0[49] = 32'h333c817;
        code0[50] = 32'h8020c4;
        code0[51] = 32'h800b1a;
        code0[52] = 32'h984478d;
        code0[53] = 32'h0;
        code0[54] = 32'hcc5fa7;
        code0[55] = 32'h1001fa5;
        code0[56] = 32'h1144a55;
        code0[57] = 32'h31a8085;
        code0[58] = 32'h990a51c;
        code0[59] = 32'h800b2b;
        code0[60] = 32'h28de240;
        code0[61] = 32'h10fb654;
        code0[62] = 32'h31988a9;
        code0[63] = 32'h801818;
        code0[64] = 32'h800bc5;
        code0[65] = 32'h29b5809;
        code0[66] = 32'h80019d;
        code0[67] = 32'h1205597;
        code0[68] = 32'h813f9a;
        code0[69] = 32'h10009b1;
        code0[70] = 32'h905437;
        code0[71] = 32'h80cc17;
        code0[72] = 32'h106c113;
        code0[73] = 32'hb20283;
        code0[74] = 32'h11efe0f;
        code0[75] = 32'h806597;
        code0[76] = 32'h28fab6d;
        code0[77] = 32'h1058885;
        code0[78] = 32'h10b2184;
        code0[79] = 32'h1000787;
        code0[80] = 32'h98709c6;
        code0[81] = 32'h1020f2d;
        code0[82] = 32'h28e9cf0;
        code0[83] = 32'h80179c;
        code0[84] = 32'h31f6191;
        code0[85] = 32'h800c97;
        code0[86] = 32'h800197;
        code0[87] = 32'h3336768;
        code0[88] = 32'h29f5492;
        code0[89] = 32'h802094;
        code0[90] = 32'h956c6a;
        code0[91] = 32'hb810314;
        code0[92] = 32'h11fcac1;
        code0[93] = 32'h105d633;
        code0[94] = 32'h0;
        code0[95] = 32'h11a4203;
        code0[96] = 32'h0;
        code0[97] = 32'h13a1cb9;
        code0[98] = 32'h1001902;
        code0[99] = 32'h98c80ca;
        code0[100] = 32'h10010b5;
        code0[101] = 32'h10c4096;
        code0[102] = 32'h1255881;
        code0[103] = 32'h904b1b;
        code0[104] = 32'h1134a62;
        code0[105] = 32'h827c76;
        code0[106] = 32'h126c11d;
        code0[107] = 32'h0;
        code0[108] = 32'h11d7a08;
        code0[109] = 32'h293c3ef;
        code0[110] = 32'h80259b;
        code0[111] = 32'h1111e23;
        code0[112] = 32'h8019af;
        code0[113] = 32'h120021a;
        code0[114] = 32'h80211c;
        code0[115] = 32'h31a82ed;
        code0[116] = 32'h1009fc0;
        code0[117] = 32'h28ee7d5;
        code0[118] = 32'h851983;
        code0[119] = 32'h957f9b;
        code0[120] = 32'h1200588;
        code0[121] = 32'h11b4f35;
        code0[122] = 32'h800c97;
        code0[123] = 32'h0;
        code0[124] = 32'h9aae1ac;
        code0[125] = 32'h1201ea2;
        code0[126] = 32'h10758ad;
        code0[127] = 32'h31974f9;
        code0[128] = 32'h0;
        code0[129] = 32'ha5ceb1;
        code0[130] = 32'ha03fff;
        code0[131] = 32'h80803f81;
        code0[132] = 32'h800c91;
        code0[133] = 32'h8081c2;
        code0[134] = 32'h9a44a2b;
        code0[135] = 32'hb85cd13;
        code0[136] = 32'hb89f416;
        code0[137] = 32'h29f1f16;
        code0[138] = 32'h101f796;
        code0[139] = 32'h801542;
        code0[140] = 32'h8ce2c6;
        code0[141] = 32'h28fef5d;
        code0[142] = 32'h2990ce9;
        code0[143] = 32'hba54a29;
        code0[144] = 32'h2994a01;
        code0[145] = 32'h30fbffe;
        code0[146] = 32'h2ae2953;
        code0[147] = 32'h2958eeb;
        code0[148] = 32'h804b2b;
        code0[149] = 32'h802284;
        code0[150] = 32'h31fccab;
        code0[151] = 32'h3357659;
        code0[152] = 32'h1000c91;
        code0[153] = 32'h11503ef;
        code0[154] = 32'h33abcf1;
        code0[155] = 32'h800c92;
        code0[156] = 32'hb80f488;
        code0[157] = 32'h1202449;
        code0[158] = 32'hb24706;
        code0[159] = 32'h106bfc3;
        code0[160] = 32'h11dcb66;
        code0[161] = 32'h1000c35;
        code0[162] = 32'h2993381;
        code0[163] = 32'h803f97;
        code0[164] = 32'hc00b1c;
        code0[165] = 32'h80259b;
        code0[166] = 32'h800689;
        code0[167] = 32'h80080e;
        code0[168] = 32'h1001902;
        code0[169] = 32'h1119b36;
        code0[170] = 32'h80da13;
        code0[171] = 32'h11f8d2f;
        code0[172] = 32'h100ceaa;
        code0[173] = 32'hba5cdae;
        code0[174] = 32'h98041ae;
        code0[175] = 32'h0;
        code0[176] = 32'h0;
        code0[177] = 32'h802184;
        code0[178] = 32'ha01136;
        code0[179] = 32'h1000a9c;
        code0[180] = 32'hb806891;
        code0[181] = 32'h800dc1;
        code0[182] = 32'h19ad553e;
        code0[183] = 32'h1199803;
        code0[184] = 32'h2947680;
        code0[185] = 32'h85a294;
        code0[186] = 32'h914197;
        code0[187] = 32'hba50e7a;
        code0[188] = 32'hb9d93e4;
        code0[189] = 32'h0;
        code0[190] = 32'h10010b6;
        code0[191] = 32'h86e11c;
        code0[192] = 32'h0;
        code0[193] = 32'h32da0c1;
        code0[194] = 32'h294b26a;
        code0[195] = 32'h29afe7f;
        code0[196] = 32'h1071a13;
        code0[197] = 32'h9851715;
        code0[198] = 32'h1138917;
        code0[199] = 32'h1060817;
        code0[200] = 32'h130923b;
        code0[201] = 32'h8aa2c6;
        code0[202] = 32'h293ca63;
        code0[203] = 32'h10ada16;
        code0[204] = 32'hb85c0ee;
        code0[205] = 32'h29b4d9d;
        code0[206] = 32'h30fc2c2;
        code0[207] = 32'h800d01;
        code0[208] = 32'h80599d;
        code0[209] = 32'h800eb3;
        code0[210] = 32'h10024ca;
        code0[211] = 32'h299ba6e;
        code0[212] = 32'h803fff;
        code0[213] = 32'hb99c798;
        code0[214] = 32'h10515af;
        code0[215] = 32'h0;
        code0[216] = 32'h0;
        code0[217] = 32'h315be0f;
        code0[218] = 32'h10ca395;
        code0[219] = 32'ha0201f;
        code0[220] = 32'h80c4ff;
        code0[221] = 32'h100011c;
        code0[222] = 32'h12749c1;
        code0[223] = 32'h2af3b5c;
        code0[224] = 32'hb2858b;
        code0[225] = 32'h857f94;
        code0[226] = 32'h32fed01;
        code0[227] = 32'h9810082;
        code0[228] = 32'h10020c4;
        code0[229] = 32'h802105;
        code0[230] = 32'h84d8ad;
        code0[231] = 32'h800e04;
        code0[232] = 32'h2994c1a;
        code0[233] = 32'h28f2956;
        code0[234] = 32'h80123b;
        code0[235] = 32'h1003faf;
        code0[236] = 32'h0;
        code0[237] = 32'h31b17f0;
        code0[238] = 32'h9ab0e98;
        code0[239] = 32'h800e96;
        code0[240] = 32'h100060a;
        code0[241] = 32'h904a31;
        code0[242] = 32'h801542;
        code0[243] = 32'h801730;
        code0[244] = 32'h1065515;
        code0[245] = 32'h32efb5e;
        code0[246] = 32'h0;
        code0[247] = 32'h31f951b;
        code0[248] = 32'h9578ec;
        code0[249] = 32'h13325cb;
        code0[250] = 32'h1115e24;
        code0[251] = 32'h100bf9d;
        code0[252] = 32'hb85fb7b;
        code0[253] = 32'h800117;
        code0[254] = 32'h801a85;
        code0[255] = 32'h0;
    end
    always @(posedge clk) if (code_write) code0[code_address] <= code_word;
    assign stored_word0 = code0[counter];
    always @(posedge clk) if (advance) word0 <= stored_word0;
    assign near = word0[6:0];
    assign far = word0[13:7];
    assign step = word0[20:14];
    assign negate = word0[21];
    assign add_half = word0[22];
    assign no_whole = word0[23];
    assign no_half = word0[24];
    assign take = word0[25];
    assign triple = word0[26];
    assign store = word0[27];
    assign even = word0[28];
    assign give = word0[29];
    assign prime = word0[30];
    assign rewind = word0[31];
    always @(posedge clk)
        if (~rst & ~clearing & (has_sample ? ~take : (in_valid & is_empty))) has_sample <= 1'b1;
        else has_sample <= 1'b0;
    always @(posedge clk) if (run) is_giving <= give;
    always @(posedge clk)
        if ((has_result ? ~sum_ready : (is_giving & is_primed)) & ~restart & ~clearing) has_result <= 1'b1;
        else has_result <= 1'b0;

    // An iCE40's block RAM reads as zero just after configuration, so a blank word goes back to 0.
    assign stays = clearing | (is_started & ~no_whole & ~no_half);

    // Every stage stalls while the word waits for a sample, or for the last result to be read.
    assign waits = (take & ~has_sample) | (is_giving & has_result);

    // The input register holds a sample until its word comes.
    assign is_empty = ~has_sample & ~clearing;
    always @(posedge clk) if (is_empty) sample0 <= in_data;
    assign sample = {~sample0, 1'b1, 9'd0};
    assign value = ({{9{sample[10]}}, sample} & {20{take}}) | finished;

    // The ring. A pass's steps add up to -1, so each pass finds every value one place further on.
    always @(posedge clk) if (run) near_at <= write_at + near;
    initial begin : near_copy_contents
        integer i;
        for (i = 0; i < 128; i = i + 1) near_copy[i[6:0]] = 20'd0;
    end
    always @(posedge clk) if (run) near_copy[write_at] <= value;
    assign near_stored = near_copy[near_at];
    always @(posedge clk) if (advance) near_value <= near_stored;
    always @(posedge clk) if (run) far_at <= write_at + far;
    initial begin : far_copy_contents
        integer i;
        for (i = 0; i < 128; i = i + 1) far_copy[i[6:0]] = 20'd0;
    end
    always @(posedge clk) if (run) far_copy[write_at] <= value ^ {9'd0, triple, 10'd0};
    assign far_stored = far_copy[far_at];
    always @(posedge clk) if (advance) far_value <= far_stored;

    // Pre-add. A negative term is the sum's complement, and a carry into the accumulator.
    always @(posedge clk) if (run) term <= ({near_value[19], near_value} + {far_value[19], far_value} + {20'd0, add_half}) ^ {21{negate}};
    always @(posedge clk) if (run) carry <= negate;

    // Accumulate. Each layer starts by halving the total, which drops its lowest bit.
    always @(posedge clk) if (run) total <= kept + {{3{term[20]}}, term} + {23'd0, carry};
    assign kept = (total & {24{~no_whole}}) | ({total[23], total[23:1]} & {24{~no_half}});

    // A half was added, so if only zeros were dropped the sum was a tie, and the even result is below.
    always @(posedge clk) if (run) dropped_one <= (dropped_one & (~no_whole | ~no_half)) | (~no_half & total[0]);
    assign rounded = {total[23:1], total[0] & (dropped_one | ~even)};

    // Finish: keep the total if the word stores it and it fits.
    assign overflows = give & ~({~(rounded[23:21] == 3'd0) & ~(rounded[23:21] == 3'd7), ~(rounded[21:18] == 4'd0) & ~(rounded[21:18] == 4'd15), ~(rounded[18:15] == 4'd0) & ~(rounded[18:15] == 4'd15)} == 3'd0);
    always @(posedge clk) if (run) finished <= (store & ~overflows) ? rounded[19:0] : 20'd0;
    always @(posedge clk) if (run) is_negative <= rounded[23];
    always @(posedge clk) if (run) clips <= overflows;
    always @(posedge clk) if (run) is_highest <= overflows & ~rounded[23];

    // Write a sample or a total. In a cycle that takes a sample, the finished total is zero.

    // Results. Those of several outputs shift in from the top.
    assign gives = is_giving & ~has_result;
    always @(posedge clk) if (gives) result_bits <= is_highest ? 15'h7fff : finished[14:0];
    always @(posedge clk) if (gives) result_sign <= is_negative;
    always @(posedge clk) if (gives) result_clipped <= clips;
    always @(posedge clk)
        if (~clearing & (is_primed | (prime & is_started))) is_primed <= 1'b1;
        else is_primed <= 1'b0;

    assign in_ready = is_empty;
    assign out_valid = has_result;
    assign out_data = {result_sign, result_bits};
    assign out_clipped = result_clipped;
    assign busy = advance | has_result;

`ifdef FORMAL
    always @(posedge clk) near_does_not_collide: assert (~(run & ~clearing & (near_at == write_at)));
    always @(posedge clk) far_does_not_collide: assert (~(run & ~clearing & (far_at == write_at)));
`endif
endmodule

`default_nettype wire
