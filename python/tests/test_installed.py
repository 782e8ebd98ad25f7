"""The programs, the extra, the examples and the manual, as a user of the wheel has them."""

import doctest
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sls


def run(*command, stdin=""):
    done = subprocess.run(command, input=stdin, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_nothing_else_is_at_hand():
    assert Path(sls.__file__).is_relative_to(sys.prefix)
    assert not any(map(shutil.which, ["yosys", "cargo", "llvm-config", "circt-opt", "dot"]))
    assert Path(sls.__file__).with_name("py.typed").exists()


def test_the_programs_work_together():
    Path("gate.mlir").write_text(run("sls-gen", "maj", "9"))
    gates = run("sls-opt", "--sls-decompose", "gate.mlir")
    netlist = run("sls-translate", "--export-verilog", stdin=gates)
    assert run("sls-lec", "gate.mlir", "-", stdin=netlist).startswith("c1 == c2")
    assert "| 5 | 4 / 3 |" in run("sls-bench", "--quick", "small")
    assert run(sys.executable, "-m", "sls", "map", "--version") == f"sls-map {sls.__version__}\n"


def test_the_extra_reads_an_op_that_only_circt_knows():
    Path("pick.mlir").write_text("""
        hw.module @pick(in %a : i1, in %b : i1, in %s : i1, out y : i1) {
          %0 = hw.array_create %b, %a : i1
          %1 = hw.array_get %0[%s] : !hw.array<2xi1>, i1
          hw.output %1 : i1
        }""")
    assert sls.map("pick.mlir").simulate([[1, 0, 0], [1, 0, 1]]).tolist() == [[1], [0]]


def test_the_sweep():
    rows = [list(map(int, line.split())) for line in run("python3", "sweep.py").splitlines()[1:]]
    assert len(rows) == 12
    assert all(0 < ours < paper for _, _, ours, paper in rows)
    assert Path("sweep.svg").read_text().count("paper, k = ") == 3


def test_the_binary_layer():
    aqfp, dram, comparison = run("python3", "binary_layer.py").splitlines()
    assert re.fullmatch(r"AQFP: \d+ JJs in \d+ levels, proved", aqfp)
    assert re.fullmatch(r"DRAM: \d+ commands on \d+ rows in \d+ ns, proved", dram)
    assert comparison == "layer.dram is equal to the layer"
    assert "module layer" in Path("layer.aqfp.v").read_text()


def test_the_benchmark_runs(checkout):
    output = run("python3", checkout / "python/benchmarks/layer.py", "9", "2", "1")
    assert re.findall(r"^(\S+): [\d.]+ s", output, re.MULTILINE) == ["sls.layer", "sls-map"]


def test_the_docstring():
    outcome = doctest.testmod(sls)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual(checkout, page):
    blocks = re.findall(
        r"^```python\n(.*?)^```", (checkout / page).read_text(), re.DOTALL | re.MULTILINE
    )
    assert blocks
    Path("examples").symlink_to(".")
    run("python3", "-W", "error", "-c", "\n".join(blocks))
