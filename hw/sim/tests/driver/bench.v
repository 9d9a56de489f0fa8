// Sends requests.hex, the first SLOW_BYTES at the base rate, and prints each byte that the machine answers.
module bench;
    parameter BYTES = 2, SLOW_BYTES = 1, SLOW_DIVISOR = 4, FAST_DIVISOR = 4;

    reg clk = 0;
    always #1 clk = !clk;

    reg [9:0] sending = 10'h3ff;
    wire tx, ready, busy, fault;
    blmac_machine machine(
        .clk(clk), .rx(sending[0]), .locked(1'b1), .tx(tx), .ready(ready), .busy(busy), .fault(fault));

    reg [7:0] requests[0:BYTES-1];
    initial $readmemh("requests.hex", requests);

    // Wait for silence at the start, at the change of rate and at the end.
    integer sent = 0, quiet = 0, send_timer = 0;
    wire must_wait = (sent == 0 || sent == SLOW_BYTES || sent == BYTES) && quiet < 100;
    wire [31:0] divisor = sent > SLOW_BYTES ? FAST_DIVISOR : SLOW_DIVISOR;
    always @(posedge clk) begin
        quiet <= busy || send_timer != 0 ? 0 : quiet + 1;
        if (send_timer != 0) begin
            send_timer <= send_timer - 1;
            if (send_timer % divisor == 0) sending <= {1'b1, sending[9:1]};
        end else if (!must_wait) begin
            if (sent == BYTES) $finish;
            sending <= {1'b1, requests[sent], 1'b0};
            send_timer <= 10 * (sent < SLOW_BYTES ? SLOW_DIVISOR : FAST_DIVISOR) - 1;
            sent <= sent + 1;
        end
    end

    integer receive_timer = 0;
    reg [7:0] received = 0;
    always @(posedge clk) begin
        if (receive_timer == 0) begin
            if (!tx) receive_timer <= 9 * divisor + divisor / 2;
        end else begin
            receive_timer <= receive_timer - 1;
            if (receive_timer % divisor == 1) received <= {tx, received[7:1]};
            if (receive_timer == 1) $display("byte %h", received);
        end
    end

    integer cycles = 0;
    always @(negedge clk) begin
        cycles <= cycles + 1;
        if (^{tx, ready, busy, fault} === 1'bx || cycles > 1000000) begin
            $display("byte unknown: an output is X, or the machine hangs, in cycle %0d", cycles);
            $finish;
        end
    end
endmodule
