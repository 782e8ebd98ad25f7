"""Take a layer of a binary neural network to AQFP and to DRAM.

It writes layer.aqfp.v and layer.dram.
"""

import numpy as np

import sls

# These stand in for a trained layer: y = sign(weights @ s + bias), where each of s is -1 or 1.
random = np.random.default_rng(1)
weights = random.choice([-1, 1], size=(4, 32))
bias = random.integers(-4, 5, size=4)

# SLS has inputs x of 0 and 1. With s = 2x - 1, a neuron fires if 2 weights @ x >= sum(weights) - bias.
layer = sls.layer(2 * weights, weights.sum(axis=1) - bias)

x = random.integers(0, 2, size=(1000, 32))
expected = (2 * x - 1) @ weights.T + bias >= 0

aqfp = sls.map(layer, target="aqfp")
assert np.array_equal(aqfp.simulate(x), expected)
aqfp.write("layer.aqfp.v")
print(f"AQFP: {aqfp.jj} JJs in {aqfp.levels} levels, {aqfp.verdict}")

dram = sls.map(layer, target="dram")
assert np.array_equal(dram.simulate(x), expected)
dram.write("layer.dram")
print(f"DRAM: {dram.commands} commands on {dram.rows} rows in {dram.ns} ns, {dram.verdict}")

# A second proof, from the file.
print("layer.dram is", sls.compare(layer, "layer.dram").verdict, "to the layer")
