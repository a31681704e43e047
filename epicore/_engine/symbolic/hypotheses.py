"""Formulas that are known to be positive, in the form that the prover uses best."""

from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from .signs import evident_sign


def as_hypotheses(positive: Iterable[sp.Expr]) -> list[Boolean]:
    """Say that the formulas are positive, without the factors that shorter ones make so."""
    known: list[sp.Expr] = []
    for part in sorted(map(doubtful_part, positive), key=sp.count_ops):
        for shorter in known:
            if set(sp.Mul.make_args(shorter)) <= set(sp.Mul.make_args(part)):
                part /= shorter
        known += [] if part.is_number else [part]
    return [part > 0 for part in known]


def doubtful_part(product: sp.Expr) -> sp.Expr:
    """Return a formula with the sign of a product: the factors whose sign is not evident."""
    sign, kept = 1, []
    for factor in sp.Mul.make_args(product):
        base, power = factor.as_base_exp()
        if power.is_even or (power.is_Rational and not power.is_Integer):
            continue
        base = base if power.is_odd else factor
        if evident := 1 if base.is_Symbol else evident_sign(base):
            sign *= evident
        else:
            kept.append(base)
    return sign * sp.Mul(*kept)
