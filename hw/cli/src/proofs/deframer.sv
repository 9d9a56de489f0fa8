// The deframer starts in any state and takes any bytes. From the first flag on, it does exactly what the
// protocol says: it removes the stuffing, keeps each whole frame and discards each damaged one.
// This goes inside the module, whose own nets start with deframer_.
wire is_spaced;
strobe_spacing spacing (.is_kept(is_spaced), .*);

// What the UART gives: strobes at least four cycles apart, and a byte that holds for one more.
reg [2:0] strobed = 0;
reg [7:0] held = 0;
always @(posedge clk) {strobed, held} <= {strobed[1:0], strobe, received};
always @* begin
    assume (!reset);
    if (strobe) assume (strobed == 0);
    if (strobed[0]) assume (received == held);
end

function [31:0] crc_after(input [31:0] crc, input [7:0] next);
    crc_after = crc ^ next;
    for (integer i = 0; i < 8; i++) crc_after = crc_after >> 1 ^ (crc_after[0] ? `CRC_POLYNOMIAL : 0);
endfunction

// The protocol, a cycle after each strobe.
reg [31:0] crc = 0;
reg [2:0] length = 0;
reg escaped = 0, is_whole = 0, is_damaged = 0;
reg [1:0] in_step = 0;
wire is_flag = strobed[0] && received == `FLAG, is_escape = strobed[0] && received == `ESCAPE;
wire is_data = strobed[0] && !is_flag && !is_escape;
wire [7:0] unstuffed = escaped ? received ^ `ESCAPE_FLIP : received;
wire checks_out = !escaped && length == `OVERHEAD_BYTES && crc == `CRC_RESIDUE;
always @(posedge clk) begin
    if (is_flag) {crc, length, escaped} <= {`CRC_INITIAL, 3'd0, 1'b0};
    if (is_escape) escaped <= 1;
    if (is_data) begin
        {crc, escaped} <= {crc_after(crc, unstuffed), 1'b0};
        if (length < `OVERHEAD_BYTES) length <= length + 1;
    end
    is_whole <= is_flag && checks_out;
    is_damaged <= is_flag && !checks_out && (escaped || length != 0);
    // The first flag's own verdict depends on the unknown state.
    in_step <= {in_step[0], in_step[0] || is_flag};
end

always @* if (in_step[1]) begin
    passes_data: assert (push == is_data && (!push || data == unstuffed));
    keeps_whole_frames: assert (commit == is_whole);
    discards_damaged_frames: assert (discard == is_damaged);
end
// Two cycles more, for that verdict to leave the rule's memory.
reg [1:0] settled = 0;
always @(posedge clk) settled <= {settled[0], in_step[1]};
always @* if (settled[1]) spaces_its_strobes: assert (is_spaced);

`ifdef PROVE
// What induction needs to know about the inside.
always @* if (in_step[1] && !strobed[0]) begin
    crc_matches: assert (deframer_crc == crc && deframer_escaped == escaped);
    length_matches: assert (length <= `OVERHEAD_BYTES && deframer_length == ~({`OVERHEAD_BYTES{1'b1}} >> length));
end
`endif

`ifdef COVER
// The host's own encoder wrote these bytes: a frame that is cut short, then a whole one.
reg [8 * `EXAMPLE_BYTES - 1:0] example = `EXAMPLE;
reg discarded = 0;
always @(posedge clk) begin
    if (strobed[0]) example <= example >> 8;
    if (in_step[1] && discard) discarded <= 1;
end
always @* begin
    assume (strobe == (strobed == 0) && received == example[7:0]);
    recovers: cover (discarded && commit);
end
`endif
