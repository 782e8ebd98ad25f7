// RUN: sls-opt %s --canonicalize -o %t && FileCheck %s < %t
// RUN: sls-lec %s %t

// CHECK-DAG: %[[T:.*]] = sls.constant {value = true}
// CHECK-DAG: %[[F:.*]] = sls.constant {value = false}
// CHECK: %[[AND:.*]] = sls.and(%a, %b : i1, i1)
// Padding stays.
// CHECK-NEXT: %[[PADDED:.*]] = sls.maj(%a, %b, %[[T]], %[[F]], %[[F]] :
// CHECK-NEXT: hw.output %a, %[[T]], %a, %[[AND]], %[[T]], %[[F]], %[[T]], %b, %[[PADDED]] :
hw.module @m(in %a : i1, in %b : i1, out o0 : i1, out o1 : i1, out o2 : i1, out o3 : i1, out o4 : i1,
             out o5 : i1, out o6 : i1, out o7 : i1, out o8 : i1) {
  %t = sls.constant {value = true}
  %f = sls.not(%t : i1) to i1
  %0 = sls.maj(%a, %t, %f : i1, i1, i1) to i1
  %1 = sls.maj(%a, %t, %t : i1, i1, i1) to i1
  %n = sls.not(%a : i1) to i1
  %2 = sls.not(%n : i1) to i1
  %3 = sls.and(%a, %t, %b : i1, i1, i1) to i1
  %4 = sls.or(%a, %t : i1, i1) to i1
  %5:2 = sls.counter(%t, %f, %t : i1, i1, i1) to i1, i1
  %6 = sls.threshold(%a, %b, %t : i1, i1, i1) {threshold = 1 : i64, weights = array<i64: 1, 9, -3>} to i1
  %7 = sls.maj(%a, %b, %t, %f, %f : i1, i1, i1, i1, i1) to i1
  hw.output %0, %1, %2, %3, %4, %5#0, %5#1, %6, %7 : i1, i1, i1, i1, i1, i1, i1, i1, i1
}
