// Binary neurons on the same inputs, each with its own weights and a register.
module neuron #(parameter int N = 16) (input logic clk, input logic [N-1:0] x, w, output logic fire);
  logic [$clog2(N+1)-1:0] agree;
  always_comb begin
    agree = '0;
    for (int i = 0; i < N; i++) agree += x[i] == w[i];
  end
  always_ff @(posedge clk) fire <= agree > N / 2;
endmodule

module layer #(parameter int N = 16, M = 4)
    (input logic clk, input logic [N-1:0] x, input logic [M*N-1:0] w, output logic [M-1:0] fire);
  for (genvar j = 0; j < M; j++) begin : row
    neuron #(N) unit(.clk, .x, .w(w[j*N +: N]), .fire(fire[j]));
  end
endmodule
