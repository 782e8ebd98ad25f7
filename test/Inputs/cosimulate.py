"""Have Icarus simulate a design beside its netlist: cosimulate.py TOP SOURCE.v NETLIST.v.

Inputs change while `clk` is steady. Where the source gives x, the netlist may give anything.
"""

import json
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROUNDS = 600


def stimulus(name, width, turn, density):
    if name.startswith("rst"):
        return int((turn < 2 or random.random() < 0.03) != name.endswith("_n"))
    return sum((random.random() < density) << bit for bit in range(width))


def main(top, source, netlist, scratch):
    random.seed(1)
    script = f"read_verilog -sv {source}; hierarchy -top {top}; proc; write_json"
    design = subprocess.run(["yosys", "-q", "-p", f"{script} {scratch}/ports.json"], check=False)
    design.check_returncode()
    ports = json.loads((scratch / "ports.json").read_text())["modules"][top]["ports"]
    widths = {name: len(port["bits"]) for name, port in ports.items()}
    outputs = [name for name, port in ports.items() if port["direction"] == "output"]
    inputs = [name for name in ports if name not in outputs]

    text = Path(netlist).read_text()
    for module in re.findall(r"^module (\w+)", text, re.MULTILINE):
        start = r"(?m)^(module |  (?:\(\*.*\*\) )?)"
        text = re.sub(rf"{start}{module}\b", rf"\1mapped_{module}", text)
    lines = [text, "module bench;", "integer wrong = 0, known = 0, b_;"]
    lines += [f"reg [{widths[name] - 1}:0] {name};" for name in inputs]
    lines += [f"wire [{widths[name] - 1}:0] {name}_0, {name}_1;" for name in outputs]
    for side, module in enumerate([top, f"mapped_{top}"]):
        pins = [f".{name}({name})" for name in inputs]
        pins += [f".{name}({name}_{side})" for name in outputs]
        lines.append(f"{module} side{side}({', '.join(pins)});")
    lines.append("task compare; begin #1;")
    lines += [
        f"for (b_ = 0; b_ < {widths[name]}; b_++) if (^{name}_0[b_] !== 1'bx) begin"
        f" known = known + 1; if ({name}_0[b_] !== {name}_1[b_]) begin"
        f' wrong = wrong + 1; if (wrong < 5) $display("{name}[%0d] at %0t", b_, $time); end end'
        for name in outputs
    ]
    lines.append("end endtask initial begin")
    for turn in range(ROUNDS):
        density = random.choice([0.5, 0.5, random.random()])
        for name in (name for name in inputs if name != "clk"):
            lines.append(
                f"{name} = {widths[name]}'h{stimulus(name, widths[name], turn, density):x};"
            )
        lines.append(
            "compare; clk = 0; compare; clk = 1; compare;" if "clk" in ports else "compare;"
        )
    lines.append('$display("%0d wrong of %0d", wrong, known); end endmodule')
    (scratch / "bench.v").write_text("\n".join(lines))

    program = scratch / "bench"
    subprocess.run(["iverilog", "-g2012", "-o", program, scratch / "bench.v", source], check=True)
    said = subprocess.run(["vvp", program], check=True, capture_output=True, text=True).stdout
    wrong, known = map(int, re.search(r"(\d+) wrong of (\d+)", said).groups())
    if wrong or known < ROUNDS // 2:
        sys.exit(f"{top}: {said}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        main(*sys.argv[1:], Path(directory))
