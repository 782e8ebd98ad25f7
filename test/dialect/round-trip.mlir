// RUN: sls-opt %s | sls-opt | FileCheck %s
// RUN: sls-opt %s --mlir-print-op-generic | sls-opt | FileCheck %s
// RUN: sls-opt %s --emit-bytecode | sls-opt | FileCheck %s

// CHECK-LABEL: hw.module @test(in %a : i1, in %b : i1, in %c : i1, out o : i1)
hw.module @test(in %a: i1, in %b: i1, in %c: i1, out o: i1) {
  // CHECK-NEXT: %0 = sls.constant {value = false}
  %0 = sls.constant {value = false}
  // CHECK-NEXT: %1 = sls.maj(%a, %b, %c : i1, i1, i1) to i1
  %1 = sls.maj(%a, %b, %c : i1, i1, i1) to i1
  // CHECK-NEXT: %2:2 = sls.counter(%a, %b, %c : i1, i1, i1) to i1, i1
  %2:2 = sls.counter(%a, %b, %c : i1, i1, i1) to i1, i1
  // CHECK-NEXT: %3 = sls.not(%a : i1) to i1
  %3 = sls.not(%a : i1) to i1
  // CHECK-NEXT: %4 = sls.and(%a, %b : i1, i1) to i1
  %4 = sls.and(%a, %b : i1, i1) to i1
  // CHECK-NEXT: %5 = sls.or(%a, %b, %c : i1, i1, i1) to i1
  %5 = sls.or(%a, %b, %c : i1, i1, i1) to i1
  // CHECK-NEXT: %6 = sls.threshold(%a, %b, %c : i1, i1, i1) {threshold = 2 : i64} to i1
  %6 = sls.threshold(%a, %b, %c : i1, i1, i1) {threshold = 2 : i64} to i1
  // CHECK-NEXT: %7 = sls.threshold(%a, %b : i1, i1) {threshold = 1 : i64, weights = array<i64: 3, -2>} to i1
  %7 = sls.threshold(%a, %b : i1, i1) {threshold = 1 : i64, weights = array<i64: 3, -2>} to i1
  hw.output %1 : i1
}
