"""Map a design to the fewest majority gates, and prove the result.

>>> import sls
>>> result = sls.map(sls.majority(9), k=5)
>>> result.gates, result.verdict
(6, 'proved')
>>> result.simulate([[1, 1, 1, 1, 1, 0, 0, 0, 0], [1, 1, 1, 1, 0, 0, 0, 0, 0]]).tolist()
[[1], [0]]

The work is done by the code of `sls-map` and `sls-lec` in a process of its own, so other threads
go on, Ctrl-C stops it, and no input can end the interpreter.
"""

from ._comparing import Comparison, compare
from ._designs import Design, counter, layer, majority, threshold
from ._errors import DesignWarning, Error
from ._mapping import Result, map
from ._native import VERSION

__version__ = VERSION

__all__ = [
    "Comparison",
    "Design",
    "DesignWarning",
    "Error",
    "Result",
    "compare",
    "counter",
    "layer",
    "majority",
    "map",
    "threshold",
]
