"""Arithmetic on SymPy expressions that cannot run away.

SymPy evaluates eagerly, so ``9**9**9`` would fill the memory. Every expression that comes from a
user is built through `build`, which refuses such a step before it is taken.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from ...errors import EpicoreError

MAX_EXPONENT = 1_000
MAX_BITS = 10_000
MAX_NODES = 200_000
MAX_SWITCHES_IN_CONDITION = 5

TIME = sp.Symbol("t")


def build(operation: Callable[..., sp.Basic], *arguments: sp.Basic) -> sp.Basic:
    """Apply a SymPy operation, refusing constants that are not finite real numbers."""
    if operation is sp.Pow:
        _check_power(*arguments)
    elif operation is sp.exp:
        # SymPy turns exp(n*log(x)) into x**n.
        for term in sp.Add.make_args(arguments[0]):
            for logarithm in term.atoms(sp.log):
                _check_power(logarithm.args[0], term.as_coeff_Mul()[0])
    elif operation is sp.Piecewise:
        _check_conditions(*arguments)
    try:
        result = operation(*arguments)
        if operation is sp.Abs and result.has(sp.re, sp.im, sp.arg, sp.conjugate):
            # Plain symbols may be complex to SymPy, but ours are real.
            result = sp.Abs(*arguments, evaluate=False)
    except (TypeError, ValueError) as error:
        raise EpicoreError(f"it is not a real number ({error})") from None
    if isinstance(result, sp.Expr):
        _check_constant(result if result.is_number else result.as_coeff_Mul()[0])
        if result.is_Mul and sp.zoo in result.args:
            raise EpicoreError("it divides by zero")
    return result


def substitute(expression: sp.Basic, values: Mapping[sp.Basic, sp.Basic]) -> sp.Basic:
    """Replace symbols all at once. A product with a factor of zero is zero, as a `share` is."""

    @cache
    def visit(node: sp.Basic) -> tuple[sp.Basic, int]:
        if node in values:
            return values[node], _size(values[node])
        if not node.args:
            return node, 1
        if node.is_Mul and any(visit(f)[0] == 0 for f in node.args if not divides(f)):
            return sp.S.Zero, 1
        arguments, sizes = zip(*map(visit, node.args), strict=True)
        if sum(sizes) > MAX_NODES:
            raise EpicoreError(f"written out in full it has more than {MAX_NODES:,} terms")
        if isinstance(node, ExprCondPair):
            _check_conditions(arguments)
        return (node if arguments == node.args else build(node.func, *arguments)), sum(sizes) + 1

    return visit(expression)[0]


def divides(factor: sp.Basic) -> bool:
    """Tell whether a factor of a product is a divisor."""
    return bool(factor.is_Pow and factor.exp.is_negative)


def _size(expression: sp.Basic) -> int:
    return sum(1 for _ in sp.preorder_traversal(expression))


def bit_length(number: sp.Rational) -> int:
    """Return the length of the longer half of a fraction."""
    return max(number.p.bit_length(), number.q.bit_length())


def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    constant = exponent if exponent.is_number else exponent.as_coeff_Add()[0]
    size = abs(complex(constant))
    bits = max(map(bit_length, base.atoms(sp.Rational)), default=0)
    if size > MAX_EXPONENT or bits * size > MAX_BITS:
        raise EpicoreError(f"a power is too large (exponents are limited to {MAX_EXPONENT:,})")
    if base == 0 and exponent.is_negative:
        raise EpicoreError("it divides by zero")


def _check_conditions(*pieces: tuple[sp.Basic, ...]) -> None:
    # SymPy multiplies out the switches inside a condition, into 2**n cases.
    for _, condition in pieces:
        if len(sp.S(condition).atoms(sp.Piecewise)) > MAX_SWITCHES_IN_CONDITION:
            raise EpicoreError(f"a condition holds more than {MAX_SWITCHES_IN_CONDITION} switches")


def _check_constant(constant: sp.Expr) -> None:
    if constant.is_Rational and bit_length(constant) > MAX_BITS:
        raise EpicoreError("a number has too many digits")
    try:
        finite = math.isfinite(float(constant))
    except (TypeError, OverflowError):
        finite = False
    if not finite:
        raise EpicoreError("a constant in it is not a finite real number")
