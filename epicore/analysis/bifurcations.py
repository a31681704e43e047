"""What happens as one parameter takes R0 through 1."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp

from ..algebra import substitute
from ..errors import EpicoreError
from ..model import Model
from ..notation import aligned, latex
from ..values import finite
from .compiled import field
from .disease_free import disease_free_equilibrium
from .faces import Population, closed_totals, counters, healthy_state
from .forms import derivative, evaluated, tidy
from .linearisation import numeric_matrices, numeric_radii
from .matrices import (
    adjugate_and_determinant,
    generation_blocks,
    known_signs,
    solve,
    symbolic_matrices,
)
from .points import State, by_state, parameter_array
from .reproduction import reproduction_number
from .stability import jacobian
from .structure import indices, rates, require_constant, strong_blocks
from .thresholds import Interval, only_crossing, require_parameter, threshold_formula, with_value

_STEP = sp.Dummy("s")


@dataclass(frozen=True)
class Bifurcation:
    """The bifurcation at R0 = 1. Near it the size s of the infection follows
    s' = (a/2) s^2 + b (parameter - critical) s, and the state is the disease-free one plus s w.

    Attributes
    ----------
    critical
        The value of the parameter at which R0 = 1.
    a, b
        The coefficients. `b` is the slope of the leading eigenvalue against the parameter, so it
        is negative if R0 falls as the parameter rises.
    direction : str or None
        ``"forward"`` if a < 0, and ``"backward"`` if a > 0: the small endemic equilibrium then
        exists where R0 < 1. None if a is 0, or is a formula whose sign is not settled.
    right, left : mapping
        The null vectors w and v of the Jacobian, by state. w is 1 in the first infected state
        where neither is 0, and v . w = 1.
    """

    critical: Any
    a: Any
    b: Any
    direction: str | None
    right: Mapping[str, Any]
    left: Mapping[str, Any]

    def _repr_latex_(self) -> str:
        values = {r"\text{critical}": self.critical, "a": self.a, "b": self.b}
        rows = [
            (k, latex(sp.Float(v, 6) if isinstance(v, float) else v)) for k, v in values.items()
        ]
        rows.append((r"\text{direction}", rf"\text{{{self.direction or 'not settled'}}}"))
        return f"$${aligned(rows)}$$"


def critical_value(
    model: Model,
    parameters: Mapping[str, float] | None,
    name: str,
    *,
    interval: Interval | None = None,
    at: State | None = None,
) -> Any:
    """Return the value of the parameter `name` at which R0 = 1.

    Parameters
    ----------
    model, parameters
        The model and its other parameters. With ``None`` the result is a formula.
    name
        Any parameter.
    interval
        Where to look, as (low, high). By default, at 0 and over 12 orders of magnitude on each side
        of the value in `parameters`. Give (0, 1) for a share: the model does not know its range.
    at
        The disease-free state, as for `reproduction_number`.

    Raises
    ------
    EpicoreError
        If there is no such value, or if there are several; the message lists them.

    Examples
    --------
    >>> from epicore.papers import tegegne2016
    >>> critical_value(tegegne2016.msm, None, "beta_1")
    (alpha + mu)/C_1
    """
    require_parameter(model, name)
    if parameters is None:
        _refuse_numbers(interval)
        return threshold_formula(model, name, at)

    def r0(value: float) -> float:
        return reproduction_number(model, with_value(parameters, name, value), at)

    return only_crossing(r0, name, _typical(parameters, name), interval)


def bifurcation(
    model: Model,
    parameters: Mapping[str, float] | None,
    name: str,
    *,
    interval: Interval | None = None,
    population: Population = None,
) -> Bifurcation:
    """Return the coefficients of Castillo-Chavez and Song where `name` takes R0 through 1.

    With w and v the right and left null vectors of the Jacobian J at the disease-free equilibrium,
    a = sum of v_k w_i w_j d^2 f_k/dx_i dx_j, and b = v (dJ/d name) w. The derivative in b follows
    the equilibrium if `name` moves it.

    Parameters
    ----------
    model, parameters, name, interval
        As for `critical_value`. With ``parameters=None`` the results are formulas.
    population
        The size of a closed population, as for `endemic_equilibria`.

    Returns
    -------
    Bifurcation
        With ``critical``, ``a``, ``b``, ``direction``, and the null vectors ``right`` and ``left``.

    Examples
    --------
    >>> from epicore import Model
    >>> sis = Model.from_equations({"i": "beta*i*(1 - i) - gamma*i"}, infected=["i"])
    >>> result = bifurcation(sis, None, "beta")
    >>> result.critical, result.a, result.b, result.direction
    (gamma, -2*gamma, 1, 'forward')
    """
    require_parameter(model, name)
    require_constant(model.equations.values(), "A bifurcation needs constant rates.")
    if parameters is None:
        _refuse_numbers(interval, population)
        return _symbolic(model, name)

    def state(value: float) -> tuple[np.ndarray, np.ndarray]:
        p = parameter_array(model, with_value(parameters, name, value))
        return healthy_state(model, p, population)[:, None], p

    def r0(value: float) -> float:
        return float(numeric_radii(model, *state(value))[0])

    def growth(value: float) -> np.ndarray:
        new, moves = numeric_matrices(model, *state(value))
        return new[0] - moves[0]

    typical = _typical(parameters, name)
    critical = only_crossing(r0, name, typical, interval)
    x, p = state(critical)
    w, v = _null_vectors(model, x[:, 0], p, population)
    h = 1e-5 * abs(critical or typical or 1)
    infected = indices(model, model.infected)
    b = v[infected] @ (growth(critical + h) - growth(critical - h)) @ w[infected] / (2 * h)
    terms = _curvatures(model, x[:, 0], p, w, v)
    a = sum(terms)
    settled = abs(a) > 1e-10 * sum(map(abs, terms))
    direction = ("forward" if a < 0 else "backward") if settled else None
    right, left = (MappingProxyType(by_state(model, vector)) for vector in (w, v))
    return Bifurcation(critical, float(a), float(b), direction, right, left)


def _typical(parameters: Mapping[str, float], name: str) -> float:
    given = with_value(parameters, "", 0).get(name, 1.0)
    return finite(f"parameter {name!r}", given)


def _refuse_numbers(*options: Any) -> None:
    if any(option is not None for option in options):
        raise EpicoreError("`interval` and `population` apply only when `parameters` are given")


def _not_simple() -> EpicoreError:
    return EpicoreError(
        "The zero eigenvalue at R0 = 1 is not simple, so a and b are not defined: two groups reach "
        "their thresholds together, or nothing renews the susceptible"
    )


def _null_vectors(
    model: Model, x: np.ndarray, p: np.ndarray, population: Population
) -> tuple[np.ndarray, np.ndarray]:
    matrix = field(model).slopes(x, p, range(len(x)))
    infected = indices(model, model.infected)
    others = [i for i in range(len(x)) if i not in (*infected, *counters(model))]
    block = matrix[np.ix_(infected, infected)]
    if (np.abs(np.linalg.eigvals(block)) < 1e-7 * np.abs(np.diag(block)).min()).sum() > 1:
        raise _not_simple()
    lefts, strengths, rights = np.linalg.svd(block)
    if len(block) > 1 and strengths[-2] <= 1e-12 * np.abs(matrix[infected]).max():
        raise _not_simple()
    w, v = np.zeros((2, len(x)))
    w[infected], v[infected] = (np.where(abs(u) < 1e-13, 0, u) for u in (rights[-1], lefts[:, -1]))
    w /= next(w[i] for i in infected if abs(w[i] * v[i]) > 1e-12 * abs(v @ w))
    # The uninfected states follow, and in a closed population the totals do not change.
    rows = np.vstack([matrix[others], closed_totals(model, p, population)[0]])
    rows /= np.abs(rows).max(axis=1, keepdims=True, initial=1e-300)
    if others:
        w[others], _, rank, _ = np.linalg.lstsq(rows[:, others], -rows @ w)
        if rank < len(others) or np.abs(rows @ w).max() > 1e-9 * np.abs(w).max():
            raise _not_simple()
        w[others] = np.where(np.abs(w[others]) < 1e-14 * np.abs(w).max(), 0, w[others])
    return w, v / (v @ w)


def _curvatures(
    model: Model, x: np.ndarray, p: np.ndarray, w: np.ndarray, v: np.ndarray
) -> list[float]:
    """Return each flow's part of a: its second derivative along w, weighted by v."""
    line = [
        sp.Rational(start) + sp.Rational(slope) * _STEP for start, slope in zip(x, w, strict=True)
    ]
    names = map(sp.Symbol, (*model.states, *model.parameters))
    values = dict(zip(names, [*line, *map(_number, p)], strict=True))
    weights: dict[str | None, float] = {None: 0.0}
    weights.update(by_state(model, v))
    terms = []
    for flow in model.flows:
        if weight := weights[flow.target] - weights[flow.source]:
            along = substitute(rates(model)[flow], values)
            second = derivative(derivative(along, _STEP), _STEP).xreplace({_STEP: sp.S.Zero})
            if not (second.is_real and second.is_comparable):
                raise EpicoreError(f"The flow {flow} has no second derivative without disease")
            terms.append(weight * float(second))
    return terms


