"""Stand in for the `yosys` program: run_yosys.py SCRIPT runs a script file."""

import sys

from pyosys import libyosys

if __name__ == "__main__":
    libyosys.run_pass(f"script {sys.argv[1]}")
