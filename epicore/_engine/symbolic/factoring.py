"""Factoring, with bounded work. SymPy's own draws random points, and may then take minutes."""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

import sympy as sp
from sympy.core.random import rng
from sympy.logic.boolalg import Boolean
from sympy.polys.rings import PolyElement

from .products import ANY_SIGN, MAX_WORK, ONE, Algebra, Product, TooHardError
from .signs import decide, is_evident

#: Where trial division does not settle a polynomial, SymPy is given none beyond these.
_MAX_TERMS, _MAX_VARIABLES = 60, 6
#: A sum of this many terms is written out; a longer one is grouped.
_SHORT = 3
#: A factor must keep one sign at this many points before a proof, which is slow, is sought.
_TRIALS = 16


def factor(formula: sp.Expr, work: int = MAX_WORK) -> sp.Expr:
    """Return a formula over one denominator and in factors, or unchanged if that is too hard."""
    algebra = Irreducibles([formula], ANY_SIGN, work)
    try:
        product = algebra.read(formula)
    except TooHardError:
        return formula
    parts = [f.as_expr(*algebra.symbols) ** power for f, power in product.powers.items()]
    return sp.Mul(sp.Rational(product.number), *parts)


def factored(formula: sp.Expr, assuming: Sequence[Boolean] = ()) -> sp.Expr:
    """As `factor`, in positive symbols, with each factor written so that its sign can be seen."""
    try:
        algebra = Factors([formula], assuming)
        return algebra.write(algebra.read(formula))
    except TooHardError:
        return formula


@contextmanager
def seeded() -> Iterator[None]:
    """Make SymPy's own factoring take the same steps every time."""
    state = rng.getstate()
    rng.seed(0)
    try:
        yield
    finally:
        rng.setstate(state)


