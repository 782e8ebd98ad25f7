from collections.abc import Sequence
from typing import final

__all__ = ["VERSION", "Network"]

VERSION: str

@final
class Network:
    def __new__(
        cls, inputs: int, gates: Sequence[Sequence[int]], outputs: Sequence[int]
    ) -> Network: ...
    def simulate(self, bits: bytes, rows: int) -> bytes: ...
