"""Points at which a statement fails: looked for over all scales, and written in short numbers."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Context
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from .exact import Point, truth

#: A search draws from 10^-n to 10^n, for each of these n in turn.
DECADES = (1, 1, 2, 3, 6, 12)
#: After this many points it goes out to the second n, since a logarithm changes so slowly.
_NEAR_POINTS, FAR_DECADES = 500, 60
_SIMPLE = tuple(sp.Rational(str(x)) for x in (1, 2, 0.5, 3, 0, -1, 4, 5, 0.2, 10, 0.1, 0.9, 100))
#: Rounding is tried to each of these numbers of digits.
_DIGITS = (1, 2, 3, 4, 6, 9, 15, 30)


@dataclass(frozen=True)
class Question:
    """A statement, its hypotheses, and the signs that each symbol may have."""

    statement: Boolean
    assuming: tuple[Boolean, ...]
    signs: Mapping[sp.Symbol, set[int]] = field(hash=False)

    def admits(self, point: Point) -> bool:
        if any((x.p > 0) - (x.p < 0) not in self.signs[symbol] for symbol, x in point.items()):
            return False
        return all(truth(hypothesis, point) for hypothesis in self.assuming)

    def fails_at(self, point: Point) -> bool:
        return self.admits(point) and truth(self.statement, point) is False

    def search(self, size: int) -> tuple[Point | None, int]:
        """Return a counterexample if one is drawn, and how many points bore the statement out."""
        agreeing = 0
        for point in self.points(size):
            if self.admits(point):
                outcome = truth(self.statement, point, lenient=True)
                if outcome is False and self.fails_at(point):
                    return point, agreeing
                agreeing += outcome is True
        return None, agreeing

    def shortened(self, point: Point) -> Point:
        """Make each number of a counterexample as simple as it can be while the others stay."""
        point = dict(point)
        for _ in range(2):
            for symbol, value in point.items():
                for simpler in (*_SIMPLE, *(rounded(value, digits) for digits in _DIGITS)):
                    if simpler == value or self.fails_at({**point, symbol: simpler}):
                        point[symbol] = simpler
                        break
        return point

    def near(self, point: Point) -> Point | None:
        """Return a short counterexample at or beside `point`, if there is one."""
        nearby = [{s: rounded(x, digits) for s, x in point.items()} for digits in _DIGITS]
        for candidate in (*nearby, point):
            if self.fails_at(candidate):
                return self.shortened(candidate)
        return None

    @cached_property
    def _bounds(self) -> dict[sp.Symbol, list[sp.Expr]]:
        """The limits that hypotheses such as 1 - p > 0 put on single symbols."""
        bounds = {x: [-sp.oo if -1 in own else sp.S.Zero, sp.oo] for x, own in self.signs.items()}
        for hypothesis in self.assuming:
            if hypothesis.is_Relational and hypothesis.rel_op not in ("==", "!="):
                constant, rest = (hypothesis.gts - hypothesis.lts).as_coeff_Add()
                slope, x = rest.as_coeff_Mul()
                if x in bounds and slope > 0:
                    bounds[x][0] = max(bounds[x][0], -constant / slope)
                elif x in bounds:
                    bounds[x][1] = min(bounds[x][1], -constant / slope)
        return bounds

    def points(self, size: int) -> Iterator[Point]:
        """Yield the same points every time, whether or not they meet the hypotheses."""
        # Of Python's generator, only random() is promised to stay the same.
        draw = random.Random(0).random
        for attempt in range(size if self.signs else 1):
            decades = DECADES[attempt % len(DECADES)] if attempt < _NEAR_POINTS else FAR_DECADES
            point = {}
            for symbol, (low, high) in self._bounds.items():
                scale = sp.Integer(10) ** (int(2 * decades * draw()) - decades - 1)
                x = (10 + int(90 * draw())) * scale if attempt else sp.S.One
                if 0 in self.signs[symbol] and attempt and draw() < 1 / 5:
                    x = sp.S.Zero
                if low.is_finite:
                    point[symbol] = low + ((high - low) * x / (1 + x) if high.is_finite else x)
                elif high.is_finite:
                    point[symbol] = high - x
                else:
                    point[symbol] = x if draw() < 1 / 2 else -x
            yield point


def rounded(value: sp.Rational, digits: int) -> sp.Rational:
    return sp.Rational(*Context(prec=digits).divide(value.p, value.q).as_integer_ratio())
