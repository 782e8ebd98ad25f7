"""Prints a module of the given shape and size, of the kinds that invite quadratic work."""

import random
import sys


def module(inputs, outputs, body):
    ports = [f"in %x{i} : i1" for i in range(inputs)]
    ports += [f"out o{i} : i1" for i in range(len(outputs))]
    types = ", ".join(["i1"] * len(outputs))
    end = f"hw.output {', '.join(outputs)} : {types}"
    return "\n".join([f"hw.module @m({', '.join(ports)}) {{", *body, end, "}"])


def chain(op, fan_in, size, fresh=True):
    def gate(index):
        first = (fan_in - 1) * index if fresh else 0
        operands = [f"%v{index - 1}" if index else "%x0"]
        operands += [f"%x{first + i}" for i in range(1, fan_in)]
        types = ", ".join(["i1"] * fan_in)
        return f"%v{index} = sls.{op}({', '.join(operands)} : {types}) to i1"

    inputs = (fan_in - 1) * (size if fresh else 1) + 1
    return inputs, [f"%v{size - 1}"], [gate(index) for index in range(size)]


def backwards(size):
    inputs, outputs, body = chain("maj", 5, size)
    return inputs, outputs, body[::-1]


def pairs(size):
    """Two equal chains, written backwards, with every link an output."""
    inputs, _, body = backwards(size)
    outputs = [f"%{side}{index}" for index in range(size) for side in "vw"]
    return inputs, outputs, body + [gate.replace("%v", "%w") for gate in body]


def window(size):
    """The majority of each three inputs in a row, from one running sum."""
    body = ["%z = hw.constant 0 : i23", "%two = hw.constant 2 : i24"]
    body += [f"%e{i} = comb.concat %z, %x{i} : i23, i1" for i in range(size + 3)]
    body += ["%s0 = comb.add %e0, %e1, %e2 : i24"]
    for i in range(size):
        body += [
            f"%a{i} = comb.add %s{i}, %e{i + 3} : i24",
            f"%s{i + 1} = comb.sub %a{i}, %e{i} : i24",
            f"%v{i} = comb.icmp sge %s{i + 1}, %two : i24",
        ]
    return size + 3, [f"%v{i}" for i in range(size)], body


def ledger(size):
    """Multiples of a few inputs, added and subtracted at random, and a comparison at each step."""
    random.seed(size)
    body = ["%z = hw.constant 0 : i23", "%s0 = hw.constant 0 : i24"]
    body += [f"%e{i} = comb.concat %z, %x{i} : i23, i1" for i in range(8)]
    for i in range(size):
        body += [
            f"%c{i} = hw.constant {random.randint(-3, 3)} : i24",
            f"%m{i} = comb.mul %e{random.randrange(8)}, %c{i} : i24",
            f"%s{i + 1} = comb.{random.choice(['add', 'sub'])} %s{i}, %m{i} : i24",
            f"%v{i} = comb.icmp sgt %s{i + 1}, %s{random.randint(0, i)} : i24",
        ]
    return 8, [f"%v{i}" for i in range(size)], body


SHAPES = {
    "ands": lambda size: chain("and", 2, size),
    "votes": lambda size: chain("maj", 11, size),
    "fives": lambda size: chain("maj", 5, size),
    "twins": lambda size: chain("maj", 5, size, fresh=False),
    "backwards": backwards,
    "pairs": pairs,
    "window": window,
    "ledger": ledger,
}

print(module(*SHAPES[sys.argv[1]](int(sys.argv[2]))))
