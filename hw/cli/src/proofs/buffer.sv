// The receive FIFO gives each kept frame's bytes and end mark once, in order, and nothing else.
// The solver picks any one item to watch, so what holds for that item holds for all.
// This goes inside the module, whose own nets start with buffer_.
localparam BITS = $clog2(`BYTES) + 1;

(* anyseq *) wire pick;
wire is_spaced;
strobe_spacing spacing (.is_kept(is_spaced), .*);

// Items that may be read, and bytes of the open frame. `open` stops counting past the buffer's size.
reg [BITS-1:0] queued = 0, open = 0;
reg was_full = 0, met_full = 0, overran = 0;
wire [BITS:0] held = queued + open;
wire is_full = held >= `BYTES;
wire taken = valid && ready, kept = commit && !overflow, closed = reset || commit || discard;
wire [BITS-1:0] body = open - `CRC_BYTES;
always @(posedge clk) begin
    queued <= reset ? 0 : queued - taken + (kept ? body + 1 : 0);
    open <= closed ? 0 : open + (push && open <= `BYTES);
    // The buffer sees room a cycle after the reader makes it.
    was_full <= is_full;
    met_full <= !closed && (met_full || push && was_full);
    overran <= !closed && (overran || push && is_full);
end

// `place` counts from the start of the open frame, and once that is kept, from the reader.
reg is_open = 0, is_queued = 0, is_mark = 0;
reg [BITS-1:0] place = 0;
reg [7:0] watched = 0;
always @(posedge clk)
    if (reset) {is_open, is_queued} <= 0;
    else if (is_queued) {is_queued, place} <= {!(taken && place == 0), place - taken};
    else if (is_open && closed) begin
        // The end mark takes the place of the CRC's first byte.
        {is_open, is_queued, is_mark} <= {1'b0, kept && place <= body, place == body};
        place <= place + queued - taken;
    end else if (!is_open && push && pick) {is_open, is_mark, place, watched} <= {2'b10, open, data};

always @* begin
    assume (is_spaced);
    if (commit) assume (open > `CRC_BYTES);

    if (valid) invents_nothing: assert (queued != 0);
    if (valid && is_queued && place == 0) keeps_order: assert (is_end == is_mark && (is_mark || item == watched));
    if (overflow) drops_only_when_full: assert (commit && met_full);
    if (commit && overran) reports_overflow: assert (overflow);
end
offer_holds #(9) handshake (.data({is_end, item}), .*);
never_stuck #(3) progress (.withheld(queued != 0 && !valid), .*);

`ifdef PROVE
// What induction needs to know about the inside, whenever no frame is half kept.
wire [BITS-1:0] readable = buffer_committed - buffer_head, stored = buffer_tail - buffer_head;
wire [BITS-2:0] watched_slot = place + (is_open ? buffer_committed : buffer_head);
wire [8:0] in_slot = buffer_items[watched_slot];
always @* if (!buffer_marking && !buffer_marked) begin
    pointers_match: assert (readable == queued && queued <= stored && stored <= `BYTES && stored <= held);
    open_frame_matches: assert (open <= `BYTES + 1 && (buffer_spoilt ? met_full : stored == held && !overran));
    watched_is_held: assert (is_open ? !is_queued && !is_mark && (buffer_spoilt || place < open) : !is_queued || place < queued);
    if (is_queued || is_open && !buffer_spoilt)
        watched_is_stored: assert (in_slot[8] == is_mark && (is_mark || in_slot[7:0] == watched));
end
`endif

always @* begin
    reads_the_watched_byte: cover (is_queued && place == 0 && !is_mark && taken && watched != 0);
    reads_the_watched_mark: cover (is_queued && place == 0 && is_mark && taken);
    overflows: cover (overflow);
end
