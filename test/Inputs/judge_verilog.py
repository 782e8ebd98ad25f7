"""Map random modules with each reader, and have Icarus and Verilator judge: judge_verilog.py FIRST COUNT.

Each simulator has faults of its own, so a bit is wrong where Icarus gives it the other value, and so does
Verilator or the other reader. It works in the current directory.
"""

import random
import re
import subprocess
import sys
from pathlib import Path

from random_verilog import Design

ROUNDS = 200


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stderr[:3000]}")
    return done.stdout


def write_bench(names):
    """A test bench that prints the outputs of these modules before and after each clock edge."""
    vectors = random.Random(1)
    lines = ["module bench; reg clk = 0, rst = 0; reg [31:0] x = 0;"]
    lines += [f"wire [159:0] y_{name}; {name} u_{name}(clk, rst, x, y_{name});" for name in names]
    lines += ["task show; begin", *(f'$display("{name} %b", y_{name});' for name in names)]
    lines.append("end endtask reg [31:0] vectors [0:999]; integer turn; initial begin")
    lines += [f"vectors[{turn}] = {vectors.getrandbits(32)};" for turn in range(ROUNDS)]
    lines.append("#1 rst = 1; x = -1; #1 clk = 1; #1 clk = 0; rst = 0;")
    lines.append(f"for (turn = 0; turn < {2 * ROUNDS}; turn = turn + 1) begin")
    lines.append("#1 if (turn % 2) clk = 1; else begin clk = 0; x = vectors[turn / 2]; end")
    lines.append("#1 show; end $finish; end endmodule")
    Path("bench.sv").write_text("\n".join(lines))


def traces(said):
    found = {}
    for name, bits in re.findall(r"^(\w+) ([01xz]{160})$", said, re.MULTILINE):
        found.setdefault(name, []).append(bits)
    return {name: "".join(rows) for name, rows in found.items()}


def icarus(name, file):
    """The trace of one module, unless Icarus fails on it."""
    write_bench([name])
    command = f"iverilog -g2012 -o bench bench.sv {file} && vvp bench"
    done = subprocess.run(command, shell=True, capture_output=True, text=True, check=False)
    return traces(done.stdout)[name] if done.returncode == 0 else None


def verilator(names, files):
    write_bench(names)
    flags = [
        "--binary",
        "--top-module",
        "bench",
        "-Wno-fatal",
        "-Wno-lint",
        "-Wno-style",
        "-O0",
        "--build-jobs",
        "2",
    ]
    run("verilator", *flags, "-MAKEFLAGS", "OPT_FAST= OPT_GLOBAL=", "bench.sv", *files)
    return traces(run("obj_dir/Vbench"))


def verilator_takes(name):
    command = ["verilator", "--lint-only", "-Wno-fatal", "-O0", f"{name}.sv"]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def main(first, count):
    names = [f"d{seed}" for seed in range(first, first + count)]
    for name in names:
        Path(f"{name}.sv").write_text(Design(name, int(name[1:])).text())
    by_icarus = {name: icarus(name, f"{name}.sv") for name in names if verilator_takes(name)}
    names = [name for name, trace in by_icarus.items() if trace]
    print(f"{len(names)} of {count} can be simulated")
    by_verilator = verilator(names, [f"{name}.sv" for name in names])

    faults, ours = [], {"slang": {}, "plain": {}}
    for reader, flags in [("slang", []), ("plain", ["-DPLAIN"])]:
        for name in names:
            command = ["sls-map", f"{name}.sv", "--effort=0", "-o", f"{name}-{reader}.v", *flags]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode == 0:
                ours[reader][name] = icarus(name, f"{name}-{reader}.v")
            elif not re.search(rf"^{name}.sv:\d+:\d+: error: ", done.stderr, re.MULTILINE):
                faults.append(f"{name} by {reader}: {done.stderr}")
        print(f"{reader}: {len(ours[reader])} mapped")
    for reader, other in [("slang", "plain"), ("plain", "slang")]:
        for name, trace in ours[reader].items():
            others = zip(by_verilator[name], ours[other].get(name, trace), strict=True)
            rows = enumerate(zip(trace, by_icarus[name], others, strict=True))
            wrong = [at for at, (own, judge, rest) in rows if own != judge and judge in rest]
            if wrong:
                bits = sorted({159 - at % 160 for at in wrong})
                faults.append(f"{name} by {reader}: bits {bits}, from step {wrong[0] // 160}")
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
