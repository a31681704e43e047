"""A model's rates, and their derivatives, as floating-point functions."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from ..symbolic.algebra import TIME
from .codegen import Variables, as_function, positional
from .functions import ARRAYS

#: Models never change, so whatever is worked out from one can be kept.
per_model = lru_cache(maxsize=256)

#: The complex step. Its square is lost in rounding beside any value, and yet does not underflow.
STEP = 1e-100


class Compiled:
    """Expressions as a function of the states `x` and the parameters `p`, in order.

    `x` has a row for each state, and any further axes hold many points at once.

    Derivatives are taken by the complex step, Im f(x + ih)/h. Nothing is subtracted, so they are
    exact to rounding, and a large model needs no symbolic Jacobian.
    """

    def __init__(self, variables: Variables, expressions: Iterable[sp.Expr]) -> None:
        self.variables = variables
        states, parameters, rows = positional(variables, expressions)
        self._function = as_function(rows, [TIME], {"y": states, "p": parameters}, ARRAYS)

    def __call__(self, x: np.ndarray, p: ArrayLike = (), time: ArrayLike = 0.0) -> np.ndarray:
        """Return a row for each expression. A failed value is NaN or infinite."""
        with np.errstate(all="ignore"):
            rows = self._function(np.asarray(time, float), x, p)
        result = np.empty((len(rows), *x.shape[1:]), x.dtype)
        for index, row in enumerate(rows):
            result[index] = row
        return result

    def stepped(self, x: np.ndarray, p: np.ndarray, columns: Sequence[int]) -> np.ndarray:
        """Evaluate a step along each of the states `columns`, which become the second axis."""
        points = np.repeat(x[:, None], len(columns), axis=1).astype(complex)
        points[columns, np.arange(len(columns))] += STEP * 1j
        return self(points, p)

    def slopes(self, x: np.ndarray, p: np.ndarray, columns: Sequence[int]) -> np.ndarray:
        """Return the derivatives with respect to the states `columns`, along the second axis."""
        return self.stepped(x, p, columns).imag / STEP
