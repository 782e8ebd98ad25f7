// alarm = 5 * heat + 3 * smoke + 9 * button - 7 * test >= 20
hw.module @weighted(in %heat : i3, in %smoke : i3, in %button : i1, in %test : i1, out alarm : i1) {
  %zeros = hw.constant 0 : i5
  %c0 = hw.constant 0 : i8
  %c3 = hw.constant 3 : i8
  %c5 = hw.constant 5 : i8
  %c7 = hw.constant 7 : i8
  %c9 = hw.constant 9 : i8
  %c20 = hw.constant 20 : i8
  %wide_heat = comb.concat %zeros, %heat : i5, i3
  %wide_smoke = comb.concat %zeros, %smoke : i5, i3
  %0 = comb.mul %wide_heat, %c5 : i8
  %1 = comb.mul %wide_smoke, %c3 : i8
  %2 = comb.mux %button, %c9, %c0 : i8
  %3 = comb.mux %test, %c7, %c0 : i8
  %4 = comb.add %0, %1, %2 : i8
  %score = comb.sub %4, %3 : i8
  %alarm = comb.icmp sge %score, %c20 : i8
  hw.output %alarm : i1
}
