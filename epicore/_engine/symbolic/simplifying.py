"""Expressions in the form that a person would write."""

from functools import lru_cache

import sympy as sp

from .factoring import factor

#: Factoring multiplies out first. Every entry of a result is tidied, so each gets little work.
_WORK = 600


def tidy(expression: sp.Expr) -> sp.Expr:
    """Factor, if that is quick, and write 1 - p rather than -(p - 1)."""
    return sp.Mul(*(base**power for base, power in factors(expression).items()))


def factors(expression: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """Return the factors of `tidy`, with their powers."""
    number = sp.S.One
    found: dict[sp.Expr, sp.Expr] = {}
    # SymPy also clears fractions out of brackets, for which it must see the whole formula.
    has_fractions = any(x.q > 1 for x in sp.S(expression).atoms(sp.Rational))
    common_factors = sp.factor_terms if has_fractions else _common_factors
    parts = sp.Mul.make_args(common_factors(sp.S(expression)))
    product = sp.Mul(*(_factored(part) for part in parts))
    for part in sp.Mul.make_args(product):
        base, power = part.as_base_exp()
        if part.is_Rational:
            number *= part
            continue
        if not power.is_Integer:
            base, power = part, sp.S.One
        if base.is_Add and _usually_negative(base):
            base, number = -base, number * (-1) ** power
        found[base] = found.get(base, 0) + power
    if number < 0 and (odd := [b for b, k in found.items() if k % 2 and _mixed_signs(b)]):
        # Absorb the sign in the factor that is least plainly positive.
        base = min(odd, key=lambda b: (b.as_coeff_Add()[0] == 1, bool(found[b] < 0), _balance(b)))
        found[-base], number = found.pop(base), -number
    return found if number == 1 else {number: sp.S.One, **found}


@lru_cache(maxsize=4096)
def _common_factors(formula: sp.Expr) -> sp.Expr:
    """Do as `sympy.factor_terms`, but visit a bracket once, however often it is repeated."""
    if not (formula.is_Add or formula.is_Mul or (formula.is_Pow and formula.exp.is_Integer)):
        return sp.factor_terms(formula)
    formula = formula.func(*map(_common_factors, formula.args))
    if not formula.is_Add:
        return formula
    bases = [part.as_base_exp()[0] for term in formula.args for part in sp.Mul.make_args(term)]
    names = {base: sp.Dummy() for base in bases if base.is_Add}
    hidden = sp.factor_terms(formula.xreplace(names))
    if hidden.as_coeff_Mul()[0] != 1:
        # Putting the brackets back would multiply a common number in again.
        return sp.factor_terms(formula)
    return hidden.xreplace({name: base for base, name in names.items()})


@lru_cache(maxsize=4096)
def _factored(part: sp.Expr) -> sp.Expr:
    """Factor a sum, either multiplied out or with its brackets kept: whichever is shorter."""
    base, power = part.as_base_exp()
    if not (base.is_Add and power.is_Integer) or base.has(sp.Piecewise):
        return part
    brackets = {x: sp.Dummy() for x in sp.ordered(base.atoms(sp.Add, sp.Function) - {base})}
    shortest = factor(base, _WORK)
    if brackets:
        kept = factor(base.xreplace(brackets), _WORK).xreplace({x: b for b, x in brackets.items()})
        shortest = kept if shortest == base else min(shortest, kept, key=sp.count_ops)
    # Many fractions are clearer as a sum than over one denominator.
    return shortest**power if sp.count_ops(shortest) <= 2 * sp.count_ops(base) + 6 else part


def _usually_negative(total: sp.Expr) -> bool:
    """Choose between a - b and b - a, for the look of it: most symbols are small."""
    try:
        value = total.xreplace(dict.fromkeys(total.free_symbols, sp.Rational(1, 10)))
    except (TypeError, ValueError):
        value = sp.S.Zero  # A switch in it has no value there, as min(c, 1/(a - b)) has none.
    return bool(value.is_negative or (value == 0 and total.could_extract_minus_sign()))


def _balance(total: sp.Expr) -> int:
    return sum(-1 if term.could_extract_minus_sign() else 1 for term in total.args)


def _mixed_signs(base: sp.Expr) -> bool:
    return bool(base.is_Add and abs(_balance(base)) < len(base.args))
