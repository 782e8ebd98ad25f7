"""Prints Verilog that reads a weighted sum: readings.py INPUTS BITS EXPRESSION.

The weights are random, and have so many bits. The expression may use the sum s, a port p, a value T that the sum
can have, and W, the width of all three.
"""

import random
import sys

count, bits = (int(word) for word in sys.argv[1:3])
source = random.Random(1)
weights = [source.getrandbits(bits) for _ in range(count)]
width = sum(weights).bit_length()
terms = [f"(x[{at}] ? {width}'d{weight} : {width}'d0)" for at, weight in enumerate(weights)]
print(f"module readings #(parameter W = {width})")
print(f"    (input [{count - 1}:0] x, input [W-1:0] p, output [W-1:0] y);")
print(f"  localparam [W-1:0] T = {width}'d{sum(weights[::2])};")
print(f"  wire [W-1:0] s = {' + '.join(terms)};")
print(f"  assign y = {sys.argv[3]};")
print("endmodule")
