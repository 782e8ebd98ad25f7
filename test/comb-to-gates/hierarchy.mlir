// RUN: sls-opt %s --hw-flatten-modules -o %t && FileCheck %s < %t && sls-lec %s %t --top=top
// RUN: sls-opt %t --sls-to-comb | %circt custom | grep 'hw.module @top'
// CHECK-NOT: @inner
// CHECK: hw.module @shown
// CHECK: hw.module @top
// CHECK: seq.compreg name "m/u/q"
// CHECK: hw.instance "s" @shown

// RUN: sls-opt %s --hw-flatten-modules=hw-inline-public | not grep hw.instance

// RUN: sls-opt %s --sls-stats='format=json total' -o /dev/null 2>&1 | FileCheck %s --check-prefix=BEFORE
// BEFORE: {"design":"top","gates":2,"depth":1,"registers":1,"unmapped":1}
// BEFORE: {"module":"shown","inputs":1,"outputs":1,"gates":0,{{.*}}"unmapped":1,
// RUN: sls-opt %s --comb-to-gates --sls-stats=total -o /dev/null 2>&1 | FileCheck %s --check-prefix=AFTER --implicit-check-not=unmapped
// AFTER: design @top

hw.module private @inner(in %clk : !seq.clock, in %a : i1, in %b : i1, out y : i1, out through : i1) {
  %0 = sls.maj(%a, %b, %q : i1, i1, i1) to i1
  %q = seq.compreg %0, %clk : i1
  hw.output %q, %a : i1, i1
}

// The instance feeds one of its own inputs, which is no loop.
hw.module private @middle(in %clk : !seq.clock, in %a : i1, out y : i1) {
  %y, %through = hw.instance "u" @inner(clk: %clk: !seq.clock, a: %y: i1, b: %a: i1) -> (y: i1, through: i1)
  %0 = sls.and(%through, %a : i1, i1) to i1
  hw.output %0 : i1
}

hw.module @shown(in %x : i2, out y : i2) {
  %0 = comb.mul %x, %x : i2
  hw.output %0 : i2
}

hw.module @top(in %clk : !seq.clock, in %a : i1, in %x : i2, out y : i1, out z : i2) {
  %y = hw.instance "m" @middle(clk: %clk: !seq.clock, a: %a: i1) -> (y: i1)
  %z = hw.instance "s" @shown(x: %x: i2) -> (y: i2)
  hw.output %y, %z : i1, i2
}
