// Ops in nested regions and outside modules are rewritten, and new ops keep the old location.
// RUN: sls-opt %s --maj-to-counter=counter-input-count=2 --counter-to-maj --sls-to-comb --mlir-print-op-generic | FileCheck %s --implicit-check-not='"sls.'
// RUN: sls-opt %s --sls-decompose --mlir-print-debuginfo | FileCheck %s --check-prefix=PLACE

// CHECK: "other.region"
// CHECK: "other.sink"
// CHECK: "other.function"
// PLACE: "other.region"
// PLACE-COUNT-4: sls.maj({{.*}} loc(#[[HERE:loc[0-9]+]])
// PLACE-NEXT: "other.sink"
// PLACE: #[[HERE]] = loc("design.v":7:3)
hw.module @m(in %a : i1, in %b : i1, in %c : i1, in %d : i1, in %e : i1) {
  %outer = sls.and(%d, %e : i1, i1) to i1
  "other.region"() ({
    %0 = sls.maj(%a, %b, %c, %d, %outer : i1, i1, i1, i1, i1) to i1 loc("design.v":7:3)
    "other.sink"(%0) : (i1) -> ()
  }) : () -> ()
}

"other.function"() ({
^entry(%a : i1, %b : i1):
  %n = sls.not(%a : i1) to i1
  "other.jump"()[^next] : () -> ()
^next:
  %0 = sls.threshold(%n, %b : i1, i1) {threshold = 2 : i64, weights = array<i64: 2, 3>} to i1
  "other.return"(%0) : (i1) -> ()
}) : () -> ()
