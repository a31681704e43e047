"""The spectral radius of a non-negative matrix, in closed form."""

import math
import random

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from .factoring import seeded
from .hypotheses import doubtful_part
from .matrices import characteristic_coefficients
from .roots import NoFormula
from .signs import EFFORT, decide
from .simplifying import factors, tidy

#: No closed form is sought for a block with more non-zero eigenvalues than this.
MAX_RANK = 12
#: A characteristic polynomial is factored only up to this many rows, and of distinct entries.
_MAX_ROWS, _MAX_ENTRIES = 6, 8
#: Only the look of a formula depends on the signs here, so they get little of the prover's effort.
_GLANCE = EFFORT // 50


def spectral_radius(block: sp.Matrix, given: list[Boolean]) -> sp.Expr:
    """Return the largest eigenvalue of an irreducible matrix whose entries are not negative."""
    if block.rows == 1:
        return tidy(block[0])
    sample = _sample(block)
    numbers = block.xreplace(sample)
    if np.linalg.matrix_rank(np.array(numbers, float)) > MAX_RANK:
        raise NoFormula(f"it is an eigenvalue of a {block.rows} by {block.rows} matrix")
    # One exact evaluation shows which coefficients of the characteristic polynomial vanish.
    coefficients = characteristic_coefficients(numbers)
    present = [k for k, c in enumerate(coefficients) if c]
    period = math.gcd(*present)
    if not period:
        return sp.S.Zero
    common, block = _common_factor(block, given)
    if present[-1] > 2 * period:
        return common * _from_factor(block, sample, given)
    # Apart from zeros, the polynomial is linear or quadratic in x**period.
    power = math.prod([block] * (period - 1), start=block)
    total = sp.Add(*power.diagonal()) / period
    if present[-1] == period:
        return common * _root(total, period, given)
    if block.rows == 2:
        (a, b), (c, d) = block.tolist()
        largest = _larger_root(a + d, (a - d) ** 2 + 4 * tidy(b * c), given)
    else:
        squares = sp.Add(*(power * power).diagonal()) / period
        product = tidy((total**2 - squares) / 2)
        largest = _larger_root(total, tidy(total) ** 2 - 4 * product, given)
    return common * largest ** sp.Rational(1, period)


def _non_negative_part(powers: dict[sp.Expr, int], given: list[Boolean]) -> sp.Expr:
    """Return as much of a product as is proved not to be negative."""

    def is_non_negative(product: sp.Expr) -> bool:
        return decide(doubtful_part(product) >= 0, given, effort=_GLANCE).holds is True

    parts = [base**power for base, power in powers.items()]
    for whole in (sp.Mul(*parts), -sp.Mul(*parts)):
        if is_non_negative(whole):
            return whole
    return sp.Mul(*filter(is_non_negative, parts))


def _root(expression: sp.Expr, degree: int, given: list[Boolean]) -> sp.Expr:
    """Return the positive root, with whole powers outside it where their sign is known."""
    powers = {base: int(power / degree) for base, power in factors(expression).items()}
    outside = _non_negative_part(powers, given)
    return outside * (tidy(expression) / outside**degree) ** sp.Rational(1, degree)


def _larger_root(total: sp.Expr, discriminant: sp.Expr, given: list[Boolean]) -> sp.Expr:
    if discriminant.is_Mul:
        return sp.factor_terms(total + _root(discriminant, 2, given)) / 2
    return sp.Mul(sp.S.Half, total + sp.sqrt(discriminant), evaluate=False)


def _sample(block: sp.Matrix) -> dict[sp.Expr, sp.Rational]:
    """Give each symbol, root and function an arbitrary small fraction as its value."""
    atoms = block.atoms(sp.Symbol, sp.Function, sp.Pow, sp.NumberSymbol)
    atoms = {a for a in atoms if not (a.is_Pow and a.exp.is_Integer)}
    draw = random.Random(0)
    ordered = sorted(atoms, key=sp.default_sort_key)
    return {atom: sp.Rational(draw.randrange(10**5, 5 * 10**5), 10**6) for atom in ordered}


def _common_factor(block: sp.Matrix, given: list[Boolean]) -> tuple[sp.Expr, sp.Matrix]:
    """Take out what all the entries share, as far as it is known not to be negative."""
    entries = [factors(entry) for entry in block if entry != 0]
    shared = {}
    for base, power in entries[0].items():
        powers = [entry.get(base, 0) for entry in entries]
        if not base.is_number and all(k * power > 0 for k in powers):
            shared[base] = min(powers, key=abs)
    common = _non_negative_part(shared, given)
    return common, block.applyfunc(lambda entry: tidy(entry) / common)


def _from_factor(
    block: sp.Matrix, sample: dict[sp.Expr, sp.Rational], given: list[Boolean]
) -> sp.Expr:
    """Find the largest eigenvalue in a factor of low degree, as symmetry between groups gives."""
    x = sp.Dummy("x")
    numbers = block.xreplace(sample)
    largest = np.linalg.eigvals(np.array(numbers, float)).real.max()

    def distance(factor: sp.Expr) -> float:
        coefficients = sp.Poly(factor.xreplace(sample), x).monic().all_coeffs()
        return float(np.abs(np.roots(np.array(coefficients, float)) - largest).min())

    def holding_largest(matrix: sp.Matrix) -> sp.Poly:
        polynomial = sp.Poly(characteristic_coefficients(matrix), x).as_expr()
        with seeded():
            parts = sp.Mul.make_args(sp.factor(polynomial))
        return sp.Poly(min((p.as_base_exp()[0] for p in parts if p.has(x)), key=distance), x)

    degree = holding_largest(numbers).degree()
    if degree > 2:
        raise NoFormula(f"it is a root of a polynomial of degree {degree}")
    if len(sums := {tidy(sum(row)) for row in block.tolist()}) == 1:
        return sums.pop()
    if block.rows > _MAX_ROWS or len(set(block)) > _MAX_ENTRIES:
        raise NoFormula(f"none was found for a {block.rows} by {block.rows} block")
    names = {entry: sp.Dummy() for entry in block if entry != 0}
    sample = {name: entry.xreplace(sample) for entry, name in names.items()}
    factor = holding_largest(block.applyfunc(lambda entry: names.get(entry, entry)))
    if factor.degree() > 2:
        raise NoFormula(f"none was found for a {block.rows} by {block.rows} block")
    entries = {name: entry for entry, name in names.items()}
    monic = [(k / factor.LC()).xreplace(entries) for k in factor.all_coeffs()]
    if factor.degree() == 1:
        return tidy(-monic[1])
    _, b, c = monic
    return _larger_root(tidy(-b), tidy(b**2 - 4 * c), given)
