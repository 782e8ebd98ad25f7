"""The lit suite. scripts/test runs it; by hand, pass --param target=DIRECTORY if needed."""

import os
import shutil
import sys
from pathlib import Path

import lit.formats

config = globals()["config"]
lit_config = globals()["lit_config"]

tests = Path(__file__).resolve().parent
target = Path(lit_config.params.get("target", tests.parent / "target")).resolve()
llvm = os.environ.get("MLIR_SYS_220_PREFIX", "/usr/lib/llvm-22")

config.name = "SLS"
config.test_format = lit.formats.ShTest(execute_external=True)
config.suffixes = [".mlir", ".test"]
config.excludes = ["Inputs"]
config.test_source_root = str(tests)
config.test_exec_root = str(target / "lit")

path = os.pathsep.join(
    [f"{target}/release", f"{target}/veripb/bin", f"{llvm}/bin", os.environ["PATH"]]
)
python = target / "venv/bin/python3"
config.environment.update(PATH=path, SLS_PYTHON=str(python), PYTHONDONTWRITEBYTECODE="1")
config.environment["SLS_TEST_SCALE"] = os.environ.get("SLS_TEST_SCALE", "1")
config.substitutions += [
    ("%circt", f'"{python}" "{tests}/Inputs/circt_tool.py"'),
    ("%cosimulate", f'"{python}" "{tests}/Inputs/cosimulate.py"'),
    ("%python", f'"{python}"'),
    ("%inputs", f'"{tests}/Inputs"'),
]

needed = [
    python,
    "sls-opt",
    "FileCheck",
    "z3",
    "yosys",
    "berkeley-abc",
    "iverilog",
    "verilator",
    "dot",
    "veripb",
]
missing = [str(tool) for tool in needed if not shutil.which(tool, path=path)]
if missing:
    sys.exit(f"missing: {', '.join(missing)}; run scripts/test")
