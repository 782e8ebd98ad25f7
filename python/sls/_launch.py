"""The programs. All are one file, and the name that it runs under chooses."""

import os
import sys
from functools import partial
from typing import NoReturn

PROGRAMS = os.path.join(os.path.dirname(os.path.abspath(__file__)), "sls-all")


def environment() -> dict[str, str]:
    """Ours, and unless it names another, this Python as the one with Yosys and CIRCT."""
    return {**os.environ, "SLS_PYTHON": os.environ.get("SLS_PYTHON") or sys.executable or ""}


def become(program: str) -> NoReturn:
    """Replace this process with a program, which gets its arguments."""
    os.execve(PROGRAMS, [program, *sys.argv[1:]], environment())


bench = partial(become, "sls-bench")
gen = partial(become, "sls-gen")
lec = partial(become, "sls-lec")
map = partial(become, "sls-map")
opt = partial(become, "sls-opt")
translate = partial(become, "sls-translate")
