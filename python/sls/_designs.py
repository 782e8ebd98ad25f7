"""Designs that need no file."""

from __future__ import annotations

from collections.abc import Iterator
from numbers import Integral, Real
from typing import TYPE_CHECKING

from ._errors import Error
from ._process import run

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# The largest weight or threshold of `sls.threshold`, the op, whose negative is one too.
LARGEST = 2**63 - 1

# Linux takes no word of a command line above 128 kB.
WEIGHTS_PER_WORD = 4096


class Design:
    """A design in memory, for `sls.map` and `sls.compare`."""

    mlir: str
    """Its text, which the programs read too."""

    def __init__(self, mlir: str) -> None:
        self.mlir = mlir


def majority(n: int, *, name: str = "test") -> Design:
    """True when more than half of `n` inputs are, as from `sls-gen maj`. `n` is odd."""
    return _generate(name, "maj", "--", str(n))


def counter(n: int, *, name: str = "test") -> Design:
    """The number of true inputs, from the least significant bit, as from `sls-gen counter`."""
    return _generate(name, "counter", "--", str(n))


def threshold(weights: ArrayLike, t: int, *, name: str = "test") -> Design:
    """True when `weights @ x >= t`, as from `sls-gen threshold`."""
    shape, values = _integers(weights, "weights")
    if len(shape) != 1 or not values:
        raise Error(f"error: the weights must be one row that is not empty, not of shape {shape}")
    shape, bounds = _integers(t, "threshold")
    if shape:
        raise Error("error: the threshold must be one number")
    lists = (
        ",".join(map(str, values[start : start + WEIGHTS_PER_WORD]))
        for start in range(0, len(values), WEIGHTS_PER_WORD)
    )
    flags = [f"--weights={text}" for text in lists]
    return _generate(name, "threshold", f"--threshold={bounds[0]}", *flags)


def layer(weights: ArrayLike, thresholds: ArrayLike, *, name: str = "layer") -> Design:
    """Neurons on the same inputs: `y[j]` is `weights[j] @ x >= thresholds[j]`, for `x` of 0 and 1.

    `weights` has a row of integers for each neuron. `thresholds` has an integer for each, or is one
    for all. The sums are exact, so they do not wrap as NumPy's can. The ports are the words `x` and
    `y`.
    """
    shape, values = _integers(weights, "weights")
    if len(shape) != 2 or not values:
        raise Error(f"error: the weights must be a matrix that is not empty, not of shape {shape}")
    neurons, inputs = shape
    shape, bounds = _integers(thresholds, "thresholds")
    if not shape:
        bounds *= neurons
    elif shape != (neurons,):
        raise Error(f"error: there are {neurons} neurons, but thresholds of shape {shape}")
    if not name:
        raise Error("error: the name is empty")

    lines = [f"hw.module @{_quoted(name)}(in %x : i{inputs}, out y : i{neurons}) {{"]
    lines += [f"  %x{i} = comb.extract %x from {i} : (i{inputs}) -> i1" for i in range(inputs)]
    lines.append("  %true = sls.constant {value = true}")
    for j, bound in enumerate(bounds):
        lines.append(f"  %y{j} = {_neuron(values[j * inputs : (j + 1) * inputs], bound)}")
    bits = ", ".join(f"%y{j}" for j in reversed(range(neurons)))
    lines.append(f"  %y = comb.concat {bits} : {', '.join(['i1'] * neurons)}")
    lines.append(f"  hw.output %y : i{neurons}\n}}\n")
    return Design("\n".join(lines))


def _generate(name: str, *arguments: str) -> Design:
    return Design(run(["sls-gen", f"--name={name}", *arguments]).output.decode())


def _integers(array: ArrayLike, what: str) -> tuple[tuple[int, ...], list[int]]:
    """The shape of an array, and its values row after row."""
    import numpy

    try:
        # For a list with large integers, NumPy would choose floats and round them.
        held = numpy.asanyarray(array, dtype=None if hasattr(array, "dtype") else object)
    except (TypeError, ValueError) as error:
        raise Error(f"error: the {what} must be an array of integers: {error}") from None
    values = (numpy.ma.ravel(held) if numpy.ma.is_masked(held) else numpy.ravel(held)).tolist()
    for index, value in enumerate(values):
        if type(value) is not int:
            is_exact = isinstance(value, Integral | numpy.bool_)
            if not (is_exact or isinstance(value, Real) and float(value).is_integer()):
                raise Error(f"error: {value!r} in the {what} is no integer")
            values[index] = int(value)
    if values and not -(2**63) <= min(values) <= max(values) < 2**64:
        raise Error(f"error: {max(values, key=abs)} in the {what} has more than 64 bits")
    return held.shape, values


def _parts(number: int) -> Iterator[int]:
    """Weights that add up to a number. An unsigned one may be too large for a single weight."""
    while number:
        part = max(-LARGEST, min(LARGEST, number))
        yield part
        number -= part


def _neuron(weights: list[int], bound: int) -> str:
    terms = [(f"%x{i}", part) for i, weight in enumerate(weights) for part in _parts(weight)]
    terms += [("%true", part) for part in _parts(min(0, LARGEST - bound))]
    if not terms:
        return f"sls.constant {{value = {str(bound <= 0).lower()}}}"
    operands = ", ".join(operand for operand, _ in terms)
    factors = ", ".join(str(factor) for _, factor in terms)
    return (
        f"sls.threshold({operands} : {', '.join(['i1'] * len(terms))}) "
        f"{{threshold = {min(bound, LARGEST)} : i64, weights = array<i64: {factors}>}} to i1"
    )


def _quoted(name: str) -> str:
    """A string of MLIR, with every byte escaped but letters and digits."""
    text = name.encode(errors="replace")
    return (
        '"' + "".join(chr(b) if b < 128 and chr(b).isalnum() else f"\\{b:02X}" for b in text) + '"'
    )
