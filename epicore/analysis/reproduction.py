"""The next-generation matrix and the basic reproduction number."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from ..errors import EpicoreError
from ..model import Model
from ..notation import aligned, latex
from .compiled import per_model
from .disease_free import always_infected, numeric_family, unsettled
from .disease_free_symbolic import symbolic_family
from .forms import Signs, derivative, evaluated, positive, tidy
from .linearisation import (
    leaks,
    left_out,
    never_left,
    not_smooth,
    numeric_matrices,
    numeric_radii,
    require_infections,
)
from .points import State, numeric_point, parameter_array, symbolic_point, take_time
from .radius import MAX_RANK, no_closed_form, spectral_radius
from .structure import indices, strong_blocks, without

#: The largest set of infected states, all leading to one another, whose V is inverted in symbols.
MAX_CYCLE = 7

Point = tuple[sp.Expr, ...]


@dataclass(frozen=True)
class NextGeneration:
    """The matrices behind R0. Entry (i, j) is what one person in state j does to state i.

    Attributes
    ----------
    states : tuple of str
        The infected states: the order of the rows and columns.
    F, V, K : sympy.ImmutableMatrix
        New infections, all other changes, and K = F V^-1.
    blocks : mapping
        The irreducible, non-zero diagonal blocks of K, each under the tuple of its states. They
        hold every non-zero eigenvalue, so R0 is the largest of their spectral radii.
    at : mapping
        The disease-free state. A state that the model does not fix stays as its own symbol.
    """

    states: tuple[str, ...]
    F: sp.ImmutableMatrix
    V: sp.ImmutableMatrix
    K: sp.ImmutableMatrix
    blocks: Mapping[tuple[str, ...], sp.ImmutableMatrix]
    at: Mapping[str, sp.Expr]

    def _repr_latex_(self) -> str:
        rows = [(r"\text{states}", f"({', '.join(map(latex, self.states))})")]
        rows += [("F", latex(self.F)), ("V", latex(self.V)), ("K = F V^{-1}", latex(self.K))]
        return f"$${aligned(rows)}$$"


def next_generation(model: Model, at: State | None = None) -> NextGeneration:
    """Return F, V, the next-generation matrix K = F V^-1 and its blocks, as formulas.

    Near the disease-free state the infected states x follow x' = (F - V) x, where F holds the
    new infections and V everything else.

    Parameters
    ----------
    model
        The model.
    at
        The disease-free state, as for `reproduction_number`.

    Examples
    --------
    >>> from epicore.papers import tegegne2016
    >>> next_generation(tegegne2016.msm).K
    Matrix([[C_1*beta_1/(alpha + mu)]])
    """
    return _next_generation(*_symbolic_arguments(model, at))


def reproduction_number(
    model: Model, parameters: Mapping[str, float] | None = None, at: State | None = None
) -> Any:
    """Return the basic reproduction number: R0 is the spectral radius of F V^-1.

    Parameters
    ----------
    model
        The model.
    parameters
        With them R0 is a float. Without them it is a SymPy expression, which assumes that the
        parameters are positive and that no rate is negative.
    at
        The disease-free state, where the model does not fix one. Values are numbers or formulas,
        and states left out are 0. It need not be an equilibrium. An entry ``"t"`` holds rates
        that vary at their values at that time.

    Raises
    ------
    EpicoreError
        If R0 depends on a state that the model does not fix, or has no closed form, or if F and V
        do not have the signs that make R0 a threshold.

    Examples
    --------
    >>> from epicore import Model
    >>> sir = Model.from_equations(
    ...     {"S": "-beta*S*I", "I": "beta*S*I - gamma*I", "R": "gamma*I"}, infected=["I"]
    ... )
    >>> reproduction_number(sir, at={"S": "N"})
    N*beta/gamma
    >>> reproduction_number(sir, {"beta": 0.002, "gamma": 0.5}, at={"S": 1000})
    4.0
    """
    if parameters is None:
        return _formula(*_symbolic_arguments(model, at))
    model, at = take_time(model, at)
    if at is None:
        return numeric_value(model, parameter_array(model, parameters))
    x, p = numeric_point(model, parameters, at)
    _check_at(model, at, dict(zip(model.states, x.tolist(), strict=True)))
    return float(numeric_radii(model, x[:, None], p)[0])


def numeric_value(model: Model, p: np.ndarray) -> float:
    """Return R0 at parameters that are already checked and in the model's order."""
    x, loose = numeric_family(model, p)
    radii = numeric_radii(model, x, p)
    if loose and (np.ptp(radii) > 1e-9 * radii.max() or not (radii.any() or _can_spread(model, x))):
        raise _needs_at(loose)
    return float(radii[0])


