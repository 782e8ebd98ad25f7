module {
  hw.module.extern private @ext<W: i32 = 4, S: none>(in %a : i4 {foo.x = 1 : i64}, in %1 "x y" : i1, out "b c" : i4) attributes {verilogName = "e"}
  hw.module @io(inout %z : i1, in %0 : i1, in %1 : i1, in %_1 "1" : i0, out "1" : i1) {
    hw.output %0 : i1
  }
  hw.module @empty() {
    hw.output
  }
  hw.module private @m(in %clk : !seq.clock, out o : i4 {hw.exportPort = #hw<innerSym@s>}, in %a.b_c "a.b c" : i4, in %r : i1, in %arr : !hw.array<2xi4>, out p : i1) attributes {comment = "hi"} {
    %0 = "hw.array_get"(%arr, %r) {note = "kept"} : (!hw.array<2xi4>, i1) -> i4
    "sv.ifdef"() <{cond = #sv<macro.ident @MACRO>}> ({
    ^bb0:
    }, {
    }) : () -> ()
    %u_1.b_c = hw.instance "u 1" sym @u @ext<W: i32 = 4, S: none = "s">(a: %a.b_c: i4, "x y": %r: i1) -> ("b c": i4) {doNotPrint, foo}
    hw.instance "e" @empty() -> ()
    %w = hw.wire %u_1.b_c sym @w : i4
    %a_b = hw.wire %w name "a b" {foo} : i4
    %1 = hw.wire %w : i4
    %c3_i4 = hw.constant 3 : i4 {foo}
    %true = hw.constant true
    %r1 = seq.compreg sym @r1 %w, %clk reset %r, %c3_i4 : i4
    %n_n = seq.compreg name "n n" %w, %clk : i4
    %2 = "seq.initial"() ({
      %c1_i4 = hw.constant 1 : i4
      "seq.yield"(%c1_i4) : (i4) -> ()
    }) : () -> !seq.immutable<i4>
    %r4 = seq.compreg %w, %clk reset %r, %c3_i4 initial %2 : i4
    %r2 = seq.firreg %w clock %clk sym @r2 reset async %r, %c3_i4 preset 9 {foo} : i4
    %q_q = seq.firreg %w clock %clk reset sync %r, %c3_i4 {name = "q q"} : i4
    %3 = seq.firreg %w clock %clk : i4
    %4 = comb.truth_table %r, %true -> [true, false, false, true]
    %5 = comb.reverse %w : i4
    %6 = comb.parity bin %w : i4
    %7 = comb.replicate %w : (i4) -> i8
    %8 = comb.mux bin %r, %arr, %arr : !hw.array<2xi4>
    %9 = comb.icmp bin wne %w, %c3_i4 : i4
    %10 = comb.concat %w, %c3_i4 {a} : i4, i4
    %11 = comb.divs bin %w, %c3_i4 : i4
    hw.output {foo} %r1, %r : i4, i1
  }
  "sv.macro.decl"() <{sym_name = "MACRO"}> : () -> ()
  hw.module @test(in %a : i1, in %b : i1, in %c : i1, out o : i1) {
    %0 = sls.constant {value = false}
    %1 = sls.maj(%a, %b, %c : i1, i1, i1) to i1
    %2:2 = sls.counter(%a, %b, %c : i1, i1, i1) to i1, i1
    %3 = sls.not(%a : i1) to i1
    %4 = sls.and(%a, %b : i1, i1) to i1
    %5 = sls.or(%a, %b, %c : i1, i1, i1) to i1
    %6 = sls.threshold(%a, %b, %c : i1, i1, i1) {threshold = 2 : i64} to i1
    %7 = sls.threshold(%a, %b : i1, i1) {threshold = 1 : i64, weights = array<i64: 3, -2>} to i1
    hw.output %1 : i1
  }
}
