"""Prints Verilog for a registered threshold: weighted.py INPUTS BITS [VECTOR].

The weights are random, and have so many bits. The output is wrong on VECTOR, if one is given.
"""

import random
import sys

count, bits, *vector = (int(word, 0) for word in sys.argv[1:])
source = random.Random(1)
weights = [source.getrandbits(bits) for _ in range(count)]
width = sum(weights).bit_length()
terms = [f"(x[{at}] ? {width}'d{weight} : {width}'d0)" for at, weight in enumerate(weights)]
fault = "".join(f" ^ (x == {count}'d{value})" for value in vector)
print(f"module weighted(input clk, input [{count - 1}:0] x, output reg y);")
print(f"  wire [{width - 1}:0] sum = {' + '.join(terms)};")
print(f"  always @(posedge clk) y <= (sum >= {width}'d{sum(weights) // 2}){fault};")
print("endmodule")
