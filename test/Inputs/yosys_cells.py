"""Print a module with each gate and flip-flop of Yosys's library: yosys_cells.py simcells.v.

A flip-flop's asynchronous controls come from inputs that no other pin reads.
"""

import re
import sys
from pathlib import Path

cells = re.findall(r"^module \\(\$_\w+) \((.*)\);", Path(sys.argv[1]).read_text(), re.MULTILINE)
cells = [cell for cell in cells if not re.search(r"LATCH|\$_SR_|TBUF|\$_FF_", cell[0])]
print(f"module cells(input clk, rst, other, input [19:0] x, output [{len(cells) - 1}:0] y);")
for index, (name, pins) in enumerate(cells):
    controls = (
        {"C": "clk", "R": "rst", "L": "rst", "S": "other", "AD": "1'b1"} if "Q" in pins else {}
    )
    signals = {**controls, "Y": f"y[{index}]", "Q": f"y[{index}]"}
    wires = (f".{pin}({signals.get(pin, f'x[{at}]')})" for at, pin in enumerate(pins.split(", ")))
    print(f"  \\{name} cell{index}({', '.join(wires)});")
print("endmodule")
