// An extern module goes by its Verilog names, and a reset that is tied off still synthesises.
// RUN: sls-translate %s --export-verilog -o %t.v && FileCheck %s < %t.v
// RUN: yosys -q -p 'read_verilog %t.v; proc'
// RUN: sed 's|"Y"|"a/b"|' %s | not sls-translate --export-verilog 2>&1 | grep 'no Verilog identifier'

// CHECK: INV u(.A(a), .Y(
hw.module.extern @inverter(in %a : i1 {hw.verilogName = "A"}, out y : i1 {hw.verilogName = "Y"}) attributes {verilogName = "INV"}

hw.module @top(in %clk : !seq.clock, in %a : i1, out q : i1) {
  %false = hw.constant false
  %y = hw.instance "u" @inverter(a: %a : i1) -> (y: i1)
  %held = seq.firreg %y clock %clk reset async %false, %false : i1
  hw.output %held : i1
}
