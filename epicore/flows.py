"""Flows, and the flows that a system of equations implies."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product

import sympy as sp

from .errors import EpicoreError, quote
from .expressions import Expression, is_name, parse


@dataclass(frozen=True, init=False)
class Flow:
    """People who move from one state to another.

    Parameters
    ----------
    source, target
        Names of states. ``None`` is outside the population.
    rate
        People per unit time (not per head), as text or a SymPy expression.
    infection
        Whether the flow counts as new infections. If it is left out, the model decides: a flow
        counts when it enters an infected state from an uninfected one, or from outside, at a rate
        that depends on the infected.
    """

    source: str | None
    target: str | None
    rate: sp.Expr
    infection: bool | None

    def __init__(
        self,
        source: str | None,
        target: str | None,
        rate: Expression,
        infection: bool | None = None,
    ) -> None:
        for end in (source, target):
            if end is not None and not is_name(end):
                raise EpicoreError(f"{quote(end)} cannot name a state: use a name such as S_m")
        if source == target:
            raise EpicoreError(f"The flow {quote(rate)} starts and ends at {source}")
        if infection not in (None, True, False):
            raise EpicoreError(f"infection must be True or False, not {quote(infection)}")
        fields = {"source": source, "target": target, "rate": parse(rate), "infection": infection}
        self.__dict__.update(fields)

    def __str__(self) -> str:
        return f"{self.source or 'outside'} -> {self.target or 'outside'} at {self.rate}"


@dataclass
class _Term:
    state: str
    coefficient: sp.Expr
    infection: bool | None


def implied_flows(
    equations: Mapping[str, sp.Expr],
    new_infections: Mapping[str, sp.Expr] | None,
    varying: set[sp.Symbol],
) -> list[Flow]:
    """Pair the losses of each state with the gains of others.

    The flows always add up to the equations. The pairing is a reading of them: a gain is paired
    with a loss of which it is the whole or a fraction, and what is left enters or leaves the
    population. `varying` holds the states and the definitions that depend on them.
    """
    gains: dict[sp.Expr, list[_Term]] = defaultdict(list)
    losses: dict[sp.Expr, list[_Term]] = defaultdict(list)
    for state, equation in equations.items():
        new = _terms((new_infections or {}).get(state, sp.S.Zero))
        others = _terms(sp.Add(*_terms(equation), *(-term for term in new)))
        unmarked = None if new_infections is None else False
        for term, infection in [*product(new, [True]), *product(others, [unmarked])]:
            coefficient, shape = term.as_independent(*varying, as_Add=False)
            if term.as_coeff_Mul()[0] < 0 and not infection:
                losses[shape].append(_Term(state, -coefficient, False))
            else:
                gains[shape].append(_Term(state, coefficient, infection))

    # A loss per head that every state suffers is death, even if births are written with its rate.
    per_head = [{t.coefficient for t in losses[sp.Symbol(x)] if t.state == x} for x in equations]
    death = set.intersection(*per_head) if len(equations) > 1 else set()

    rates: dict[tuple[str | None, str | None, bool | None], sp.Expr] = defaultdict(int)
    for shape in dict.fromkeys([*gains, *losses]):
        for source, gain, share in _pairs(gains[shape], losses[shape], death):
            key = (source, gain.state, gain.infection) if gain else (source, None, False)
            rates[key] += share * shape
    return [Flow(a, b, sp.factor_terms(rate), new) for (a, b, new), rate in rates.items() if rate]


def _pairs(
    gains: list[_Term], losses: list[_Term], death: set[sp.Expr]
) -> Iterator[tuple[str | None, _Term | None, sp.Expr]]:
    left = [loss.coefficient for loss in losses]
    for gain in gains:
        fractions = {
            index: gain.coefficient / loss.coefficient
            for index, loss in enumerate(losses)
            if loss.state != gain.state and loss.coefficient not in death and left[index] != 0
        }
        parts = [index for index, fraction in fractions.items() if _is_fraction(fraction)]
        if not parts:
            yield None, gain, gain.coefficient
            continue
        index = min(parts, key=lambda index: fractions[index] != 1)
        left[index] = sp.expand_mul(left[index] - gain.coefficient)
        yield losses[index].state, gain, gain.coefficient
    for loss, remainder in zip(losses, left, strict=True):
        yield loss.state, None, remainder


def _is_fraction(ratio: sp.Expr) -> bool:
    number, rest = ratio.as_coeff_Mul()
    return bool(0 < number <= 1 and sp.denom(rest) == 1)


def _terms(expression: sp.Expr) -> list[sp.Expr]:
    """Multiply out, but keep denominators and complements such as 1 - p whole."""
    if expression.is_Add:
        return [term for part in expression.args for term in _terms(part)]
    if expression.is_Mul:
        choices = [[f] if _is_complement(f) else _terms(f) for f in expression.args]
        if sp.prod(map(len, choices)) <= 1000:
            return [sp.Mul(*factors) for factors in product(*choices)]
    return [expression] if expression != 0 else []


def _is_complement(factor: sp.Expr) -> bool:
    constant, rest = factor.as_coeff_Add()
    return constant == 1 and all(t.as_coeff_Mul()[0] < 0 for t in sp.Add.make_args(rest))
