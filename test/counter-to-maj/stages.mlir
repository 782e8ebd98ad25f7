// RUN: sls-opt %s --counter-to-maj | FileCheck %s

// CHECK:      %[[F:.*]] = sls.constant {value = false}
// CHECK-NEXT: %[[T:.*]] = sls.constant {value = true}
// CHECK-NEXT: %[[T1:.*]] = sls.maj(%a, %b, %c, %[[T]], %[[T]] :
// CHECK-NEXT: %[[T2:.*]] = sls.maj(%a, %b, %c, %[[F]], %[[T]] :
// CHECK-NEXT: %[[T3:.*]] = sls.maj(%a, %b, %c, %[[F]], %[[F]] :
// CHECK-NEXT: %[[N2:.*]] = sls.not(%[[T2]] :
// CHECK-NEXT: %[[ONE:.*]] = sls.and(%[[T1]], %[[N2]] :
// CHECK-NEXT: %[[N3:.*]] = sls.not(%[[T3]] :
// CHECK-NEXT: %[[TWO:.*]] = sls.and(%[[T2]], %[[N3]] :
// CHECK-NEXT: %[[LOW:.*]] = sls.or(%[[ONE]], %[[T3]] :
// CHECK-NEXT: %[[HIGH:.*]] = sls.or(%[[TWO]], %[[T3]] :
// CHECK-NEXT: hw.output %[[LOW]], %[[HIGH]]
hw.module @m(in %a : i1, in %b : i1, in %c : i1, out low : i1, out high : i1) {
  %0:2 = sls.counter(%a, %b, %c : i1, i1, i1) to i1, i1
  hw.output %0#0, %0#1 : i1, i1
}
