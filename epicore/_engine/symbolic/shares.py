"""The one rule for 0/0: a share of an empty group is zero, and so are its derivatives.

That is, a/b is 0 where a and b are both 0. Where b alone is 0 it has no value. `evaluated` applies
the rule to a formula, and `guarded` marks each place where generated code must apply it.
"""

from collections.abc import Iterable, Mapping

import sympy as sp

from ...errors import EpicoreError
from .algebra import divides, substitute


class share(sp.Function):
    """``share(a, b)`` is a/b, under the rule."""

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        a, b = self.args
        above = a.diff(symbol) * b - a * b.diff(symbol)
        return sp.S.Zero if above == 0 else share(above, b**2)


def guarded(expression: sp.Expr, states: Iterable[sp.Symbol]) -> sp.Expr:
    """Rewrite each division by a function of the states as a `share`."""
    symbols = set(states)

    def as_share(term: sp.Expr) -> sp.Expr:
        constant, varying = sp.sift(term.args, lambda f: not f.free_symbols & symbols, binary=True)
        below, above = sp.sift(varying, divides, binary=True)
        if not above:
            above, constant = constant, []
        return sp.Mul(*constant) * share(sp.Mul(*above), 1 / sp.Mul(*below)) if below else term

    return expression.replace(lambda node: node.is_Mul and any(map(divides, node.args)), as_share)


def evaluated(expression: sp.Expr, point: Mapping[str, sp.Expr]) -> sp.Expr:
    """Evaluate a rate or its derivative at a state, by the rule. A pole is an error."""
    values = {sp.Symbol(x): value for x, value in point.items()}
    divisions = [x for x in expression.atoms(sp.Pow) if x.exp.is_Integer and x.exp.is_negative]
    empty = {power: sp.S.Zero for power in divisions if substitute(power.base, values) == 0}
    for power in empty:
        # (a/b)' = a'/b - a b'/b^2. In any derivative the highest power of 1/b is a multiple of a,
        # so it tells a share of an empty group from a pole.
        if all(other.exp >= power.exp for other in empty if other.base == power.base):
            above = expression.xreplace(empty | {power: sp.S.One}) - expression.xreplace(empty)
            if sp.cancel(substitute(above, values)) != 0:
                raise EpicoreError(f"A rate divides by {power.base}, which is 0 at this state")
    result = substitute(expression.xreplace(empty), values)
    if not result.has(sp.Heaviside, sp.Rel, sp.Min, sp.Max, sp.sign, sp.Abs):
        return result
    # SymPy settles a switch such as min(0, k) by itself, once it knows that k is positive.
    positive = {x: sp.Dummy(x.name, positive=True) for x in result.free_symbols}
    return result.xreplace(positive).xreplace({dummy: x for x, dummy in positive.items()})
