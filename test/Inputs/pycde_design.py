"""Prints a design with instances, registers, arrays and structs, as PyCDE makes it."""

import sys

from pycde import Clock, Input, Module, Output, Reset, System, generator
from pycde.constructs import Mux, NamedWire, Reg
from pycde.types import Bits, StructType, UInt


class Voter(Module):
    ballots = Input(Bits(7))
    passed = Output(Bits(1))

    @generator
    def build(ports) -> None:
        ones = [ports.ballots[index].as_uint() for index in range(7)]
        ports.passed = sum(ones[1:], ones[0]) > UInt(2)(3)


class Top(Module):
    clk = Clock()
    rst = Reset()
    words = Input(Bits(7) * 2)
    choice = Input(Bits(1))
    record = Output(StructType({"vote": Bits(1), "word": Bits(7)}))

    @generator
    def build(ports) -> None:
        word = NamedWire(Mux(ports.choice, ports.words[0], ports.words[1]), "chosen")
        vote = Reg(Bits(1), ports.clk, ports.rst, name="vote")
        vote.assign(Voter(ballots=word).passed)
        ports.record = StructType({"vote": Bits(1), "word": Bits(7)})({"vote": vote, "word": word})


system = System([Top], output_directory=sys.argv[1])
system.generate()
system.run_passes()
print(system.mod.operation.get_asm(print_generic_op_form=True))
