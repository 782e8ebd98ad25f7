// An alarm on a signed score of several sensors.
module weighted(input [2:0] heat, smoke, input button, test, output alarm);
  wire signed [7:0] score = 5 * heat + 3 * smoke + 9 * button - 7 * test;
  assign alarm = score >= 20;
endmodule