def _can_spread(model: Model, x: np.ndarray) -> bool:
    """Tell whether anybody is left to infect: a closed population may all end up vaccinated."""
    empty = [name for name, row in zip(model.states, x, strict=True) if not row.any()]
    absent = set(empty) - set(model.infected)
    return any(without(rate, absent) != 0 for rate in model.new_infections.values())


def _needs_at(loose: tuple[str, ...]) -> EpicoreError:
    example = ", ".join(f'"{x}": ...' for x in loose[:6])
    return EpicoreError(
        f"R0 depends on the disease-free state, and the model does not fix one: "
        f"{unsettled(loose)}. Name the state with `at`, as in at={{{example}}}."
    )


def _check_at(model: Model, at: State, point: Mapping[str, Any]) -> None:
    for x, value in point.items():
        if x in model.infected and value != 0:
            raise EpicoreError(f"`at` must be free of disease, but it has {x} = {value}")
        if (value < 0) if isinstance(value, float) else value.is_negative:
            raise EpicoreError(f"`at` has a negative state: {x} = {value}")
    # Forgetting a whole group would give R0 = 0 without a word.
    for group in _groups(model):
        if not any(point[x] != 0 or x in at for x in group):
            raise EpicoreError(f"`at` gives none of {', '.join(group)}: give 0 if that is meant")


@per_model
def _groups(model: Model) -> list[list[str]]:
    """Return the uninfected states in each total by which an infection rate divides."""
    powers = {p for rate in model.new_infections.values() for p in rate.atoms(sp.Pow)}
    totals = [p.base for p in powers if p.exp.is_negative and without(p.base, model.states) == 0]
    uninfected = [x for x in model.states if x not in model.infected]
    groups = sorted([x for x in uninfected if total.has(sp.Symbol(x))] for total in totals)
    return [group for group in groups if group] or ([uninfected] if uninfected else [])


def _symbolic_arguments(model: Model, at: State | None) -> tuple[Model, Point, tuple[str, ...]]:
    model, at = take_time(model, at)
    if at is None:
        point, loose = symbolic_family(model)
        return model, tuple(point.values()), loose
    point = symbolic_point(model, at)
    _check_at(model, at, point)
    return model, tuple(point.values()), ()


@per_model
def symbolic_matrices(model: Model, values: Point) -> tuple[sp.Matrix, sp.Matrix]:
    """Return F and V at a disease-free state."""
    point = dict(zip(model.states, values, strict=True))
    for x, leak in leaks(model).items():
        if tidy(evaluated(leak, point)) != 0:
            raise always_infected(x)
        for source in model.states:
            if tidy(evaluated(derivative(leak, sp.Symbol(source)), point)) != 0:
                raise left_out(source, x)
    require_infections(model)

    def slope(rate: sp.Expr, x: str) -> sp.Expr:
        if not rate.has(sp.Symbol(x)):
            return sp.S.Zero
        alone = without(rate, set(model.infected) - {x})
        try:
            result = evaluated(derivative(alone, sp.Symbol(x)), point)
        except EpicoreError:
            result = sp.nan
        if result.has(sp.nan, sp.Derivative) or any(p.base == 0 for p in result.atoms(sp.Pow)):
            raise not_smooth(f"look at how they depend on {x}")
        return tidy(result)

    new = [model.new_infections[x] for x in model.infected]
    others = [model.new_infections[x] - model.equations[x] for x in model.infected]
    F, V = (sp.Matrix([[slope(f, x) for x in model.infected] for f in fs]) for fs in (new, others))
    for index, entry in enumerate(F):
        if positive(entry).is_negative:
            raise EpicoreError(
                f"F has the negative entry {entry}: check the new infections in "
                f"{model.infected[index // F.cols]}"
            )
    return F, V


