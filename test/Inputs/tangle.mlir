// Gates that feed each other out of order, with constant, repeated and complementary operands.
hw.module private @inner(in %x : i1, in %y : i1, in %z : i1, out o : i1) {
  %0 = sls.maj(%x, %y, %z, %x, %y, %z, %x : i1, i1, i1, i1, i1, i1, i1) to i1
  hw.output %0 : i1
}
hw.module @tangle(in %a : i1, in %b : i1, in %c : i1, in %d : i1, in %e : i1, in %f : i1,
                  out p : i1, out q : i1, out r : i1, out s : i1, out t : i1) {
  %last = sls.maj(%first, %nf, %a, %b, %c, %d, %count#1 : i1, i1, i1, i1, i1, i1, i1) to i1
  %nf = sls.not(%first : i1) to i1
  %first = sls.maj(%a, %a, %b, %nb, %c, %one, %d, %e, %zero : i1, i1, i1, i1, i1, i1, i1, i1, i1) to i1
  %nb = sls.not(%b : i1) to i1
  %one = sls.constant {value = true}
  %zero = hw.constant false
  %count:3 = sls.counter(%a, %b, %b, %e, %f, %one : i1, i1, i1, i1, i1, i1) to i1, i1, i1
  %via = hw.instance "u" @inner(x: %last : i1, y: %e : i1, z: %f : i1) -> (o: i1)
  %weighted = sls.threshold(%via, %nf, %c, %f : i1, i1, i1, i1) {threshold = -1 : i64, weights = array<i64: 3, -5, 0, 2>} to i1
  %always = sls.threshold(%a, %b : i1, i1) {threshold = 0 : i64} to i1
  %any = sls.or(%a, %c, %e, %f, %count#2 : i1, i1, i1, i1, i1) to i1
  %all = sls.and(%any, %nb, %d, %always : i1, i1, i1, i1) to i1
  hw.output %last, %nf, %weighted, %always, %all : i1, i1, i1, i1, i1
}
