"""The gates of a result, to simulate and to draw."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ._errors import Error
from ._native import Network

if TYPE_CHECKING:
    import numpy
    from numpy.typing import ArrayLike, NDArray


class Circuit(NamedTuple):
    """Node 0 is false, the sources follow, and then the gates, which are majorities.

    A signal is twice its node, and one more if it is inverted.
    """

    sources: list[str]
    """The input bits, then those of registers and black boxes."""
    sinks: list[str]
    """The output bits, then what registers and black boxes read."""
    ports: list[int]
    """How many of the sources, and of the sinks, are ports."""
    gates: list[list[int]]
    """The operands of each gate."""
    drivers: list[int]
    """The signal of each sink."""

    def network(self) -> Network:
        """The same gates, ready to simulate."""
        if self.ports != [len(self.sources), len(self.sinks)]:
            raise Error("error: only a result without registers and black boxes can be simulated")
        return Network(len(self.sources), self.gates, self.drivers)

    def simulate(self, network: Network, x: ArrayLike) -> NDArray[numpy.uint8]:
        """The outputs of that network for each row of `x`."""
        import numpy

        try:
            rows = numpy.asarray(x)
        except (TypeError, ValueError) as error:
            raise Error(f"error: the inputs must be an array of 0 and 1: {error}") from None
        inputs, outputs = self.ports
        if rows.shape[-1:] != (inputs,):
            raise Error(f"error: a row has {inputs} inputs, but the shape is {rows.shape}")
        if rows.dtype.kind not in "biufO" or not numpy.all((rows == 0) | (rows == 1)):
            raise Error("error: each input must be 0 or 1")
        count = int(numpy.prod(rows.shape[:-1]))
        bits = bytearray(network.simulate((rows == 1).tobytes(), count))
        return numpy.frombuffer(bits, numpy.uint8).reshape(*rows.shape[:-1], outputs)
