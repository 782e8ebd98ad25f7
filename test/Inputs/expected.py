"""Have Icarus run a netlist as verilog/expected.txt says: expected.py TOP NETLIST.v X,X,… prints y."""

import subprocess
import sys
import tempfile
from pathlib import Path

top, netlist, values = sys.argv[1:]
ticks = "".join(
    f"#1 rst = 0; x = 'h{value}; #1 clk = 1; #1 clk = 0; " for value in values.split(",")
)
bench = f"""module bench; reg clk = 0, rst = 1; reg [15:0] x = 0; wire [31:0] y;
  {top} under_test(clk, rst, x, y);
  initial begin #1 clk = 1; #1 clk = 0; {ticks} #1 $display("%0h", y); end
endmodule"""
with tempfile.TemporaryDirectory() as directory:
    Path(directory, "bench.v").write_text(bench)
    program = Path(directory, "bench")
    subprocess.run(["iverilog", "-o", program, f"{program}.v", netlist], check=True)
    subprocess.run(["vvp", program], check=True)
