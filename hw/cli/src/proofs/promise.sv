// A core that promises a spacing is ready for every sample that keeps to it, from the first cycle on, and gives
// the results that it owes. Results are read at once. A reset may come at any time.
module proof (input clk, rst, in_valid, input [`SAMPLE_BITS-1:0] in_data);
    wire in_ready, out_valid;
`ifdef AXI
    blmac_core checked (
        .aclk(clk), .aresetn(!rst),
        .s_axis_tvalid(in_valid), .s_axis_tready(in_ready), .s_axis_tdata(in_data), .s_axis_tlast(in_data[0]),
        .m_axis_tvalid(out_valid), .m_axis_tready(1'b1),
        .s_axil_awvalid(1'b0), .s_axil_wvalid(1'b0), .s_axil_arvalid(1'b0)
    );
`else
    blmac_core checked (.clk, .rst, .in_valid, .in_ready, .in_data, .out_valid, .out_ready(1'b1), .code_write(1'b0));
`endif

    // AXI lets a source start in the second cycle after a reset.
    reg [$clog2(`SPACING):0] cycles_to_wait = 0;
    always @(posedge clk)
        if (rst) cycles_to_wait <= `RESET_CYCLES;
        else if (in_valid) cycles_to_wait <= `SPACING - 1;
        else if (cycles_to_wait != 0) cycles_to_wait <= cycles_to_wait - 1;
    always @* if (rst || cycles_to_wait != 0) assume (!in_valid);

    always @* if (in_valid) holds_nothing_back: assert (in_ready);

    // A core could keep that promise by dropping samples, so results must not fall behind either.
    reg [4:0] unanswered = `DECIMATE;
    always @(posedge clk) unanswered <= rst ? `DECIMATE : unanswered + in_valid - (out_valid ? `DECIMATE : 0);
    always @* drops_nothing: assert (unanswered <= `MOST_UNANSWERED);

    reg [3:0] on_time = 0;
    always @(posedge clk) if (cycles_to_wait == 0) on_time <= in_valid && !rst ? on_time + 1 : 0;
    always @* delivers_at_full_rate: cover (on_time >= 3 && out_valid);
endmodule
