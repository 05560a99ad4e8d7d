// Stands behind the output of an SB_RAM40_4K. Yosys's model gives the old word when one is read
// in the clock that writes it. The device promises nothing, so this gives noise.
module spoil_collision (
    input clock,
    input reads,
    input collides,
    input [15:0] word,
    output [15:0] spoilt
);
    reg [15:0] noise = 0;
    always @(posedge clock) if (reads) noise <= collides ? $urandom : 0;
    assign spoilt = word ^ noise;
endmodule
