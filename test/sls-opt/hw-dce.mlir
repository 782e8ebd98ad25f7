// RUN: sls-opt %s --hw-dce | FileCheck %s

// CHECK-LABEL: hw.module @m
// CHECK-NEXT: %[[KEPT:.*]] = sls.not(%a
// CHECK-NEXT: hw.wire %[[KEPT]] sym @probe
// CHECK-NEXT: "other.op"(%a)
// CHECK-NEXT: hw.output
hw.module @m(in %a : i1, in %clk : !seq.clock) {
  %next = comb.xor %state, %a : i1
  %state = seq.compreg %next, %clk : i1
  %unread = hw.wire %next : i1
  %0 = sls.not(%a : i1) to i1
  %probed = hw.wire %0 sym @probe : i1
  %1 = "other.op"(%a) : (i1) -> i1
}
