// The paper's listings, wire for wire.
// RUN: sls-opt --maj-to-counter="counter-input-count=5" %s | FileCheck %s
// RUN: sls-opt --maj-to-counter="counter-input-count=5" --counter-to-maj %s | FileCheck %s --check-prefix=GATES

module {
    hw.module  @test(in %arg0: i1, in %arg1: i1, in %arg2: i1, in %arg3: i1, in %arg4: i1, in %arg5: i1, in %arg6: i1, in %arg7: i1, in %arg8: i1, in %arg9: i1, in %arg10: i1, out o1: i1) {
        %o1 = sls.maj(%arg0, %arg1, %arg2, %arg3, %arg4, %arg5, %arg6, %arg7, %arg8, %arg9, %arg10:
            i1, i1, i1, i1, i1, i1, i1, i1, i1, i1, i1)
            to i1
        hw.output %o1: i1
    }
}

// CHECK: hw.module @test(
// CHECK-NEXT: %0 = sls.constant {value = false}
// CHECK-NEXT: %1 = sls.constant {value = true}
// CHECK-NEXT: %2:3 = sls.counter(%arg0, %arg1, %arg2, %arg3, %arg4 : i1, i1, i1, i1, i1) to i1, i1, i1
// CHECK-NEXT: %3:3 = sls.counter(%arg5, %arg6, %arg7, %arg8, %arg9 : i1, i1, i1, i1, i1) to i1, i1, i1
// CHECK-NEXT: %4:3 = sls.counter(%arg10, %0, %2#0, %3#0 : i1, i1, i1, i1) to i1, i1, i1
// CHECK-NEXT: %5:3 = sls.counter(%1, %2#1, %3#1, %4#1 : i1, i1, i1, i1) to i1, i1, i1
// CHECK-NEXT: %6:3 = sls.counter(%0, %2#2, %3#2, %4#2, %5#1 : i1, i1, i1, i1, i1) to i1, i1, i1
// CHECK-NEXT: %7:2 = sls.counter(%1, %5#2, %6#1 : i1, i1, i1) to i1, i1
// CHECK-NEXT: %8:2 = sls.counter(%6#2, %7#1 : i1, i1) to i1, i1
// CHECK-NEXT: hw.output %8#0 : i1

// GATES: hw.module @test(
// GATES-NEXT: %0 = sls.constant {value = false}
// GATES-NEXT: %1 = sls.constant {value = true}
// GATES-NEXT: %2 = sls.maj(%arg0, %arg1, %arg2, %arg3, %arg4, %1, %1, %1, %1 : i1, i1, i1, i1, i1, i1, i1, i1, i1) to i1
// GATES-NEXT: %3 = sls.maj(%arg0, %arg1, %arg2, %arg3, %arg4, %0, %1, %1, %1 : i1, i1, i1, i1, i1, i1, i1, i1, i1) to i1
// GATES-NEXT: %4 = sls.maj(%arg0, %arg1, %arg2, %arg3, %arg4, %0, %0, %1, %1 : i1, i1, i1, i1, i1, i1, i1, i1, i1) to i1
