"""Time `sls.layer` against the same layer as Verilog through `sls-map`.

python layer.py [INPUTS NEURONS ROUNDS]

Run it where the wheel is installed. The times are medians of alternating rounds, and the processor
time includes every process that was started.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

import sls

NEURON = """module neuron #(parameter N = 1, T = 1) (input [N-1:0] x, output y);
  assign y = $countones(x) >= T;
endmodule
"""


def verilog(weights: list[list[int]], thresholds: list[int]) -> str:
    """For weights of -1 and 1. Each -1 counts the complement of its input."""
    inputs = len(weights[0])
    lines = [f"module layer(input [{inputs - 1}:0] x, output [{len(weights) - 1}:0] y);"]
    for j, (row, threshold) in enumerate(zip(weights, thresholds, strict=True)):
        signs = "".join("1" if weight < 0 else "0" for weight in reversed(row))
        bound = max(0, threshold + row.count(-1))
        lines.append(f"  neuron #({inputs}, {bound}) n{j}(x ^ {inputs}'b{signs}, y[{j}]);")
    return NEURON + "\n".join(lines) + "\nendmodule\n"


def cost(work: Callable[[], object]) -> tuple[float, float]:
    """The seconds on the clock, and those of the processors."""
    before = os.times()
    work()
    after = os.times()
    return after.elapsed - before.elapsed, sum(after[:4]) - sum(before[:4])


def main(inputs: int = 256, neurons: int = 64, rounds: int = 5) -> None:
    random = np.random.default_rng(1)
    weights = random.choice([-1, 1], size=(neurons, inputs))
    thresholds = weights.sum(axis=1) // 2 + random.integers(-8, 9, size=neurons)
    with tempfile.TemporaryDirectory() as directory:
        source = Path(directory, "layer.sv")
        source.write_text(verilog(weights.tolist(), thresholds.tolist()))
        command = [sys.executable, "-m", "sls", "map", str(source), "-o", os.devnull]
        flows: dict[str, Callable[[], object]] = {
            "sls.layer": lambda: print(sls.map(sls.layer(weights, thresholds)), file=sys.stderr),
            "sls-map": lambda: subprocess.run(command, check=True),
        }
        costs = [[cost(flow) for flow in flows.values()] for _ in range(rounds)]
    for name, own in zip(flows, zip(*costs, strict=True), strict=True):
        clock, processor = map(median, zip(*own, strict=True))
        print(f"{name}: {clock:.2f} s, and {processor:.2f} s of processor time")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
