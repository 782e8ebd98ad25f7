"""`python -m sls map voter.v` is `sls-map voter.v`, where the programs are not on the PATH."""

import sys

from ._launch import become

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in {"map", "opt", "gen", "lec", "translate", "bench"}:
        print("usage: python -m sls map|opt|gen|lec|translate|bench ARGS…", file=sys.stderr)
        sys.exit(2)
    become(f"sls-{sys.argv.pop(1)}")
