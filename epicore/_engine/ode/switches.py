"""The times at which a solver must stop, found from the equations.

A solver sees a rate only where it evaluates it, and steps over a short pulse. So a run is cut
wherever a rate jumps or has a corner in time, and at the centre of whatever could be a narrow
smooth pulse.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ...errors import EpicoreError
from ..numeric.codegen import as_function
from ..numeric.functions import ARRAYS
from ..symbolic.algebra import TIME
from ..symbolic.roots import is_linear
from ..symbolic.shares import share
from .intervals import enclose

MAX_SWITCHES = 100_000

#: The middle of the present segment between two switches. A jump is read there, and not at t, so
#: that rounding at the ends of the segment cannot put it on the wrong side.
MIDDLE = sp.Symbol("middle")

# The search splits each interval into 16, which 20 times over is finer than floating point.
_SPLIT, _ROUNDS = np.linspace(0, 1, 17), 20
# Changes of sign closer together than this share of the run are one, blurred by rounding.
_BLUR = 1e-8


class SwitchingFunction(NamedTuple):
    """A run stops where `level` changes sign or, if `is_floor`, passes a whole number."""

    level: sp.Expr
    is_floor: bool = False


class Switches:
    """Finds the switches in time of `rates`, which are in positional symbols."""

    def __init__(
        self, rates: Iterable[sp.Expr], states: Sequence[sp.Symbol], parameters: Sequence[sp.Symbol]
    ) -> None:
        found = switching_functions(rates, states)
        used = {symbol for switch in found for symbol in switch.level.free_symbols}
        #: The positions of the parameters that the switch times depend on.
        self.depends_on = [index for index, symbol in enumerate(parameters) if symbol in used]
        self._symbols = [parameters[index] for index in self.depends_on]
        self._linear = [switch for switch in found if is_linear([switch.level], [TIME])]
        self._curved = [switch for switch in found if switch not in self._linear]
        coefficients = []
        for level, _ in self._linear:
            coefficients += [level.diff(TIME), level.xreplace({TIME: sp.S.Zero})]
        self._coefficients = as_function(coefficients, [], {"p": self._symbols}, ARRAYS)
        self._cached = lru_cache(8)(self._find)

    def between(self, start: float, end: float, parameters: Sequence[float]) -> np.ndarray:
        """Return `start`, the switch times in order, and `end`."""
        return self._cached(start, end, tuple(parameters[index] for index in self.depends_on))

    def _find(self, start: float, end: float, parameters: tuple[float, ...]) -> np.ndarray:
        values, found = np.array(parameters), []
        with np.errstate(all="ignore"):
            lines = np.reshape(self._coefficients(values), (-1, 2))
            for switch, (slope, offset) in zip(self._linear, lines, strict=True):
                if not switch.is_floor:
                    found.append(-offset / slope)
                elif np.isfinite(slope + offset):
                    low, high = sorted((slope * start + offset, slope * end + offset))
                    _check_count(high - low)
                    found.extend((np.arange(np.ceil(low), high) - offset) / slope)
            known = {symbol: (x, x) for symbol, x in zip(self._symbols, values, strict=True)}
            for switch in self._curved:
                found.extend(_search(switch, known, start, end))
        inside = {time for time in found if start < time < end}
        _check_count(len(inside))
        return np.array([start, *sorted(inside), end])


def read_at_middle(expression: sp.Basic, states: Sequence[sp.Symbol]) -> sp.Basic:
    """Read every jump in time at `MIDDLE`, which leaves the expression continuous in t."""
    jumps = [x for x in expression.atoms(sp.Rel, sp.floor) if not x.has(*states)]
    return expression.xreplace({x: x.xreplace({TIME: MIDDLE}) for x in jumps if x.has(TIME)})


def switching_functions(
    rates: Iterable[sp.Basic], states: Iterable[sp.Symbol]
) -> list[SwitchingFunction]:
    """Return the functions of time that say where a solver must stop, in Python or a browser."""
    symbols = set(states)
    return list(dict.fromkeys(switch for rate in rates for switch in _switches_in(rate, symbols)))


def instants(rates: Iterable[sp.Expr]) -> list[sp.Rel]:
    """Return the conditions, such as t == 3, that hold or fail only at single moments."""
    found = []
    for condition in {x for rate in rates for x in rate.atoms(sp.Eq, sp.Ne)}:
        # These can stay constant for a while, as in floor(t) == 3.
        flat = condition.atoms(sp.floor, sp.ceiling, sp.sign, sp.Heaviside, sp.Piecewise)
        flat |= condition.atoms(sp.Min, sp.Max)
        if (condition.lhs - condition.rhs).xreplace({x: sp.Dummy() for x in flat}).has(TIME):
            found.append(condition)
    return sorted(found, key=str)


def _switches_in(
    node: sp.Basic, states: set[sp.Symbol], sharpened: bool = False
) -> Iterator[SwitchingFunction]:
    """Search an expression. It is `sharpened` inside a function that can make a wave a spike."""
    if not node.args or not node.has(TIME):
        return
    first, found = node.args[0], []
    if isinstance(node, sp.Rel | sp.Min | sp.Max):
        found = [SwitchingFunction(a - b) for a, b in combinations(node.args, 2)]
    elif isinstance(node, sp.floor):
        found = [SwitchingFunction(first, is_floor=True)]
    elif isinstance(node, sp.sin | sp.cos):
        found = [SwitchingFunction(2 * first / sp.pi, is_floor=True)] if sharpened else []
    elif isinstance(node, sp.exp):
        # A bell curve is at 1/e of its height where the exponent is -1.
        found = [SwitchingFunction(first if is_linear([first], [TIME]) else first + 1)]
    elif isinstance(node, sp.Pow | sp.Abs | sp.tanh | sp.cosh | sp.atan | sp.erf):
        found = [SwitchingFunction(part) for part in node.args]
    yield from (m for m in found if m.level.has(TIME) and not m.level.free_symbols & states)
    if isinstance(node, sp.Rel | sp.floor) and not node.free_symbols & states:
        return
    linear = isinstance(node, sp.Add | sp.Mul | sp.Piecewise | sp.Tuple | share)
    for part in node.args:
        yield from _switches_in(part, states, sharpened or not linear)


def _search(
    switch: SwitchingFunction, known: dict[sp.Basic, Any], start: float, end: float
) -> np.ndarray:
    """Split the run again and again, and drop each piece whose bounds show no switch in it."""

    def sides(low: np.ndarray, high: np.ndarray) -> list[np.ndarray]:
        bounds = enclose(switch.level, {**known, TIME: (low, high)})
        return [np.floor(x) if switch.is_floor else np.sign(x) for x in bounds]

    low, high = np.array([start]), np.array([end])
    for _ in range(_ROUNDS):
        if np.all(high - low <= 2 * np.spacing(np.abs(high))):
            break
        edges = low[:, None] + (high - low)[:, None] * _SPLIT
        edges[:, -1] = high
        low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        keep = np.not_equal(*sides(low, high)) & (low < high)
        if keep.sum() > MAX_SWITCHES:
            # Either the switches are too many, or the bounds are too loose to rule pieces out, as
            # where a level only touches zero. In the second case few pieces differ at their ends.
            keep &= np.abs(sides(low, low)[0] - sides(high, high)[0]) > 0
            kept = np.flatnonzero(keep)
            keep[kept[1:]] = np.diff(low[kept]) > _BLUR * (end - start)
            _check_count(np.inf if keep.sum() > MAX_SWITCHES / 100 else 0)
        low, high = low[keep], high[keep]
    return high[high != np.append(low[1:], np.inf)]


def _check_count(count: float) -> None:
    if count > MAX_SWITCHES:
        raise EpicoreError(f"The rates switch more than {MAX_SWITCHES:,} times during the run")
