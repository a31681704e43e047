"""Derivatives at a corner, such as max(0, x) has at 0. They are taken from one side.

The complex step does the same in numbers, so that a formula and its value agree.
"""

from collections.abc import Mapping
from itertools import combinations

import sympy as sp

from ...errors import EpicoreError
from .calculus import derivative, elementary
from .shares import evaluated
from .simplifying import tidy

Point = Mapping[str, sp.Expr]

_SWITCHES = (sp.Rel, sp.Abs, sp.floor, sp.Min, sp.Max)


def one_sided(formula: sp.Expr, point: Point, direction: Point) -> sp.Expr:
    """Settle each switch that a point lies on, as it is just beyond the point in a direction.

    A formula that jumps there is an error.
    """
    steps = {sp.Symbol(x): step for x, step in direction.items() if step != 0}

    def slope(level: sp.Expr) -> sp.Expr:
        return evaluated(sp.Add(*(step * derivative(level, x) for x, step in steps.items())), point)

    def is_crossed(level: sp.Expr) -> bool:
        return level.has(*steps) and evaluated(level, point) == 0

    def settled(node: sp.Basic) -> sp.Basic:
        first = node.args[0]
        if isinstance(node, sp.Rel) and is_crossed(first - node.rhs):
            return node.func(slope(first - node.rhs), 0)
        if isinstance(node, sp.Abs) and is_crossed(first):
            return first * sp.sign(slope(first))
        if isinstance(node, sp.floor) and is_crossed(first - (level := evaluated(node, point))):
            return sp.Piecewise((level - 1, slope(first) < 0), (level, True))
        for a, b in combinations(node.args, 2) if isinstance(node, sp.Min | sp.Max) else ():
            if is_crossed(a - b):
                ahead = slope(a - b if isinstance(node, sp.Max) else b - a)
                chosen = sp.Piecewise((a, ahead >= 0), (b, True))
                return node.func(chosen, *(other for other in node.args if other not in (a, b)))
        return node

    before = elementary(formula)
    after = before.replace(lambda node: isinstance(node, _SWITCHES), settled)
    if after == before:
        return formula
    if tidy(evaluated(after, point) - evaluated(before, point)) != 0:
        raise EpicoreError(f"A rate jumps at this value of {', '.join(map(str, steps))}")
    return after
