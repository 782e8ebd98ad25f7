// RUN: sls-lec %s -c1=spec -c2=reordered | FileCheck %s --check-prefix=EQUAL
// RUN: sls-lec %s %s -c1=spec -c2=reordered --engine=sat | FileCheck %s --check-prefix=SAT
// EQUAL: c1 == c2
// EQUAL-NEXT: proved by the counting proof
// SAT: proved by SAT

// RUN: sls-lec %s -c1=spec -c2=wrong > %t || echo "status $?" >> %t
// RUN: FileCheck %s --check-prefix=DIFFERENT < %t
// DIFFERENT: c1 != c2
// DIFFERENT-NEXT: found by simulation
// DIFFERENT-NEXT: output high is 1 in c1 and 0 in c2 when
// DIFFERENT-NEXT: x = 0x9
// DIFFERENT-NEXT: enable = 1
// DIFFERENT-NEXT: status 1

// RUN: sls-lec %s -c1=divides -c2=divides
// RUN: sls-opt %s --sls-extract-top=top=divides --comb-to-gates -o %t.gates
// RUN: sls-lec %s %t.gates --top=divides > %t || echo "status $?" >> %t
// RUN: FileCheck %s --check-prefix=UNKNOWN < %t
// UNKNOWN: unknown
// UNKNOWN-NEXT: divide by zero
// UNKNOWN-NEXT: status 3

// A result that is not used hides no difference.
// RUN: sed '/^  %%instead/s/constant 0/constant 1/' %s > %t.other && sls-lec %s %s --top=guarded
// RUN: not sls-lec %s %t.other --top=guarded | FileCheck %s --check-prefix=GUARDED
// GUARDED: c1 != c2
// GUARDED: y = 0
// RUN: sed '/^  %%other/s/comb.and/comb.or/' %s > %t.other
// RUN: not sls-lec %s %t.other --top=guarded | FileCheck %s --check-prefix=BESIDE
// BESIDE: output r is

// RUN: for m in narrow loop foreign recursive absent; do sls-lec %s -c1=spec -c2=$m || echo "status $?"; done 2>&1 | FileCheck %s --check-prefix=ERRORS
// ERRORS: error: the ports do not match: input 'x' has width 3 in c2 (@narrow) and 4 in c1 (@spec)
// ERRORS-NEXT: status 2
// ERRORS: verdicts.mlir:{{[0-9]+}}:8: error: this is part of a combinational loop
// ERRORS: error: 'other.op' op is not supported
// ERRORS: error: 'hw.instance' op instantiates a module that contains it
// ERRORS: error: there is no hw.module named 'absent'
// ERRORS-NEXT: status 2

hw.module @spec(in %x : i4, in %enable : i1, out high : i1) {
  %nine = hw.constant 9 : i4
  %0 = comb.icmp uge %x, %nine : i4
  %1 = comb.and %0, %enable : i1
  hw.output %1 : i1
}

// One bit of %word feeds another, which is no loop.
hw.module @reordered(in %enable : i1, in %x : i4, out high : i1) {
  %eight = hw.constant 8 : i4
  %word = comb.concat %high, %above : i1, i1
  %above = comb.icmp ult %eight, %x : i4
  %low = comb.extract %word from 0 : (i2) -> i1
  %high = comb.truth_table %low, %enable -> [false, false, false, true]
  hw.output %high : i1
}

hw.module @wrong(in %x : i4, in %enable : i1, out high : i1) {
  %nine = hw.constant 9 : i4
  %0 = comb.icmp ugt %x, %nine : i4
  %1 = sls.and(%0, %enable : i1, i1) to i1
  hw.output %1 : i1
}

hw.module @divides(in %x : i4, in %y : i4, out q : i4) {
  %0 = comb.divu %x, %y : i4
  hw.output %0 : i4
}

hw.module @guarded(in %x : i4, in %y : i4, out q : i4, out r : i4, out never : i4) {
  %zero = hw.constant 0 : i4
  %instead = hw.constant 0 : i4
  %0 = comb.divu %x, %y : i4
  %1 = comb.icmp eq %y, %zero : i4
  %2 = comb.mux %1, %instead, %0 : i4
  %other = comb.and %x, %y : i4
  %3 = comb.divu %x, %zero : i4
  hw.output %2, %other, %3 : i4, i4, i4
}

hw.module @narrow(in %x : i3, in %enable : i1, out high : i1) {
  hw.output %enable : i1
}

hw.module @loop(in %d : i1, out q : i1) {
  %q = comb.xor %d, %q : i1
  hw.output %q : i1
}

hw.module @foreign(in %d : i1, out q : i1) {
  %q = "other.op"(%d) : (i1) -> i1
  hw.output %q : i1
}

hw.module @recursive() {
  hw.instance "self" @recursive() -> ()
}