def _number(value: float) -> sp.Expr:
    """Keep whole numbers exact: a power of 2 is smooth at 0, and a factor 0 removes a term."""
    return sp.Integer(int(value)) if value.is_integer() else sp.Float(value)


def _symbolic(model: Model, name: str) -> Bifurcation:
    point, symbol = disease_free_equilibrium(model), sp.Symbol(name)
    values = tuple(point.values())
    F, V = symbolic_matrices(model, values)
    moved = [xs for xs, block in generation_blocks(model, values, ()).items() if block.has(symbol)]
    rows = [i for i in range(F.rows) if any(F[i, :])]
    if len(moved) > 1 or len(rows) > 4:
        raise EpicoreError("The model is too large for a and b as formulas: give `parameters`")
    critical = threshold_formula(model, name, None)

    def there(matrix: sp.Matrix) -> sp.Matrix:
        return matrix.applyfunc(lambda entry: tidy(substitute(tidy(entry), {symbol: critical})))

    # At the threshold, a column and a row of adj(1 - K) are the null vectors of 1 - K.
    stays = solve(V, sp.eye(V.rows), model.infected)
    K = (F * stays)[rows, :]
    adjugate, _ = adjugate_and_determinant(sp.eye(len(rows)) - there(K[:, rows]))
    own = rows.index(model.infected.index(moved[0][0]))
    w, v = there(stays[:, rows] * adjugate[:, own]), there(adjugate[own, :] * K)
    cycles = strong_blocks([[entry != 0 for entry in row] for row in (F - V).tolist()])
    w = there(w / w[next(cycle[0] for cycle in cycles if rows[own] in cycle)])
    v = there(v / tidy(v.dot(w)))
    right, left = (dict.fromkeys(model.states, sp.S.Zero) for _ in "wv")
    right |= dict(zip(model.infected, w, strict=True))
    left |= dict(zip(model.infected, v, strict=True))
    infected, matrix = indices(model, model.infected), jacobian(model, point)
    others = [i for i in range(matrix.rows) if i not in (*infected, *counters(model))]
    names = [model.states[i] for i in others]
    following = solve(-matrix.extract(others, others), matrix.extract(others, infected) * w, names)
    right |= dict(zip(names, there(following), strict=True))

    # The entries of w stand as symbols until the derivatives are taken.
    along = {x: sp.Dummy() for x in model.states if right[x] != 0}

    def slope(f: sp.Expr) -> sp.Expr:
        return sp.Add(*(step * derivative(f, sp.Symbol(x)) for x, step in along.items()))

    second = [tidy(evaluated(slope(slope(model.equations[x])), point)) for x in model.infected]
    curvature = sp.Matrix(second).xreplace({step: right[x] for x, step in along.items()})
    a, b = there(sp.Matrix([v * there(curvature), v * there((F - V).diff(symbol)) * w]))
    signs = known_signs(model, values, ())
    proved = [k for k, x in (("forward", -a), ("backward", a)) if signs.is_non_negative(tidy(x))]
    direction = proved[0] if a != 0 and proved else None
    return Bifurcation(critical, a, b, direction, MappingProxyType(right), MappingProxyType(left))
