// RUN: sls-opt %s --split-input-file --verify-diagnostics

hw.module @m(in %a : i1, in %w : i4) {
  // expected-error @below {{needs an odd number of inputs, but has 2}}
  %0 = sls.maj(%a, %a : i1, i1) to i1
}

// -----

hw.module @m(in %a : i1, in %w : i4) {
  // expected-error @below {{operand #0 must be variadic of 1-bit signless integer}}
  %0 = sls.maj(%w : i4) to i1
}

// -----

hw.module @m(in %a : i1, in %w : i4) {
  // expected-error @below {{needs 2 results to count 3 inputs, but has 1}}
  %0 = sls.counter(%a, %a, %a : i1, i1, i1) to i1
}

// -----

hw.module @m(in %a : i1, in %w : i4) {
  // expected-error @below {{needs at least 2 inputs}}
  %0 = sls.and(%a : i1) to i1
}

// -----

hw.module @m(in %a : i1, in %w : i4) {
  // expected-error @below {{needs one weight for each of its 1 inputs, but has 2}}
  %0 = sls.threshold(%a : i1) {threshold = 1 : i64, weights = array<i64: 1, 2>} to i1
}

// -----

hw.module @m(in %a : i1, in %w : i4) {
  // expected-error @below {{requires attribute 'threshold'}}
  %0 = sls.threshold(%a : i1) to i1
}

// -----

hw.module @m(in %a : i1, in %w : i4) {
  // expected-error @below {{unregistered operation 'sls.xor'}}
  %0 = "sls.xor"(%a, %a) : (i1, i1) -> i1
}

// -----

hw.module @m(in %a : i1, in %w : i4) {
  // expected-error @below {{takes 2 bits from bit 3 of a value that has 4}}
  %0 = comb.extract %w from 3 : (i4) -> i2
}

// -----

hw.module @m(in %a : i1, in %w : i4) {
  // expected-error @below {{needs a result whose width is a multiple of 4}}
  %0 = comb.replicate %w : (i4) -> i6
}

// -----

hw.module @m(in %a : i1, in %w : i4) {
  // expected-error @below {{needs a table of 2^1 entries}}
  %0 = comb.truth_table %a -> [true]
}

// -----

hw.module @m(in %a : i1, in %w : i4) {
  // expected-error @below {{has 1 outputs, but the module declares 0}}
  hw.output %a : i1
}

// -----

hw.module @m(in %a : i1, in %w : i4) {
  // expected-error @below {{refers to an unknown module}}
  hw.instance "u" @none() -> ()
}

// -----

hw.module @m(in %a : i1, in %w : i4) {
  // expected-error @below {{names a port "b" where the module has "a"}}
  hw.instance "u" @m(b: %a: i1, w: %w: i4) -> ()
}
