// RUN: sls-opt %s --sls-decompose=k=5 --split-input-file --verify-diagnostics | FileCheck %s

// CHECK-LABEL: @full_adder
// CHECK-NEXT: %[[C:.*]] = sls.maj(%a, %b, %c : i1, i1, i1)
// CHECK-NEXT: %[[N:.*]] = sls.not(%[[C]] :
// CHECK-NEXT: %[[R:.*]] = sls.maj(%a, %b, %c, %[[N]], %[[N]] :
// CHECK-NEXT: hw.output %[[R]], %[[C]]
hw.module @full_adder(in %a : i1, in %b : i1, in %c : i1, out r : i1, out carry : i1) {
  %0:2 = sls.counter(%a, %b, %c : i1, i1, i1) to i1, i1
  hw.output %0#0, %0#1 : i1, i1
}

// CHECK-LABEL: @unused_bit
// CHECK-NEXT: sls.maj(%a, %b, %c : i1, i1, i1)
// CHECK-NEXT: hw.output
hw.module @unused_bit(in %a : i1, in %b : i1, in %c : i1, out carry : i1) {
  %0:2 = sls.counter(%a, %b, %c : i1, i1, i1) to i1, i1
  hw.output %0#1 : i1
}

// CHECK-LABEL: @merges
// CHECK-NEXT: sls.maj(%a, %c, %d : i1, i1, i1) {sv.namehint = "vote"}
// CHECK-NEXT: hw.output
hw.module @merges(in %a : i1, in %b : i1, in %c : i1, in %d : i1, out o : i1) {
  %t = sls.constant {value = true}
  %f = hw.constant false
  %n = sls.not(%b : i1) to i1
  %0 = sls.maj(%a, %a, %b, %n, %c, %c, %d, %d, %t, %t, %f : i1, i1, i1, i1, i1, i1, i1, i1, i1, i1, i1) {sv.namehint = "vote"} to i1
  hw.output %0 : i1
}

// CHECK-LABEL: @shares_inverters
// CHECK-COUNT-1: sls.not
// CHECK-NOT: sls.not
// CHECK: hw.output
hw.module @shares_inverters(in %a : i1, in %b : i1, in %c : i1, out o : i1, out p : i1) {
  %0 = sls.threshold(%a, %b : i1, i1) {threshold = 0 : i64, weights = array<i64: 1, -1>} to i1
  %1 = sls.threshold(%c, %b : i1, i1) {threshold = 0 : i64, weights = array<i64: 1, -1>} to i1
  hw.output %0, %1 : i1, i1
}

// -----

hw.module @latch(in %a : i1, in %b : i1, out o : i1) {
  // expected-error @below {{this is part of a combinational loop}}
  %0 = sls.maj(%a, %b, %0 : i1, i1, i1) to i1
  hw.output %0 : i1
}
