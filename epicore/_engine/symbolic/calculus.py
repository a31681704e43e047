"""Derivatives, and the elementary functions in which every other is written."""

from collections.abc import Callable
from functools import partial

import sympy as sp

from .algebra import build

_REWRITES: dict[type, Callable[..., sp.Basic]] = {
    sp.ceiling: lambda x: -sp.floor(-x),
    sp.frac: lambda x: x - sp.floor(x),
    sp.Mod: lambda x, y: x - y * sp.floor(x / y),
    sp.sign: lambda x: sp.Piecewise((1, x > 0), (-1, x < 0), (0, True)),
    sp.Heaviside: lambda x, at=sp.S.Half: sp.Piecewise((1, x > 0), (0, x < 0), (at, True)),
    sp.factorial: lambda x: sp.gamma(x + 1),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sech: lambda x: 1 / sp.cosh(x),
    sp.csch: lambda x: 1 / sp.sinh(x),
    sp.coth: lambda x: 1 / sp.tanh(x),
    sp.acot: lambda x: sp.atan(1 / x),
    sp.sinc: lambda x: sp.Piecewise((sp.sin(x) / x, sp.Ne(x, 0)), (1, True)),
    # SymPy writes abs(exp(x)) with these, in case x is complex.
    sp.re: lambda x: x,
    sp.im: lambda x: sp.S.Zero,
}


def elementary(expression: sp.Basic) -> sp.Basic:
    """Write an expression in terms of conditions and the functions that every back end has."""
    return expression.replace(
        lambda node: type(node) in _REWRITES, lambda node: _REWRITES[type(node)](*node.args)
    )


def derivative(expression: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """Differentiate with respect to a real variable. A step is flat on both sides of its jump."""
    if not expression.has(sp.Abs, sp.floor, *_REWRITES):
        return expression.diff(symbol)
    # SymPy would differentiate abs(x) as if x were complex.
    expression = elementary(expression).replace(sp.Abs, _real_abs)
    steps = {step: sp.Dummy() for step in expression.atoms(sp.floor)}
    slope = expression.xreplace(steps).diff(symbol).replace(_real_abs, partial(build, sp.Abs))
    return slope.xreplace({dummy: step for step, dummy in steps.items()})


class _real_abs(sp.Function):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.sign(self.args[0])
