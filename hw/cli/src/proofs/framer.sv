// However the wire stalls, the framer holds each offer and sends each item once: a byte, stuffed, or for
// an end mark, four stuffed bytes and the flag.
module proof (input clk, reset, valid, is_end, wire_ready, input [7:0] item);
    wire ready, wire_valid;
    wire [7:0] wire_byte;
    framer checked (.*);

    // The bytes still to go on the wire, escapes aside.
    reg [2:0] owed = 0;
    reg [7:0] taken = 0;
    reg in_trailer = 0, escaped = 0, was_stalled = 0;
    wire sent = wire_valid && wire_ready;
    wire [7:0] unstuffed = escaped ? wire_byte ^ `ESCAPE_FLIP : wire_byte;
    always @(posedge clk) begin
        if (reset) {owed, escaped} <= 0;
        else if (valid && ready) {owed, in_trailer, taken} <= {is_end ? 3'd`CRC_BYTES + 3'd1 : 3'd1, is_end, item};
        else if (sent) {owed, escaped} <= {owed - (wire_byte != `ESCAPE), wire_byte == `ESCAPE};
        was_stalled <= wire_valid && !wire_ready;
    end

    always @* begin
        takes_one_at_a_time: assert (ready == (owed == 0));
        if (wire_valid) begin
            invents_nothing: assert (owed != 0);
            flag_ends_the_frame: assert ((wire_byte == `FLAG) == (in_trailer && owed == 1));
            if (escaped) escapes_only_what_it_must: assert (unstuffed == `FLAG || unstuffed == `ESCAPE);
            if (!in_trailer && wire_byte != `ESCAPE) sends_the_byte: assert (unstuffed == taken);
        end
    end
    offer_holds handshake (.valid(wire_valid), .ready(wire_ready), .data(wire_byte), .*);
    never_stuck #(2) progress (.withheld(owed != 0 && !wire_valid), .*);

    always @* begin
        sends_an_escaped_byte: cover (sent && escaped && was_stalled);
        ends_a_frame: cover (sent && wire_byte == `FLAG && was_stalled);
    end
endmodule
