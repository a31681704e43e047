"""Rational functions kept as products of polynomials, and the signs that their terms allow."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from math import lcm

import sympy as sp
from sympy.polys.rings import PolyElement, PolyRing

#: Products of two terms allowed in one expansion: a second or two of work.
MAX_WORK = 600_000
#: No power above this is multiplied out.
MAX_POWER = 1_000

ANY_SIGN = frozenset({-1, 0, 1})


class TooHardError(Exception):
    """A formula is too large to multiply out, or holds a function of which nothing is known."""


@dataclass(frozen=True)
class Product:
    """A number times powers of polynomials, which may be negative powers."""

    number: Fraction
    powers: dict[PolyElement, int] = field(default_factory=dict)

    def __mul__(self, other: Product) -> Product:
        powers = dict(self.powers)
        for factor, power in other.powers.items():
            powers[factor] = powers.get(factor, 0) + power
        number = self.number * other.number
        return Product(number, {f: k for f, k in powers.items() if k and number})

    def __pow__(self, power: int) -> Product:
        highest = max(map(abs, self.powers.values()), default=1)
        digits = max(abs(self.number.numerator), self.number.denominator).bit_length()
        too_large = abs(power) * highest > MAX_POWER or abs(power) * digits > MAX_WORK
        if too_large or (power < 0 and not self.number):
            raise TooHardError
        return Product(self.number**power, {f: k * power for f, k in self.powers.items() if power})

    def __neg__(self) -> Product:
        return Product(-self.number, self.powers)

    @property
    def length(self) -> int:
        """The number of symbols in it, as written."""
        return sum(sum(map(bool, monomial)) for factor in self.powers for monomial in factor)


ZERO, ONE = Product(Fraction(0)), Product(Fraction(1))


class Algebra:
    """Sums and signs of products, in variables whose possible signs are known."""

    def __init__(self, size: int, work: int = MAX_WORK) -> None:
        self.ring = PolyRing([f"v{i}" for i in range(max(size, 1))], sp.ZZ)
        self.variables: list[frozenset[int]] = []
        #: For each variable that is a root: its degree, and what it is the root of.
        self.roots: dict[int, tuple[int, Product]] = {}
        self._signs: dict[PolyElement, frozenset[int]] = {}
        self._work_left = work

    def variable(self, signs: Iterable[int]) -> Product:
        self.variables.append(frozenset(signs))
        return Product(Fraction(1), {self.ring.gens[len(self.variables) - 1]: 1})

    def spend(self, work: int) -> None:
        self._work_left -= work
        if self._work_left < 0:
            raise TooHardError

    def add(self, *terms: Product) -> Product:
        """Add over one denominator. Factors that the terms share are not multiplied out."""
        terms = tuple(term for term in terms if term.number)
        if len(terms) < 2:
            return terms[0] if terms else ZERO
        factors = dict.fromkeys(factor for term in terms for factor in term.powers)
        shared = {f: min(term.powers.get(f, 0) for term in terms) for f in factors}
        scale = lcm(*(term.number.denominator for term in terms))
        total = self.ring.zero
        for term in terms:
            expanded = self.ring(int(term.number * scale))
            for factor in sorted(factors, key=len):
                for _ in range(term.powers.get(factor, 0) - shared[factor]):
                    self.spend(len(expanded) * len(factor))
                    expanded = expanded * factor
            total = total + expanded
        return Product(Fraction(1, scale), shared) * self._reduced(total)

    def by_power(self, polynomial: PolyElement, index: int) -> dict[int, Product]:
        """Return the coefficient of each power of one variable."""
        self.spend(len(polynomial))
        groups: dict[int, dict[tuple[int, ...], int]] = {}
        for monomial, number in polynomial.items():
            rest = (*monomial[:index], 0, *monomial[index + 1 :])
            groups.setdefault(monomial[index], {})[rest] = number
        return {power: self._product(self.ring(terms)) for power, terms in groups.items()}

    def signs(self, product: Product) -> frozenset[int]:
        """Return the signs that a product may have, judged factor by factor."""
        signs = {(product.number > 0) - (product.number < 0)}
        for factor, power in product.powers.items():
            own = {s ** abs(power) for s in self.factor_signs(factor) if s or power > 0}
            signs = {a * b for a in signs for b in own}
        return frozenset(signs) or ANY_SIGN

    def factor_signs(self, polynomial: PolyElement) -> frozenset[int]:
        if polynomial not in self._signs:
            signs = self._signs_of_terms(polynomial)
            self._signs[polynomial] = self._by_squaring(polynomial) if signs == ANY_SIGN else signs
        return self._signs[polynomial]

    def _signs_of_terms(self, polynomial: PolyElement) -> frozenset[int]:
        found: set[int] = set()
        may_vanish = True
        for monomial, number in polynomial.items():
            signs = {1 if number > 0 else -1}
            for own, power in zip(self.variables, monomial, strict=False):
                if power and own != {1}:
                    signs = {a * b**power for a in signs for b in own}
            found |= signs - {0}
            may_vanish = may_vanish and 0 in signs
            if len(found) == 2:
                return ANY_SIGN
        return frozenset(found | {0} if may_vanish else found)

    def _by_squaring(self, polynomial: PolyElement) -> frozenset[int]:
        """If a and b have opposite signs, a + b*sqrt(c) has the sign of b*(b^2*c - a^2)."""
        for index, (degree, radicand) in reversed(self.roots.items()):
            if degree == 2 and polynomial.degree(index) == 1 and -1 not in self.signs(radicand):
                parts = self.by_power(polynomial, index)
                a, b = parts.get(0, ZERO), parts[1]
                if self.signs(a * b) == {-1}:
                    return self.signs(b * self.add(b**2 * radicand, -(a**2)))
                break
        return ANY_SIGN

    def _reduced(self, polynomial: PolyElement) -> Product:
        """Replace whole powers of a root by what it is the root of."""
        for index, (degree, radicand) in reversed(self.roots.items()):
            if polynomial and polynomial.degree(index) >= degree:
                root = Product(Fraction(1), {self.ring.gens[index]: 1})
                terms = []
                for power, coefficient in self.by_power(polynomial, index).items():
                    whole, left_over = divmod(power, degree)
                    terms.append(coefficient * radicand**whole * root**left_over)
                return self.add(*terms)
        return self._product(polynomial)

    def _product(self, polynomial: PolyElement) -> Product:
        """Take out the common number and variables, so that equal factors look alike."""
        if not polynomial:
            return ZERO
        content = int(polynomial.content()) * (1 if polynomial.LC > 0 else -1)
        common = tuple(map(min, zip(*polynomial.keys(), strict=True)))
        powers = {x: power for x, power in zip(self.ring.gens, common, strict=True) if power}
        if len(polynomial) > 1:
            divide = self.ring.monomial_ldiv
            rest = {divide(m, common): number // content for m, number in polynomial.items()}
            powers[self.ring(rest)] = 1
        return Product(Fraction(content), powers)
