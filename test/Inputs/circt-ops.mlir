// Every form of the CIRCT ops that SLS declares, among ops and types that it does not.
hw.module.extern private @ext<W: i32 = 4, S: none>(in %a : i4 {foo.x = 1}, in %q "x y": i1, out "b c" : i4) attributes {verilogName = "e"}
hw.module @io(inout %z : i1, in %0 "": i1, in %1 : i1, in %in "1": i0, out "1" : i1) { hw.output %0 : i1}
hw.module @empty() {}
hw.module private @m(in %clk : !seq.clock, out o : i4 {hw.exportPort = #hw<innerSym@s>}, in %a "a.b c": i4 loc("f":1:2), in %r: i1, in %arr: !hw.array<2xi4>, out p: i1 loc("g":3:4)) attributes {comment = "hi"} {
  %elem = "hw.array_get"(%arr, %r) {note = "kept"} : (!hw.array<2xi4>, i1) -> i4
  "sv.ifdef"() <{cond = #sv<macro.ident @MACRO>}> ({
  ^bb0:
  }, {}) : () -> ()
  %x = hw.instance "u 1" sym @u @ext<W: i32 = 4, S: none = "s">(a: %a : i4, "x y": %r : i1) -> ("b c": i4) {doNotPrint, foo}
  hw.instance "e" @empty() -> ()
  %w = hw.wire %x sym @w : i4
  %0 = hw.wire %w name "a b" {foo} : i4
  %1 = hw.wire %w : i4
  %k = hw.constant 3 : i4 {foo}
  %t = hw.constant true
  %r1 = seq.compreg sym @r1 %w, %clk reset %r, %k : i4
  %2 = seq.compreg name "n n" %w, %clk : i4
  %i = "seq.initial"() ({ %c = hw.constant 1 : i4
 "seq.yield"(%c) : (i4) -> () }) : () -> !seq.immutable<i4>
  %r4 = seq.compreg %w, %clk reset %r, %k initial %i : i4
  %r2 = seq.firreg %w clock %clk sym @r2 reset async %r, %k preset 9 {foo} : i4
  %3 = seq.firreg %w clock %clk reset sync %r, %k {name = "q q"} : i4
  %5 = seq.firreg %w clock %clk : i4
  %tt = comb.truth_table %r, %t -> [true, false, false, true]
  %rv = comb.reverse %w : i4
  %pa = comb.parity bin %w : i4
  %re = comb.replicate %w : (i4) -> i8
  %mu = comb.mux bin %r, %arr, %arr : !hw.array<2xi4>
  %ic = comb.icmp bin wne %w, %k : i4
  %cc = comb.concat %w, %k {a} : i4, i4
  %dd = comb.divs bin %w, %k : i4
  hw.output {foo} %r1, %r : i4, i1
}
"sv.macro.decl"() <{sym_name = "MACRO"}> : () -> ()
