// Plays a bit stream into blmac_microphone_top, and records its I2S pins as a WAV file.
//
//   iverilog -o listen blmac_microphone_listen.v blmac_microphone_top.v blmac_microphone.v
//   vvp listen +in=FILE.pdm +out=FILE.wav
//
// The stream has eight bits in a byte, the first highest.
`timescale 1ns / 1ps
`default_nettype none

module blmac_microphone_listen;
    localparam RATE = 48000;

    reg clk = 1'b0, mic_data = 1'b0;
    wire mic_clk, i2s_clk, i2s_select, i2s_data;
    blmac_microphone_top top (
        .clk(clk), .mic_clk(mic_clk), .mic_data(mic_data),
        .i2s_clk(i2s_clk), .i2s_select(i2s_select), .i2s_data(i2s_data)
    );
    always #40.69 clk = !clk;

    reg [8 * 1024 - 1:0] path;
    integer stream = 0, wav = 0, results, ignored;

    task write(input [31:0] value, input integer bytes);
        repeat (bytes) begin
            $fwrite(wav, "%c", value[7:0]);
            value = value >> 8;
        end
    endtask

    // The microphone changes its bit when its clock falls.
    reg [7:0] bits;
    initial begin
        if ($value$plusargs("in=%s", path)) stream = $fopen(path, "rb");
        if (stream == 0) $fatal(1, "name a bit stream that can be read: +in=FILE.pdm");
        ignored = $fseek(stream, 0, 2);
        results = $ftell(stream) / 8;
        ignored = $rewind(stream);
        forever begin
            bits = $fgetc(stream);
            repeat (8) begin
                {mic_data, bits} = {bits, 1'b0};
                @(posedge mic_clk) @(negedge mic_clk);
            end
        end
    end

    // The receiver. The first frame is empty, since it leaves while the first result is computed.
    reg [15:0] sample;
    initial begin
        @(posedge i2s_select);
        if ($value$plusargs("out=%s", path)) wav = $fopen(path, "wb");
        if (wav == 0) $fatal(1, "name a file that can be written: +out=FILE.wav");
        $fwrite(wav, "RIFF");
        write(36 + 2 * results, 4);
        $fwrite(wav, "WAVEfmt ");
        // The chunk's size, PCM, one channel, the rate, and the bytes in a second and in a sample.
        write(16, 4); write(1, 2); write(1, 2); write(RATE, 4); write(2 * RATE, 4); write(2, 2); write(16, 2);
        $fwrite(wav, "data");
        write(2 * results, 4);
        repeat (results) begin
            @(negedge i2s_select) @(posedge i2s_clk);
            repeat (16) @(posedge i2s_clk) sample = {sample[14:0], i2s_data};
            write(sample, 2);
        end
        $fclose(wav);
        $display("Wrote %0d samples to %0s", results, path);
        $finish(0);
    end
endmodule

`default_nettype wire
