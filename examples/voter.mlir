// passed = popcount(ballots) >= 5
hw.module @voter(in %ballots : i9, out passed : i1) {
  %zeros = hw.constant 0 : i3
  %five = hw.constant 5 : i4
  %b0 = comb.extract %ballots from 0 : (i9) -> i1
  %t0 = comb.concat %zeros, %b0 : i3, i1
  %b1 = comb.extract %ballots from 1 : (i9) -> i1
  %t1 = comb.concat %zeros, %b1 : i3, i1
  %b2 = comb.extract %ballots from 2 : (i9) -> i1
  %t2 = comb.concat %zeros, %b2 : i3, i1
  %b3 = comb.extract %ballots from 3 : (i9) -> i1
  %t3 = comb.concat %zeros, %b3 : i3, i1
  %b4 = comb.extract %ballots from 4 : (i9) -> i1
  %t4 = comb.concat %zeros, %b4 : i3, i1
  %b5 = comb.extract %ballots from 5 : (i9) -> i1
  %t5 = comb.concat %zeros, %b5 : i3, i1
  %b6 = comb.extract %ballots from 6 : (i9) -> i1
  %t6 = comb.concat %zeros, %b6 : i3, i1
  %b7 = comb.extract %ballots from 7 : (i9) -> i1
  %t7 = comb.concat %zeros, %b7 : i3, i1
  %b8 = comb.extract %ballots from 8 : (i9) -> i1
  %t8 = comb.concat %zeros, %b8 : i3, i1
  %count = comb.add %t0, %t1, %t2, %t3, %t4, %t5, %t6, %t7, %t8 : i4
  %passed = comb.icmp uge %count, %five : i4
  hw.output %passed : i1
}
