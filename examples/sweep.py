"""Plot the gates for the majority of n inputs, over n and k, beside the paper's.

python sweep.py [sweep.svg]
"""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt

import sls

SIZES = [11, 31, 101, 301]
FAN_INS = [3, 5, 9]


def ours(n: int, k: int) -> int:
    result = sls.map(sls.majority(n), k=k)
    assert result.verdict == "proved"
    return result.gates


def papers(n: int, k: int) -> int:
    """The paper's construction is three passes of sls-opt. Its ANDs and ORs count as gates too."""
    passes = [
        f"--maj-to-counter=counter-input-count={(k + 1) // 2}",
        "--counter-to-maj",
        f"--sls-to-maj=k={k}",
    ]
    command = [sys.executable, "-m", "sls", "opt", *passes, "--sls-stats=format=json"]
    design = sls.majority(n).mlir
    done = subprocess.run(command, input=design, capture_output=True, text=True, check=True)
    return int(json.loads(done.stderr)["gates"])


def main(picture: str = "sweep.svg") -> None:
    figure, axes = plt.subplots(layout="constrained")
    print("   n   k   SLS  paper")
    # Threads are enough to use every core.
    with ThreadPoolExecutor() as pool:
        for k in FAN_INS:
            own, other = (list(pool.map(flow, SIZES, [k] * len(SIZES))) for flow in (ours, papers))
            for n, gates, paper in zip(SIZES, own, other, strict=True):
                print(f"{n:4} {k:3} {gates:5} {paper:6}")
            (line,) = axes.loglog(SIZES, own, "o-", label=f"SLS, k = {k}")
            axes.loglog(SIZES, other, "x--", color=line.get_color(), label=f"paper, k = {k}")
    axes.set(title="The majority of n inputs from k-input gates", xlabel="n", ylabel="gates")
    axes.legend()
    figure.savefig(picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
