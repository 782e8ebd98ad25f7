// A motion passes with more than half of the ballots.
module voter #(parameter N = 9) (input [N-1:0] ballots, output passed);
  integer i, ayes;
  always @* begin
    ayes = 0;
    for (i = 0; i < N; i = i + 1) if (ballots[i]) ayes = ayes + 1;
  end
  assign passed = ayes > N / 2;
endmodule
