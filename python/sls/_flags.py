"""Keywords as the words of a command line.

The program parses and checks them, so any of its flags works. The lists here are for type checkers.
"""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, TypeAlias, TypedDict

from ._errors import Error

Path: TypeAlias = str | os.PathLike[str]

# These flags have only a letter.
LETTERS = {"parameters": "P", "includes": "I", "defines": "D"}


class ReadFlags(TypedDict, total=False):
    """The flags that `sls-map` and `sls-lec` share."""

    top: str | None
    parameters: Mapping[str, int | float | str]
    includes: Path | Sequence[Path]
    defines: Mapping[str, int | float | str | None] | Sequence[str]
    cells: Path | None
    timeout: float
    max_memory: int
    max_file_size: int
    max_nesting: int
    max_width: int
    max_wires: int


class MapFlags(ReadFlags, total=False):
    """The flags of `sls-map`."""

    k: int
    objective: Literal["gates", "depth"]
    target: Literal["majority", "aqfp", "dual-rail", "dram"]
    keep_hierarchy: bool
    repeat_inputs: bool
    effort: int
    seed: int
    no_prove: bool
    output: Path | None
    certificate: Path | None
    report: Path | None
    print_pipeline: bool
    mlir_print_debuginfo: bool
    splitter: int | None
    balance_ports: bool | None
    phase_skip: int | None
    rows: int | None


class CompareFlags(ReadFlags, total=False):
    """The flags of `sls-lec`."""

    c1: str | None
    c2: str | None
    lib: Path | Sequence[Path]
    match_ports: Literal["name", "order"]
    engine: Literal["auto", "count", "sat", "circt"]


def file_word(path: Path) -> str:
    """A path that cannot be taken for a flag, or for a standard stream."""
    word = os.fsdecode(path)
    return f"./{word}" if word.startswith("-") else word


def words(flags: Mapping[str, object]) -> list[str]:
    """One word for each value, which holds its flag too. So no value is taken for a flag."""
    found = []
    for keyword, value in flags.items():
        if not keyword.isidentifier():
            raise Error(f"error: {keyword!r} is no keyword; write a flag's dashes as underscores")
        name = LETTERS.get(keyword, keyword).replace("_", "-")
        flag = f"-{name}" if len(name) == 1 else f"--{name}"
        found += [f"{flag}={text}" for text in _texts(value)]
    return found


def _plain(value: object) -> object:
    """Python's own value for one of NumPy's."""
    return value.tolist() if hasattr(value, "tolist") else value


def _texts(value: object) -> Iterator[str]:
    match _plain(value):
        case None:
            pass
        case bool(truth):
            yield str(truth).lower()
        case str() | bytes() | os.PathLike() as text:
            yield os.fsdecode(text)
        case Mapping() as settings:
            yield from (_setting(str(name), _plain(item)) for name, item in settings.items())
        case Iterable() as items:
            for item in items:
                yield from _texts(item)
        case other:
            yield str(other)


def _setting(name: str, value: object) -> str:
    if "=" in name:
        raise Error(f"error: '{name}' is no Verilog identifier")
    if value is None:
        return name
    # Verilog has no word for a truth value, and would take it for a string.
    return f"{name}={int(value) if isinstance(value, bool) else value}"
