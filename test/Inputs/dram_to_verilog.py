"""Print a DRAM program as Verilog, for a simulator to judge: dram_to_verilog.py TOP PROGRAM.

A row that was never set holds x.
"""

import sys
from pathlib import Path


def main(top, path):
    lines = [line.split("#")[0].split() for line in Path(path).read_text().splitlines()]
    rows, ports, shown, body = {"C0": "1'b0", "C1": "1'b1"}, {}, [], []
    for kind, *words in filter(None, lines):
        if kind.startswith("."):
            name, _, index = words[0].rstrip("]").partition("[")
            ports[name] = f"{kind[1:]} {f'[{index}:0] ' if index else ''}{name}"
            if kind == ".input":
                rows[words[1]] = words[0]
            else:
                shown.append(words)
            continue
        sources = words[0].split(",")
        values = ["~" * name.count("~") + rows.get(name.lstrip("~"), "1'bx") for name in sources]
        a, b, c = values if len(values) == 3 else values * 3
        wire = f"w{len(body)}"
        body.append(f"wire {wire} = {a} & {b} | {a} & {c} | {b} & {c};")
        for name in ",".join(words).split(","):
            rows[name.lstrip("~")] = f"(~{wire})" if name.startswith("~") else wire
    body += [f"assign {name} = {rows[row]};" for name, row in shown]
    print(f"module {top}({', '.join(ports.values())});", *body, "endmodule", sep="\n")


main(*sys.argv[1:])
