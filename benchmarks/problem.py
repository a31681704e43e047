"""The problem that every tool is given, and an answer that owes nothing to epicore's solvers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from epicore import Model
from epicore.papers import malunguza2010

TARGET = 1e-6
TIMES = np.linspace(0, 100, 101)
VARIED = ("beta_f", "beta_m", "beta_h")
TABLE = {**malunguza2010.table_1, "gamma": 1 / 8, "phi": 0.5, "tau": 0.5, "theta": 0.3}


@dataclass
class Problem:
    """A model, a table, and one row of `betas` for each run. The first `checked` are compared."""

    model: Model
    table: Mapping[str, float]
    betas: np.ndarray
    checked: int
    stiff: bool = False

    @cached_property
    def initial(self) -> dict[str, float]:
        return {x: float(malunguza2010.initial.get(x, 0)) for x in self.model.states}

    @cached_property
    def equations(self) -> list[sp.Expr]:
        """The right-hand sides with the fixed parameters put in, which saves the peers work."""
        fixed = {sp.Symbol(k): sp.Float(v) for k, v in self.table.items() if k not in VARIED}
        return [rate.xreplace(fixed) for rate in self.model.equations.values()]

    def slope(self) -> Callable[..., Any]:
        """Return ``f(t, y, *betas)`` for SciPy, on Python's floats: NumPy's are slower."""
        arguments = [sp.symbols(self.model.states), *sp.symbols(VARIED)]
        function = sp.lambdify(arguments, self.equations, "math", cse=True)
        return lambda t, y, *betas: function(y.tolist(), *betas)

    @cached_property
    def reference(self) -> np.ndarray:
        method, rtol = ("Radau", 1e-11) if self.stiff else ("DOP853", 1e-13)
        slope, start = self.slope(), list(self.initial.values())
        runs = [
            solve_ivp(slope, (0, 100), start, method, TIMES, args=betas, rtol=rtol, atol=1e-14).y.T
            for betas in self.betas[: self.checked].tolist()
        ]
        return np.array(runs)

    def error(self, runs: Any) -> float:
        """Return the largest relative error in any state, at any time after the first."""
        return float(np.abs(runs[: self.checked, 1:] / self.reference[:, 1:] - 1).max())


def fresh_model() -> Model:
    """Return a copy of the model for which nothing has been compiled yet."""
    return malunguza2010.treatment.substitute({})


def single(stiff: bool) -> Problem:
    table = {**TABLE, "phi": 10_000} if stiff else TABLE
    return Problem(fresh_model(), table, np.array([[TABLE[k] for k in VARIED]]), 1, stiff)


def many(members: int) -> Problem:
    factors = np.random.default_rng(1).uniform(0.5, 1.5, (members, len(VARIED)))
    return Problem(fresh_model(), TABLE, factors * [TABLE[k] for k in VARIED], min(members, 96))
