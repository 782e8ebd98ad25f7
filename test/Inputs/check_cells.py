"""Check the text of an AQFP cell netlist: check_cells.py NETLIST.v SKIP REPORT.json [LIBRARY.toml].

The top module may hold only instances and wiring, each net has one reader, each wire spans the
levels that it may, and the report has the sum of the cells' JJs.
"""

import json
import re
import sys
import tomllib
from collections import Counter
from pathlib import Path

BUILT_IN = Path(__file__).parents[2] / "crates/sls-cells/src/yokohama.toml"
NET = r"(?:\w+(?:\[\d+\])?|1'b[01])"


def main(netlist, skip, report, library=BUILT_IN):
    cells = {cell["name"]: cell for cell in tomllib.loads(Path(library).read_text())["cell"]}
    report = json.loads(Path(report).read_text())
    levels, wires, junctions = {}, [], 0
    for line in Path(netlist).read_text().split("endmodule")[0].split(";")[1:-1]:
        line = " ".join(line.split())
        if found := re.fullmatch(r"\(\* level = (\d+) \*\) \\?(\w+) \w+\((.*)\)", line):
            level, cell = int(found[1]), cells[found[2]]
            pins = dict(re.findall(rf"\.(\w+)\(({NET}?)\)", found[3]))
            assert list(pins) == cell["inputs"] + cell["outputs"], line
            wires += [(pins[pin], level) for pin in cell["inputs"]]
            levels |= {pins[pin]: level for pin in cell["outputs"] if pins[pin]}
            junctions += cell["jj"]
        elif found := re.fullmatch(rf"assign {NET} = ({NET})", line):
            wires.append((found[1], report["levels"] + 1))
        else:
            assert re.match("(input|output|wire) ", line), line
    wires = [wire for wire in wires if "'" not in wire[0]]
    readers = Counter(net for net, _ in wires)
    assert set(readers.values()) == {1} and all(net in readers for net in levels)
    assert all(1 <= level - levels.get(net, 0) <= int(skip) + 1 for net, level in wires)
    assert junctions == report["jj"]


main(*sys.argv[1:])
