// Designs for Yosys to turn into plain gates. Each module is one kind of thing to recover.

module count #(parameter N = 1) (input [N-1:0] x, output reg [$clog2(N+1)-1:0] c);
  integer i;
  always @* begin
    c = 0;
    for (i = 0; i < N; i = i + 1) c = c + x[i];
  end
endmodule

module weigh (input [23:0] x, output reg [7:0] c);
  wire [23:0] z = x ^ 24'h9e3779;
  integer i;
  always @* begin
    c = 0;
    for (i = 0; i < 24; i = i + 1) c = c + z[i] * ((i * i + i / 3) % 5 + 1);
  end
endmodule

module port_weights (input [47:0] x, w, output y);
  wire [5:0] c;
  count #(48) u (x ~^ w, c);
  assign y = c >= 24;
endmodule

module port_weights_count (input [31:0] x, w, output [5:0] c);
  count #(32) u (x ~^ w, c);
endmodule

// Random vectors never reach this threshold.
module constant_weights (input [63:0] x, output y);
  wire [6:0] c;
  count #(64) u (x ~^ 64'h9e3779b97f4a7c15, c);
  assign y = c >= 53;
endmodule

module weighted (input [23:0] x, output y);
  wire [7:0] c;
  weigh u (x, c);
  assign y = c >= 33;
endmodule

module limit_port (input [31:0] x, input [5:0] limit, output y);
  wire [5:0] c;
  count #(32) u (x, c);
  assign y = c >= limit;
endmodule

module exactly (input [31:0] x, output y);
  wire [5:0] c;
  count #(32) u (x, c);
  assign y = c == 13;
endmodule

module count_and_flags (input [15:0] x, output [4:0] c, output half, most);
  count #(16) u (x, c);
  assign half = c >= 8;
  assign most = c >= 12;
endmodule

module tie_break (input [7:0] x, output y);
  wire [3:0] c;
  count #(8) u (x, c);
  assign y = c > 4 || c == 4 && !x[0];
endmodule

module masked_fields (input [7:0] x, output [3:0] c);
  wire [7:0] pairs = x - (x >> 1 & 8'h55);
  wire [7:0] nibbles = (pairs & 8'h33) + (pairs >> 2 & 8'h33);
  assign c = nibbles[3:0] + nibbles[7:4];
endmodule

// The terms share an input, and the result feeds other logic.
module embedded (input [20:0] a, b, w, input s, enable, old, output y);
  wire [4:0] c;
  count #(21) u ((s ? a : b) ~^ w, c);
  assign y = enable ? c > 10 : old;
endmodule

// The terms share gates.
module shifted (input [23:0] a, input [1:0] s, output y);
  wire [4:0] c;
  wire [23:0] z = a >> s;
  count #(21) u (z[20:0], c);
  assign y = c > 10;
endmodule

module two_layers (input [104:0] x, output y);
  wire [6:0] hidden;
  wire [2:0] d;
  for (genvar j = 0; j < 7; j = j + 1) begin : neuron
    wire [3:0] c;
    count #(15) u (x[15*j+:15], c);
    assign hidden[j] = c > 7;
  end
  count #(7) u (hidden, d);
  assign y = d > 3;
endmodule
