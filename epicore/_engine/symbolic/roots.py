"""Solving equations in closed form, by steps that cannot run away as `sympy.solve` can."""

import math
from collections.abc import Collection, Iterable
from contextlib import suppress

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ...errors import EpicoreError
from . import factoring
from .algebra import substitute
from .simplifying import tidy

#: The most unknowns, and the most operations, in non-linear equations that are solved together.
MAX_UNKNOWNS, MAX_SYSTEM_SIZE = 4, 250
#: The most operations in one equation that is factored.
MAX_EQUATION_SIZE = 150
#: Beyond `MAX_UNKNOWNS` linear equations, the most unknowns times symbols.
MAX_LINEAR_SIZE = 80

Solution = dict[sp.Symbol, sp.Expr]


class NoFormula(EpicoreError):
    """No closed form was found. The caller says of what, and what to do instead."""


def is_linear(equations: Iterable[sp.Expr], unknowns: Collection[sp.Symbol]) -> bool:
    """Tell whether no slope of the equations, and no condition in them, has an unknown in it."""
    parts = (part for f in equations for part in (*f.atoms(sp.Rel), *map(f.diff, unknowns)))
    return not any(part.free_symbols & set(unknowns) for part in parts)


def linear_solution(equations: list[sp.Expr], unknowns: list[sp.Symbol]) -> Solution | None:
    """Solve linear equations, or return None. The unknowns left free are the earliest possible."""
    order, size = unknowns[::-1], len(unknowns)
    matrix = sp.Matrix(equations).jacobian(order)
    constant = sp.Matrix(equations).xreplace(dict.fromkeys(order, sp.S.Zero))
    if size > MAX_UNKNOWNS and size * len(matrix.free_symbols) > MAX_LINEAR_SIZE:
        raise NoFormula("the equations are too many")
    if matrix.shape == (1, 1) and matrix[0] != 0:
        return {order[0]: tidy(-constant[0] / matrix[0])}
    reduced, pivots = DomainMatrix.from_Matrix(matrix.row_join(constant)).to_field().rref()
    if size in pivots:
        return None
    rows = reduced.to_Matrix() * sp.Matrix([*order, 1])
    solution = {x: x for x in unknowns}
    for row, pivot in enumerate(pivots):
        solution[order[pivot]] = tidy(order[pivot] - rows[row])
    return solution


def rational_solutions(equations: list[sp.Expr], unknowns: list[sp.Symbol]) -> list[Solution]:
    """Solve by elimination, through factors of degree one, or two for the last unknown."""
    if not unknowns:
        return [] if any(tidy(f) != 0 for f in equations) else [{}]
    too_large = len(unknowns) > MAX_UNKNOWNS or sum(map(sp.count_ops, equations)) > MAX_SYSTEM_SIZE
    if too_large or not all(f.is_rational_function(*unknowns) for f in equations):
        raise NoFormula("the equations are too large, or not rational")

    # One equation is used first: each of its factors is solved for its easiest unknown.
    choices = []
    for index, equation in enumerate(map(tidy, equations)):
        if steps := [_easiest(f, unknowns) for f in factors_with(sp.numer(equation), unknowns)]:
            choices.append((max(step[0] for step in steps), index, steps))
        elif equation != 0:
            return []
    (degree, _), index, steps = min(choices, default=((math.inf, True), 0, []))
    if degree > (2 if len(unknowns) == 1 else 1):
        raise NoFormula("the degree is too high, or the solutions are not isolated")

    found = []
    for _, name, factor in steps:
        x = sp.Symbol(name)
        for value in sp.roots(factor, x):
            try:
                rest = [substitute(f, {x: value}) for f in equations]
            except EpicoreError:
                continue  # The equations have no value there.
            del rest[index]
            for others in rational_solutions(rest, [y for y in unknowns if y != x]):
                with suppress(EpicoreError):
                    found.append(others | {x: tidy(substitute(value, others))})
    return [solution for i, solution in enumerate(found) if solution not in found[:i]]


def _easiest(factor: sp.Expr, unknowns: list[sp.Symbol]) -> tuple[tuple[int, bool], str, sp.Expr]:
    """Choose an unknown of low degree, and then one whose leading coefficient cannot vanish."""
    polynomials = [sp.Poly(factor, x) for x in unknowns if factor.has(x)]
    return min(((f.degree(), f.LC().has(*unknowns)), f.gen.name, factor) for f in polynomials)


def low_degree_roots(expression: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """Solve an equation whose factors have degree one or two, keeping whole what is free of `x`."""
    names: dict[sp.Expr, sp.Expr] = {}

    def hide(part: sp.Expr) -> sp.Expr:
        if not part.has(x):
            return part if part.is_number else names.setdefault(part, sp.Dummy())
        if part.is_Add or part.is_Mul:
            constant, rest = part.as_independent(x, as_Add=part.is_Add)
            return part.func(hide(constant), *map(hide, part.func.make_args(rest)))
        return part.func(*map(hide, part.args)) if part.is_Pow else part

    numerator = sp.numer(sp.together(hide(expression)))
    if not expression.is_rational_function(x) or sp.count_ops(numerator) > MAX_EQUATION_SIZE:
        raise NoFormula("the equation is too large, or not rational")
    parts = {name: part for part, name in names.items()}
    found = []
    for factor in factors_with(numerator, [x]):
        coefficients = [tidy(k.xreplace(parts)) for k in sp.Poly(factor, x).all_coeffs()]
        if len(coefficients) > 3:
            raise NoFormula("the degree is too high")
        a, b, c = [sp.S.Zero, *coefficients][-3:]
        if a != 0:
            spread = sp.sqrt(tidy(b**2 - 4 * a * c))
            found += [sp.factor_terms((sign * spread - b) / (2 * a)) for sign in (1, -1)]
        elif b != 0:
            found.append(tidy(-c / b))
    return found


def factors_with(polynomial: sp.Expr, unknowns: list[sp.Symbol]) -> list[sp.Expr]:
    """Return the irreducible factors in which an unknown occurs, without their powers."""
    bases = [part.as_base_exp()[0] for part in sp.Mul.make_args(factoring.factor(polynomial))]
    return [base for base in bases if base.has(*unknowns)]
