module {
  "sv.macro.decl"() <{sym_name = "SYNTHESIS"}> : () -> ()
  hw.module @vote(in %clk : i1, in %en : i1, in %x : !hw.array<3xi1>, out y : i1) {
    %c0_i2 = hw.constant 0 : i2
    %c1_i2 = hw.constant 1 : i2
    %c-2_i2 = hw.constant -2 : i2
    %0 = "hw.array_get"(%x, %c0_i2) : (!hw.array<3xi1>, i2) -> i1
    %1 = "hw.array_get"(%x, %c1_i2) : (!hw.array<3xi1>, i2) -> i1
    %2 = "hw.array_get"(%x, %c-2_i2) : (!hw.array<3xi1>, i2) -> i1
    %3 = sls.maj(%0, %1, %2 : i1, i1, i1) to i1
    %4 = sls.not(%2 : i1) to i1
    %5 = sls.maj(%0, %1, %4 : i1, i1, i1) to i1
    %6 = sls.not(%3 : i1) to i1
    %7 = sls.maj(%2, %6, %5 : i1, i1, i1) to i1
    %8 = comb.concat %3, %7 : i1, i1
    "dbg.variable"(%8) <{name = "sum"}> : (i2) -> ()
    %9 = sls.maj(%0, %1, %2 : i1, i1, i1) to i1
    %10 = "seq.to_clock"(%clk) : (i1) -> !seq.clock
    %11 = "seq.compreg.ce"(%9, %10, %en) <{name = "y", operandSegmentSizes = array<i32: 1, 1, 1, 0, 0, 0>}> : (i1, !seq.clock, i1) -> i1
    %true = hw.constant true
    "verif.assert"(%true) : (i1) -> ()
    hw.output %11 : i1
  }
  "om.class"() <{fieldNames = [], fieldTypes = {}, formalParamNames = ["basepath"], sym_name = "vote_Class"}> ({
  ^bb0(%arg0: !om.basepath):
    "om.class.fields"() : () -> ()
  }) : () -> ()
}
