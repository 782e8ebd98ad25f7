"""`sls.map` and its result."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from ._circuit import Circuit
from ._designs import Design
from ._errors import Error, warn
from ._flags import MapFlags, Path, file_word, words
from ._native import Network
from ._process import Outcome, path_of, run, scratch

if TYPE_CHECKING:
    import numpy
    from numpy.typing import ArrayLike, NDArray
    from typing_extensions import Unpack

# The most gates and buffers, and the most bits of ports and registers, that a notebook draws.
MOST_DRAWN = 80

# These flags name files to write, and say nothing about the result.
WRITING = {"o", "output", "report", "certificate"}


class Result:
    """A mapped design, from `sls.map`. Each key of `sls-map --report` is an attribute.

    It holds no process and no file, so it can be pickled. It prints as the summary of `sls-map`.
    """

    top: str
    """The name of the top module."""
    k: int
    """The most inputs of a gate."""
    objective: str
    """What was made small."""
    target: str
    """The hardware."""
    gates: int
    """The majority gates. Inverters, constants and buffers are none."""
    depth: int
    """The most gates on a path."""
    registers: int
    """The bits of all registers."""
    unmapped: int
    """The ops that are left as they were."""
    found: dict[str, int]
    """How many `thresholds`, `counters` and `adders` were found."""
    verdict: Literal["proved", "unknown", "skipped"]
    """Whether it is proved equal to the source."""
    unproved: list[str]
    """The outputs and registers without a verdict."""
    searched: list[str]
    """The stages whose proof rests on a search."""
    pipeline: str
    """The flags of `sls-opt` that do the same."""
    jj: int
    """For AQFP, the Josephson junctions."""
    buffers: int
    """For AQFP, the buffers and splitters."""
    levels: int
    """For AQFP, the most gates and buffers on a path."""
    commands: int
    """For DRAM, the commands of the program."""
    rows: int
    """For DRAM, the data rows that it uses."""
    ns: int
    """For DRAM, its time in nanoseconds."""

    report: dict[str, Any]
    """All of those, as `--report` writes them."""
    summary: str
    """What `sls-map` prints."""

    def __init__(self, answer: bytes, flags: list[str]) -> None:
        head, _, self._stored = answer.partition(b"\n")
        self._flags = flags
        known = json.loads(head)
        vars(self).update(known["report"], **known)

    def write(self, path: Path) -> None:
        """Write the netlist as `sls-map -o` does, in the format of the path's extension.

        A failure leaves an old file as it was.
        """
        warn(self._work("write", file_word(path)).log)

    def to_bytes(self, extension: str = "") -> bytes:
        """What `write` puts into a file with this extension, such as "v" or "aig".

        Without one, it is what `sls-map` prints: MLIR, or for DRAM the program.
        """
        outcome = self._work("print", f"result.{extension.lstrip('.')}".rstrip("."))
        warn(outcome.log)
        return outcome.output

    @property
    def inputs(self) -> list[str]:
        """The input bits: port after port, each from its least significant bit."""
        return self._circuit.sources[: self._circuit.ports[0]]

    @property
    def outputs(self) -> list[str]:
        """The output bits, in the same manner."""
        return self._circuit.sinks[: self._circuit.ports[1]]

    def simulate(self, x: ArrayLike) -> NDArray[numpy.uint8]:
        """Run the gates on each row of `x`, which has a 0 or a 1 for each of `inputs`.

        Each gives a row with a 0 or a 1 for each of `outputs`. A result with registers or black
        boxes is refused.
        """
        return self._circuit.simulate(self._network, x)

    def __repr__(self) -> str:
        return self.summary

    def _repr_svg_(self) -> str | None:
        """The picture for a notebook, which shows the summary where there is none."""
        from ._drawing import draw

        if self.gates + self.report.get("buffers", 0) > MOST_DRAWN:
            return None
        is_small = len(self._circuit.sources) + len(self._circuit.sinks) <= MOST_DRAWN
        return draw(self._circuit, self.summary) if is_small else None

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "_network"}

    @cached_property
    def _circuit(self) -> Circuit:
        return Circuit(**json.loads(self._work("network", "-").output))

    @cached_property
    def _network(self) -> Network:
        return self._circuit.network()

    def _work(self, job: str, path: str) -> Outcome:
        return run(["sls-python", job, path, "-", *self._flags], self._stored)


def map(
    source: Design | Path | Sequence[Path], /, *more: Path, **flags: Unpack[MapFlags]
) -> Result:
    """Map a design to majority gates and prove the result, as `sls-map` does.

    `source` is a `Design` or a file in any format. Verilog may come in several files.

    Each flag of `sls-map` is a keyword, with underscores for its dashes: `k=5`, `target="aqfp"`,
    `objective="depth"`, `keep_hierarchy=True`, `effort=8`. `-P`, `-D` and `-I` are
    `parameters={"N": 101}`, `defines={"FAST": None}` and `includes=["rtl"]`. None is the default.

    Raises `Error` where `sls-map` writes no result. One without a verdict comes with a warning.
    """
    if isinstance(source, Design):
        files, text = ["-"], source.mlir.encode()
    else:
        paths = [source] if isinstance(source, str | bytes | os.PathLike) else source
        files, text = [file_word(path) for path in paths], b""
    files += [file_word(path) for path in more]
    if not files:
        raise Error("error: there is no file to read")

    given: dict[str, Any] = {
        keyword: value for keyword, value in flags.items() if value is not None
    }
    writing = words({keyword: file_word(given[keyword]) for keyword in given if keyword in WRITING})
    kept = words({keyword: given[keyword] for keyword in given if keyword not in WRITING})
    with scratch() as answer:
        outcome = run(
            ["sls-python", "map", path_of(answer), *files, *kept, *writing], text, [answer]
        )
        result = Result(answer.read(), kept)
    warn(outcome.log)
    if result.verdict == "unknown":
        warn(result.summary.splitlines()[-1])
    if flags.get("print_pipeline"):
        print(result.pipeline)
    return result