class Irreducibles(Algebra):
    """Rational functions in irreducible factors. A function or a root stands as a symbol."""

    def __init__(self, formulas: Sequence[sp.Expr], signs: Iterable[int], work: int) -> None:
        self.symbols = list(sp.ordered({x for formula in formulas for x in _leaves(formula)}))
        super().__init__(len(self.symbols), work)
        self._named = {x: self.variable(signs) for x in self.symbols}
        self._factored: dict[PolyElement, Product] = {}
        draw = random.Random(0)
        self._whole_point = [draw.randrange(10**3, 10**4) for _ in self.ring.gens]

    def read(self, formula: sp.Expr) -> Product:
        if formula.is_Number:
            return Product(Fraction(str(formula)))
        if formula.is_Add:
            return self.add(*map(self.read, formula.args))
        if formula.is_Mul:
            return math.prod(map(self.read, formula.args), start=ONE)
        if formula.is_Pow and formula.exp.is_Integer:
            return self.read(formula.base) ** int(formula.exp)
        return self._named[formula]

    def _product(self, polynomial: PolyElement) -> Product:
        simple = super()._product(polynomial)
        result = Product(simple.number)
        for factor, power in simple.powers.items():
            if factor not in self._factored:
                self._factored[factor] = self._split(factor)
            result *= self._factored[factor] ** power
        return result

    def _split(self, whole: PolyElement) -> Product:
        """Factor by trial division: what lacks a variable divides each of its coefficients."""
        present = sorted((degree, i) for i, degree in enumerate(whole.degrees()) if degree)
        irreducible = Product(Fraction(1), {whole: 1})
        if len(whole) == 1:
            return irreducible
        for degree, index in present:
            self.spend(len(whole))
            coefficients = (whole.coeff_wrt(index, k) for k in range(degree + 1))
            for factor in self._product(min(filter(None, coefficients), key=len)).powers:
                divisor = _value_at(factor, self._whole_point)
                if len(factor) == 1 or (divisor and _value_at(whole, self._whole_point) % divisor):
                    continue
                self.spend(len(whole) ** 2 // len(factor))
                quotient, remainder = whole.div(factor)
                if not remainder:
                    return self._product(factor) * self._product(quotient)
            if degree == 1:
                return irreducible
        if len(whole) > _MAX_TERMS or len(present) > _MAX_VARIABLES:
            return irreducible
        with seeded():
            number, found = sp.factor_list(whole.as_expr())
        parts = (Algebra._product(self, self.ring(f)) ** power for f, power in found)
        return math.prod(parts, start=Product(Fraction(int(number))))


class Factors(Irreducibles):
    """Rational functions of positive symbols, in irreducible factors."""

    def __init__(self, formulas: Sequence[sp.Expr], assuming: Sequence[Boolean] = ()) -> None:
        super().__init__(formulas, {1}, MAX_WORK)
        if not all(x.is_Symbol or is_evident(x > 0) for x in self.symbols):
            raise TooHardError
        self._assuming = assuming
        self._proved: dict[PolyElement, int] = {}
        draw = random.Random(0)
        witness = (decide(False, assuming).counterexample or {}) if assuming else {}
        self._trials = [
            [float(witness.get(x, 10 ** draw.uniform(-2, 2))) for x in self.symbols]
            for _ in range(_TRIALS)
        ]

    def write(self, product: Product) -> sp.Expr:
        """Return a product as a person would write it: 1 - p, and long sums in groups."""
        number = sp.Rational(product.number.numerator, product.number.denominator)
        signs = {f: self.sign(f) or 1 for f in product.powers}
        number *= math.prod(sign ** abs(product.powers[f]) for f, sign in signs.items())
        doubtful = [f for f, k in product.powers.items() if k % 2 and not self.sign(f)]
        if number < 0 and doubtful:
            signs[max(doubtful, key=product.powers.__getitem__)], number = -1, -number
        parts = [self._grouped(f * signs[f]) ** power for f, power in product.powers.items()]
        return number * sp.Mul(*parts)

    def sign(self, factor: PolyElement) -> int:
        """Return 1 or -1 for a factor that is proved to keep that sign, and otherwise 0."""
        if self.factor_signs(factor) == {1}:
            return 1
        if not self._assuming:
            return 0
        if factor not in self._proved:
            sign, *others = {1 if _value_at(factor, point) > 0 else -1 for point in self._trials}
            self._proved[factor] = 0
            if not others and is_evident(sign * factor.as_expr(*self.symbols) > 0, self._assuming):
                self._proved[factor] = sign
        return self._proved[factor]

    def sign_of(self, product: Product) -> int:
        own = (self.sign(factor) ** abs(power) for factor, power in product.powers.items())
        return math.prod(own, start=(product.number > 0) - (product.number < 0))

    def substitute(self, product: Product, index: int, value: Product) -> Product:
        result = Product(product.number)
        for factor, power in product.powers.items():
            if factor.degree(index):
                terms = self.by_power(factor, index).items()
                result *= self.add(*(c * value**k for k, c in terms)) ** power
            else:
                result *= Product(Fraction(1), {factor: power})
        return result

    def _grouped(self, polynomial: PolyElement) -> sp.Expr:
        """Collect the powers of a variable: one that parts gains from losses, and factors best."""
        if len(polynomial) <= _SHORT:
            plain = polynomial.as_expr(*self.symbols)
            if not sp.Add.make_args(plain)[1:] or sp.count_ops(plain) < _SHORT:
                return plain
        used = [i for i, degree in enumerate(polynomial.degrees()) if degree]
        choices = {i: self.by_power(polynomial, i) for i in used}

        def cost(index: int) -> tuple[bool, int]:
            parts = choices[index].values()
            return not all(map(self.sign_of, parts)), sum(part.length + 1 for part in parts)

        best = min(used, key=cost)
        x = self._named[self.symbols[best]]
        return sp.Add(*(self.write(c * x**k) for k, c in choices[best].items()))


def _value_at(polynomial: PolyElement, point: Sequence[float]) -> float:
    total: float = 0
    for monomial, number in polynomial.items():
        total += int(number) * math.prod(x**k for x, k in zip(point, monomial, strict=False) if k)
    return total


def _leaves(formula: sp.Expr) -> Iterator[sp.Expr]:
    if formula.is_Add or formula.is_Mul or (formula.is_Pow and formula.exp.is_Integer):
        for part in formula.args:
            yield from _leaves(part)
    elif not formula.is_Number:
        yield formula