def _stays(model: Model, V: sp.Matrix, columns: list[int]) -> sp.Matrix:
    """Return these columns of V^-1, by substitution from one block of V to the next."""
    stays = sp.zeros(V.rows, len(columns))
    for block in strong_blocks([[entry != 0 for entry in row] for row in V.tolist()]):
        if len(block) > MAX_CYCLE:
            raise no_closed_form(f"{len(block)} infected states all lead to one another")
        own = V.extract(block, block)
        names = {entry: sp.Dummy() for entry in own if entry != 0}
        hidden = DomainMatrix.from_Matrix(own.applyfunc(lambda e, names=names: names.get(e, e)))
        adjugate, determinant = hidden.to_dense().adj_det()
        entries = {name: entry for entry, name in names.items()}
        determinant = tidy(hidden.domain.to_sympy(determinant).xreplace(entries))
        if positive(determinant).is_nonpositive:
            raise never_left([model.infected[i] for i in block])
        arrivals = sp.Matrix([[int(i == j) for j in columns] for i in block]) - V[block, :] * stays
        solved = adjugate.to_Matrix().xreplace(entries) * arrivals / determinant
        for row, i in enumerate(block):
            stays[i, :] = solved[row, :]
    return stays


@per_model
def _blocks(
    model: Model, values: Point, loose: tuple[str, ...]
) -> dict[tuple[str, ...], sp.Matrix]:
    F, V = symbolic_matrices(model, values)
    # Only states that receive new infections have a non-zero row in K.
    rows = [i for i in range(F.rows) if any(F[i, :])]
    K = (F[rows, :] * _stays(model, V, rows)).applyfunc(tidy) if rows else sp.zeros(0)
    found = sorted(strong_blocks([[entry != 0 for entry in row] for row in K.tolist()]))
    blocks = {
        tuple(model.infected[rows[i]] for i in block): sp.ImmutableMatrix(K.extract(block, block))
        for block in found
        if any(K.extract(block, block))
    }
    if loose and (not rows or any(_varies(block, loose) for block in blocks.values())):
        raise _needs_at(loose)
    return blocks


def _varies(block: sp.Matrix, loose: tuple[str, ...]) -> bool:
    """Tell whether the spectral radius changes with the states that are not fixed."""
    states = sorted(block.free_symbols & set(map(sp.Symbol, loose)), key=str)
    if not states:
        return False
    others = sorted(block.free_symbols - set(states), key=str)
    function = sp.lambdify([states, others], block, dummify=True)
    random = np.random.default_rng(0)
    for p in random.uniform(0.1, 0.5, (3, len(others))):
        sizes = 10 ** random.uniform(-4, 4, (6, len(states)))
        radii = [np.abs(np.linalg.eigvals(function(x, p))).max() for x in sizes]
        if np.ptp(radii) > 1e-9 * max(radii):
            return True
    return False


@per_model
def _next_generation(model: Model, values: Point, loose: tuple[str, ...]) -> NextGeneration:
    blocks = MappingProxyType(_blocks(model, values, loose))
    F, V = symbolic_matrices(model, values)
    K = (F * _stays(model, V, list(range(V.rows)))).applyfunc(tidy)
    at = MappingProxyType(dict(zip(model.states, values, strict=True)))
    return NextGeneration(model.infected, *map(sp.ImmutableMatrix, (F, V, K)), blocks, at)


@per_model
def _formula(model: Model, values: Point, loose: tuple[str, ...]) -> sp.Expr:
    if len(model.infected) > MAX_RANK:
        _refuse_large(model)
    ones = {sp.Symbol(x): sp.S.One for x in loose}
    blocks = _blocks(model, values, loose).values()
    F, V = symbolic_matrices(model, values)
    known = [*values, *V.diagonal(), *F, *(entry for block in blocks for entry in block)]
    signs = Signs(entry.xreplace(ones) for entry in dict.fromkeys(known) if entry != 0)
    radii = list(dict.fromkeys(spectral_radius(block.xreplace(ones), signs) for block in blocks))
    if len(radii) > 1:
        return sp.Max(*radii, evaluate=all(radius.is_number for radius in radii))
    return radii[0] if radii else sp.S.Zero


def _refuse_large(model: Model) -> None:
    """Look at F in numbers first: for a large model that is much quicker than in symbols."""
    random = np.random.default_rng(0)
    x = random.uniform(0.01, 0.02, (len(model.states), 1))
    x[indices(model, model.infected)] = 0
    try:
        (F,), (V,) = numeric_matrices(model, x, random.uniform(0.1, 0.5, len(model.parameters)))
    except EpicoreError:
        return  # These arbitrary numbers do not suit the model; the formulas will decide.
    for block in strong_blocks(np.abs(F) + np.abs(V)):
        if np.linalg.matrix_rank(F[np.ix_(block, block)]) > MAX_RANK:
            raise no_closed_form(f"more than {MAX_RANK} groups infect one another")
