"""`sls.compare` and its result."""

from __future__ import annotations

import re
from contextlib import ExitStack
from typing import TYPE_CHECKING, Literal

from ._designs import Design
from ._errors import Error, warn
from ._flags import CompareFlags, Path, file_word, words
from ._mapping import Result
from ._process import path_of, run, scratch

if TYPE_CHECKING:
    from typing import TypeAlias

    from typing_extensions import Unpack

    Side: TypeAlias = Design | Result | Path
    Verdict: TypeAlias = Literal["equal", "different", "unknown"]

# By the exit status of `sls-lec` and its first line. A verdict needs both.
VERDICTS: dict[tuple[int, str], Verdict] = {
    (0, "c1 == c2"): "equal",
    (1, "c1 != c2"): "different",
    (3, "unknown"): "unknown",
}

VALUE = re.compile(r"^  (.*) = (0x[0-9a-f]+|[01])$", re.MULTILINE)
ESCAPE = re.compile(r"\\(?:u\{([0-9a-f]+)\}|(.))")


class Comparison:
    """The answer of `sls.compare`. It prints as that of `sls-lec`, and is true only if equal."""

    verdict: Verdict
    """Either "equal", which is proved, or "different" or "unknown"."""
    counterexample: dict[str, int] | None
    """If they differ, the unsigned value of each input port, register and output of a black box."""
    summary: str
    """What `sls-lec` prints, with the output that differs or the reason for no verdict."""

    def __init__(self, verdict: Verdict, summary: str) -> None:
        self.verdict, self.summary, self.counterexample = verdict, summary, None
        if verdict == "different":
            values = VALUE.findall(summary)
            self.counterexample = {ESCAPE.sub(_character, name): int(n, 0) for name, n in values}

    def __bool__(self) -> bool:
        return self.verdict == "equal"

    def __repr__(self) -> str:
        return self.summary


def _character(escape: re.Match[str]) -> str:
    if escape[1]:
        return chr(int(escape[1], 16))
    return {"0": "\0", "n": "\n", "r": "\r", "t": "\t"}.get(escape[2], escape[2])


def compare(a: Side, b: Side | None = None, /, **flags: Unpack[CompareFlags]) -> Comparison:
    """Prove two designs equal, or find an input on which they differ, as `sls-lec` does.

    Each is a `Design`, a `Result` or a file in any format. Each flag of `sls-lec` but `-o` is a keyword,
    as for `sls.map`: `match_ports="order"`, `lib=["cells.v"]`, `timeout=10`. Without `b`, `c1` and
    `c2` name two modules of `a`.

    Raises `Error` on bad input, and if the ports do not match.
    """
    if {"o", "output"} & flags.keys():
        raise Error("error: sls.compare writes no file; the text is its result's summary")
    with ExitStack() as stack:
        paths, files = [], []
        for side in [a] if b is None else [a, b]:
            if isinstance(side, Design | Result):
                text = side.mlir.encode() if isinstance(side, Design) else side.to_bytes()
                files.append(stack.enter_context(scratch(text)))
                paths.append(path_of(files[-1]))
            else:
                paths.append(file_word(side))
        outcome = run(["sls-lec", *paths, *words(flags)], files=files, answers=(0, 1, 3))
    summary = outcome.output.decode(errors="replace").rstrip("\n")
    verdict = VERDICTS.get((outcome.status, summary.partition("\n")[0]))
    if verdict is None:
        raise Error(outcome.log or "error: sls-lec gave no verdict")
    warn(outcome.log)
    return Comparison(verdict, summary)
