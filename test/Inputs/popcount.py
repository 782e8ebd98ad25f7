"""popcount.py N T: a module that says whether at least T of N inputs are true.

It is a chain of two-input adds, which shares nothing with what --sls-to-comb writes.
"""

import sys

count, threshold = int(sys.argv[1]), int(sys.argv[2])
ports = "".join(f"in %arg{index} : i1, " for index in range(count))
print(f"hw.module @reference({ports}out o1 : i1) {{")
print("%zeros = hw.constant 0 : i9\n%sum0 = hw.constant 0 : i10")
for index in range(count):
    print(f"%term{index} = comb.concat %zeros, %arg{index} : i9, i1")
    print(f"%sum{index + 1} = comb.add %sum{index}, %term{index} : i10")
print(f"%below = hw.constant {threshold - 1} : i10")
print(f"%result = comb.icmp ugt %sum{count}, %below : i10\nhw.output %result : i1\n}}")
