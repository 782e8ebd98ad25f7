"""random_regions.py COUNT DEPTH: seeded casts, unknown ops and branches, which mlir-opt reads too."""

import itertools
import random
import sys

NUMBERS = itertools.count()
ATTRIBUTES = [
    "",
    "",
    "{a}",
    '{a = "{x}|<y> and a long tail of text", b = [1, 2]}',
    f"{{a = {list(range(17))}, b = dense<1> : tensor<40xi8>}}",
    f"{{a = dense<{[list(range(9))] * 2}> : tensor<2x9xi8>}}",
]


def ops(values, depth):
    """Some ops, each using earlier values. Few choices make for many duplicates."""
    for _ in range(random.randint(1, 12)):
        operands = random.choices(values[:2] + values[-2:], k=random.randint(0, 2))
        is_pure, results = random.random() < 0.8, random.choice([1, 1, 1, 2])
        name = "builtin.unrealized_conversion_cast" if is_pure else f"x.op{random.randrange(3)}"
        body = f"({{{region(list(values), depth - 1)}}})" if depth and not is_pure else ""
        value, types = f"%v{next(NUMBERS)}", ["i1"] * len(operands)
        yield (
            f'{value}:{results} = "{name}"({", ".join(operands)}) {body} '
            f"{random.choice(ATTRIBUTES[: random.choice([1, 1, 6])])} "
            f": ({', '.join(types)}) -> ({', '.join(['i1'] * results)}) "
            f"{random.choice(['', 'loc(unknown)'])}"
        )
        values += [f"{value}#{index}" for index in range(results)]


def region(values, depth):
    count, argument = random.randint(1, 4), f"%v{next(NUMBERS)}"
    lines, values = [], [*values, argument]
    for block in range(count):
        # The first block dominates the others, so they may use its values.
        visible = list(values) if block else values
        lines += [f"^b{block}:" if block else f"^b0({argument}: i1):", *ops(visible, depth)]
        targets = [f"^b{later}" for later in range(block + 1, count)][: random.randint(1, 2)]
        used = visible[-5:]
        successors = f"[{', '.join(targets)}]" if targets else ""
        lines += [
            f'"x.end"({", ".join(used)}){successors} : ({", ".join(["i1"] * len(used))}) -> ()'
        ]
    return "\n".join(lines)


random.seed(1)
for _ in range(int(sys.argv[1])):
    print(f'"x.top"() ({{{region([], int(sys.argv[2]))}}}) : () -> ()')
