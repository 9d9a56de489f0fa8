// For any pulses and layer ends, a lane's sum is that of a plain accumulator, once the carry between its two
// parts has had a cycle to land. The plain total must stay in range, as it does for any well-formed image.
module proof (
    input clk, subtract_far, is_triple, is_negative, shift, clear,
    input signed [`SAMPLE_BITS-1:0] near, far
);
    localparam TOTAL_BITS = `SAMPLE_BITS + 3 + 3, LIMIT = 1 << TOTAL_BITS - 1;

    reg triple = 0, complement = 0, negate = 0;
    wire [TOTAL_BITS:0] sum;
    lane checked (.*);

    // With `subtract_far`, `far` is a complement. The largest sample's complement, plus one, still fits a pair.
    wire signed [TOTAL_BITS:0] pair = near + far + $signed({1'b0, subtract_far});
    reg signed [TOTAL_BITS:0] early_term = 0, term = 0, total = 0;
    reg final_bit = 0, is_settled = 1;
    always @(posedge clk) begin
        {triple, complement, negate} <= {is_triple, is_negative, complement};
        early_term <= (is_negative ? -pair : pair) * (is_triple ? 3 : 1);
        term <= early_term;
        total <= clear ? 0 : (shift ? total >>> 1 : total) + term;
        final_bit <= !clear && (shift ? total[0] : final_bit);
        is_settled <= term == 0 && !negate;
    end

    always @* begin
        assume (total < LIMIT && total >= -LIMIT + (1 << `SAMPLE_BITS));
        if (is_settled) equals_the_plain_sum: assert (sum == {total[TOTAL_BITS-1:0], final_bit});
        holds_a_large_sum: cover (is_settled && total < -20 && final_bit);
    end
endmodule
