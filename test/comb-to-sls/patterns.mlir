// RUN: sls-opt %s --comb-to-sls -o %t && FileCheck %s < %t
// RUN: for m in signed conditional number wraps rounded two_bounds; do sls-lec %s %t -c1=$m -c2=$m --engine=circt || exit 1; done

// CHECK-LABEL: @signed
// CHECK-NOT: comb.{{add|sub|mul|icmp}}
// CHECK: sls.threshold({{.*}}) {threshold = 3 : i64, weights = array<i64: 3, -6, -4>}
hw.module @signed(in %x : i2, in %b : i1, out o : i1) {
  %zeros = hw.constant 0 : i5
  %two = hw.constant 2 : i6
  %three = hw.constant 3 : i6
  %sign = comb.extract %x from 1 : (i2) -> i1
  %signs = comb.replicate %sign : (i1) -> i4
  %wide = comb.concat %signs, %x : i4, i2
  %bit = comb.concat %zeros, %b : i5, i1
  %0 = comb.mul %wide, %three : i6
  %1 = comb.shl %bit, %two : i6
  %2 = comb.sub %0, %1 : i6
  %3 = comb.icmp sgt %2, %two : i6
  hw.output %3 : i1
}

// `if (a) n = n + 1`, three times.
// CHECK-LABEL: @conditional
// CHECK-NEXT: sls.maj(%a, %b, %c :
// CHECK-NEXT: hw.output
hw.module @conditional(in %a : i1, in %b : i1, in %c : i1, out o : i1) {
  %zero = hw.constant 0 : i32
  %one = hw.constant 1 : i32
  %0 = comb.mux %a, %one, %zero : i32
  %1 = comb.add %0, %one : i32
  %2 = comb.mux %b, %1, %0 : i32
  %3 = comb.add %2, %one : i32
  %4 = comb.mux %c, %3, %2 : i32
  %5 = comb.icmp ugt %4, %one : i32
  hw.output %5 : i1
}

// CHECK-LABEL: @number
// CHECK-NEXT: %[[C:.*]]:2 = sls.counter(%a, %b, %c :
// CHECK-NEXT: %[[Z:.*]] = hw.constant 0 : i2
// CHECK-NEXT: comb.concat %[[Z]], %[[C]]#1, %[[C]]#0
hw.module @number(in %a : i1, in %b : i1, in %c : i1, out o : i4) {
  %zeros = hw.constant 0 : i3
  %0 = comb.concat %zeros, %a : i3, i1
  %1 = comb.concat %zeros, %b : i3, i1
  %2 = comb.concat %zeros, %c : i3, i1
  %3 = comb.add %0, %1, %2 : i4
  hw.output %3 : i4
}

// CHECK-LABEL: @wraps
// CHECK-NEXT: comb.add
// CHECK-NEXT: comb.icmp
hw.module @wraps(in %x : i4, in %y : i4, out o : i1) {
  %0 = comb.add %x, %y : i4
  %1 = comb.icmp ult %0, %x : i4
  hw.output %1 : i1
}

// CIRCT writes `sum >= 4` as a test of the upper bits.
// CHECK-LABEL: @rounded
// CHECK-NOT: comb.{{add|icmp}}
// CHECK: sls.threshold({{.*}}) {threshold = 4 : i64, weights = array<i64: 1, 2, 4, 1, 2, 4>}
hw.module @rounded(in %x : i3, in %y : i3, out o : i1) {
  %false = hw.constant false
  %none = hw.constant 0 : i2
  %0 = comb.concat %false, %x : i1, i3
  %1 = comb.concat %false, %y : i1, i3
  %2 = comb.add %0, %1 : i4
  %3 = comb.extract %2 from 2 : (i4) -> i2
  %4 = comb.icmp ne %3, %none : i2
  hw.output %4 : i1
}

// One bound is the top bit of a sum that is also compared.
// CHECK-LABEL: @two_bounds
// CHECK-NOT: comb.{{add|icmp}}
// CHECK: sls.threshold({{.*}}) {threshold = 8 : i64
// CHECK-NEXT: sls.threshold({{.*}}) {threshold = 3 : i64
hw.module @two_bounds(in %x : i3, in %y : i3, out high : i1, out low : i1) {
  %false = hw.constant false
  %three = hw.constant 3 : i4
  %0 = comb.concat %false, %x : i1, i3
  %1 = comb.concat %false, %y : i1, i3
  %2 = comb.add %0, %1 : i4
  %3 = comb.extract %2 from 3 : (i4) -> i1
  %4 = comb.icmp uge %2, %three : i4
  hw.output %3, %4 : i1, i1
}

// CHECK-LABEL: @unusual_types
// CHECK-NOT: comb.add
// CHECK: comb.mux %c, %p, %q : si4
// CHECK: sls.threshold(%a, %c : i1, i1) {threshold = 2 : i64}
hw.module @unusual_types(in %a : i1, in %c : i1, in %none : i0, in %p : si4, in %q : si4, out o : si4, out both : i1) {
  %false = hw.constant false
  %0 = comb.mux %c, %p, %q : si4
  %1 = comb.concat %none, %false, %a : i0, i1, i1
  %2 = comb.concat %false, %c, %none : i1, i1, i0
  %3 = comb.add %1, %2 : i2
  %4 = comb.extract %3 from 1 : (i2) -> i1
  hw.output %0, %4 : si4, i1
}
