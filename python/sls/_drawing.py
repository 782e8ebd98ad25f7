"""A small circuit as SVG, drawn here because pip brings no Graphviz.

The sources are at the top, each level has a row, and the sinks are at the bottom. A wire that skips
rows has a place in each, so it crosses no gate. A dot inverts, and a number says how often a gate
takes that signal. Constant operands are written in the gate.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from itertools import pairwise
from statistics import fmean

from ._circuit import Circuit

# In pixels. A letter is of the monospaced font.
ROW, GAP, HALF, LETTER, LINE = 76, 12, 15, 7.3, 16


@dataclass(eq=False)
class Place:
    """A port, a gate, a buffer, or a wire on its way through a row."""

    row: int
    shape: str
    label: str = ""
    constants: str = ""
    operands: list[tuple["Place", bool, int]] = field(default_factory=list)
    """Each with whether it is inverted, and how often it is taken."""
    readers: list["Place"] = field(default_factory=list)
    x: float = 0

    @property
    def width(self) -> float:
        """The room that it takes in its row."""
        if self.shape in ("wire", "buffer"):
            return 0 if self.shape == "wire" else 16
        text = LETTER * max(len(self.label), len(self.constants)) + 12
        return max(text, 13 * len(self.operands) + 6)

    @property
    def y(self) -> float:
        """The height of its centre."""
        return GAP + HALF + ROW * self.row

    @property
    def half(self) -> float:
        """The distance from its centre to where its wires end."""
        return 7 if self.shape == "buffer" else HALF


def draw(circuit: Circuit, caption: str) -> str:
    """The picture, with some lines of text below it."""
    rows = _rows(circuit)
    lines = caption.split("\n")
    width = max(_arrange(rows), LETTER * max(map(len, lines))) + 2 * GAP
    bottom = ROW * (len(rows) - 1) + 2 * (GAP + HALF)
    height = bottom + LINE * len(lines) + GAP
    places = [place for row in rows for place in row]
    parts = [
        (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height}" '
            f'viewBox="0 0 {width:.0f} {height}" font-family="monospace" font-size="12">'
        ),
        '<rect width="100%" height="100%" fill="white"/>',
        f'<g transform="translate({width / 2:.1f})" stroke="#444" text-anchor="middle">',
        *(part for place in places for part in _shape(place)),
        *(part for place in places for part in _wires(place)),
        *(_text(0, bottom + LINE * number, line) for number, line in enumerate(lines, 1)),
        "</g></svg>",
    ]
    return "\n".join(parts)


def _rows(circuit: Circuit) -> list[list[Place]]:
    # For each node, its own place and then those of its wire in the rows below.
    chains = [[Place(0, "wire")], *([Place(0, "source", name)] for name in circuit.sources)]

    def connect(place: Place, signals: list[int]) -> Place:
        for signal, times in Counter(signal for signal in signals if signal > 1).items():
            chain = chains[signal // 2]
            while chain[-1].row < place.row - 1:
                chain.append(Place(chain[-1].row + 1, "wire", operands=[(chain[-1], False, 1)]))
            place.operands.append((chain[place.row - 1 - chain[0].row], signal % 2 == 1, times))
        return place

    for signals in circuit.gates:
        row = 1 + max(chains[signal // 2][0].row for signal in signals)
        constants = " ".join(str(signal) for signal in sorted(signals) if signal < 2)
        shape = "gate" if len(signals) > 1 else "buffer"
        chains.append([connect(Place(row, shape, f"M{len(signals)}", constants), signals)])
    last = 1 + max(chain[0].row for chain in chains)
    sinks = [
        connect(Place(last, "sink", name if signal > 1 else f"{name} = {signal}"), [signal])
        for name, signal in zip(circuit.sinks, circuit.drivers, strict=True)
    ]

    rows: list[list[Place]] = [[] for _ in range(last + 1)]
    for place in [*(place for chain in chains[1:] for place in chain), *sinks]:
        rows[place.row].append(place)
        for operand, _, _ in place.operands:
            operand.readers.append(place)
    return rows


def _arrange(rows: list[list[Place]]) -> float:
    """Order each row by the barycentres of its neighbours, and give the width of the widest."""

    def pack(row: list[Place]) -> float:
        for place in row[:1]:
            place.x = place.width / 2
        for left, place in pairwise(row):
            place.x = left.x + (left.width + place.width) / 2 + GAP
        width = row[-1].x + row[-1].width / 2 if row else 0
        for place in row:
            place.x -= width / 2
        return width

    widest = max(pack(row) for row in rows)
    for _ in range(4):
        for row in reversed(rows[:-1]):
            row.sort(key=lambda place: fmean([other.x for other in place.readers] or [place.x]))
            pack(row)
        for row in rows[1:]:
            row.sort(key=lambda place: fmean([edge[0].x for edge in place.operands] or [place.x]))
            pack(row)
    return widest


def _text(x: float, y: float, text: str, fill: str = "black") -> str:
    shown = escape("".join(letter if letter.isprintable() else "_" for letter in text))
    return f'<text x="{x:.1f}" y="{y:.1f}" stroke="none" fill="{fill}">{shown}</text>'


def _shape(place: Place) -> Iterator[str]:
    x, y = place.x, place.y
    if place.shape == "wire":
        yield f'<path d="M{x:.1f} {y - HALF}v{2 * HALF}"/>'
    elif place.shape == "buffer":
        yield f'<path class="buffer" d="M{x - 8:.1f} {y - 7}h16l-8 14z" fill="#b8b8b8"/>'
    else:
        fill = {"source": "#dbe9f8", "gate": "#fdf0cf", "sink": "#dcf0dc"}[place.shape]
        yield (
            f'<rect class="{place.shape}" x="{x - place.width / 2:.1f}" y="{y - HALF}" '
            f'width="{place.width:.1f}" height="{2 * HALF}" rx="{8 * (place.shape == "gate")}" '
            f'fill="{fill}"/>'
        )
        yield _text(x, y - 2 if place.constants else y + 4, place.label)
        if place.constants:
            yield _text(x, y + 11, place.constants, "#666")


def _wires(place: Place) -> Iterator[str]:
    operands = sorted(place.operands, key=lambda edge: edge[0].x)
    for pin, (operand, is_inverted, times) in enumerate(operands):
        x, y = place.x + 13 * (pin - (len(operands) - 1) / 2), place.y - place.half
        start, middle = operand.y + operand.half, place.y - ROW / 2
        yield (
            f'<path d="M{operand.x:.1f} {start}C{operand.x:.1f} {middle} {x:.1f} {middle} '
            f'{x:.1f} {y}" fill="none" stroke-width="{min(times, 2)}"/>'
        )
        if is_inverted:
            yield f'<circle cx="{x:.1f}" cy="{y - 4}" r="3.5" fill="#444"/>'
        if times > 1:
            yield _text(x + 7, y - 8, str(times), "#b3261e")
