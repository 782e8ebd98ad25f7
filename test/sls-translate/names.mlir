// Any names give valid files in which all ten inputs stay apart, as a parity of them shows.
// RUN: rm -rf %t && mkdir %t && cd %t
// RUN: sls-translate %s --export-verilog -o m.v && iverilog -g2005 -o compiled m.v && FileCheck %s < m.v
// RUN: yosys -q -p 'read_verilog m.v; synth -flatten -auto-top; rename -top top; write_blif verilog.blif'
// RUN: sls-translate %s --export-blif -o m.blif && sls-translate %s --export-aiger -o m.aig
// RUN: yosys -q -p 'read_blif m.blif; check -assert'
// RUN: for file in verilog.blif m.blif m.aig; do berkeley-abc -q "read $file; collapse; print_stats"; done | FileCheck %s --check-prefix=ABC
// RUN: sls-translate %s --export-dot | dot -Tsvg | FileCheck %s --check-prefix=SVG

// CHECK: module \module (\wire , a_b_1, a_b, _q_, gr_u00f6_u00dfe, n11, \x[0] , \$true , _, \#=_ , wire_1);
// ABC-COUNT-3: i/o = 10/ 1 {{.*}} edge = 10
// SVG-DAG: &quot;q&quot;
// SVG-DAG: größe
hw.module @module(in %wire : i1, in %0 "a b" : i1, in %a_b : i1, in %1 "\22q\22" : i1, in %2 "größe" : i1,
                  in %n11 : i1, in %3 "x[0]" : i1, in %6 "$true" : i1, in %4 : i1, in %5 "#=\\" : i1, out wire : i1) {
  %7 = comb.xor %wire, %0, %a_b, %1, %2, %n11, %3, %6, %4, %5 : i1
  hw.output %7 : i1
}
