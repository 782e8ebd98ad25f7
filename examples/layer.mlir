// fire = popcount(~(x ^ w)) >= 9
hw.module private @neuron(in %x : i16, in %w : i16, out fire : i1) {
  %ones = hw.constant -1 : i16
  %zeros = hw.constant 0 : i4
  %nine = hw.constant 9 : i5
  %same = comb.xor %x, %w, %ones : i16
  %b0 = comb.extract %same from 0 : (i16) -> i1
  %t0 = comb.concat %zeros, %b0 : i4, i1
  %b1 = comb.extract %same from 1 : (i16) -> i1
  %t1 = comb.concat %zeros, %b1 : i4, i1
  %b2 = comb.extract %same from 2 : (i16) -> i1
  %t2 = comb.concat %zeros, %b2 : i4, i1
  %b3 = comb.extract %same from 3 : (i16) -> i1
  %t3 = comb.concat %zeros, %b3 : i4, i1
  %b4 = comb.extract %same from 4 : (i16) -> i1
  %t4 = comb.concat %zeros, %b4 : i4, i1
  %b5 = comb.extract %same from 5 : (i16) -> i1
  %t5 = comb.concat %zeros, %b5 : i4, i1
  %b6 = comb.extract %same from 6 : (i16) -> i1
  %t6 = comb.concat %zeros, %b6 : i4, i1
  %b7 = comb.extract %same from 7 : (i16) -> i1
  %t7 = comb.concat %zeros, %b7 : i4, i1
  %b8 = comb.extract %same from 8 : (i16) -> i1
  %t8 = comb.concat %zeros, %b8 : i4, i1
  %b9 = comb.extract %same from 9 : (i16) -> i1
  %t9 = comb.concat %zeros, %b9 : i4, i1
  %b10 = comb.extract %same from 10 : (i16) -> i1
  %t10 = comb.concat %zeros, %b10 : i4, i1
  %b11 = comb.extract %same from 11 : (i16) -> i1
  %t11 = comb.concat %zeros, %b11 : i4, i1
  %b12 = comb.extract %same from 12 : (i16) -> i1
  %t12 = comb.concat %zeros, %b12 : i4, i1
  %b13 = comb.extract %same from 13 : (i16) -> i1
  %t13 = comb.concat %zeros, %b13 : i4, i1
  %b14 = comb.extract %same from 14 : (i16) -> i1
  %t14 = comb.concat %zeros, %b14 : i4, i1
  %b15 = comb.extract %same from 15 : (i16) -> i1
  %t15 = comb.concat %zeros, %b15 : i4, i1
  %count = comb.add %t0, %t1, %t2, %t3, %t4, %t5, %t6, %t7, %t8, %t9, %t10, %t11, %t12, %t13, %t14, %t15 : i5
  %fire = comb.icmp uge %count, %nine : i5
  hw.output %fire : i1
}

hw.module @layer(in %x : i16, in %w0 : i16, in %w1 : i16, in %w2 : i16, in %w3 : i16, out y : i4) {
  %y0 = hw.instance "n0" @neuron(x: %x : i16, w: %w0 : i16) -> (fire: i1)
  %y1 = hw.instance "n1" @neuron(x: %x : i16, w: %w1 : i16) -> (fire: i1)
  %y2 = hw.instance "n2" @neuron(x: %x : i16, w: %w2 : i16) -> (fire: i1)
  %y3 = hw.instance "n3" @neuron(x: %x : i16, w: %w3 : i16) -> (fire: i1)
  %y = comb.concat %y3, %y2, %y1, %y0 : i1, i1, i1, i1
  hw.output %y : i4
}
