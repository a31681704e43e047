"""One run of a model."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.integrate import odeint

from ..errors import EpicoreError
from ..model import Model
from ..numeric import positional
from ..values import parameter_values, state_values
from .codegen import define, statements, unpack


def simulate(
    model: Model,
    parameters: Mapping[str, float],
    initial: Mapping[str, float],
    times: ArrayLike,
    *,
    rtol: float = 1e-6,
) -> pd.DataFrame:
    """Solve the model's equations from `initial`, which holds at ``times[0]``."""
    p = list(parameter_values(model, parameters).values())
    y = list(state_values(model, initial).values())
    grid = np.asarray(times, float)
    rows, info = odeint(
        _slope(model), y, grid, (p,), rtol=rtol * 1e-5, atol=1e-40, mxstep=10**5, full_output=True
    )
    if len(grid) > 1 and "successful" not in info["message"]:
        raise EpicoreError(f"The solver failed: {info['message']}")
    return pd.DataFrame(rows, pd.Index(grid, name="t"), list(model.states))


@lru_cache(64)
def _slope(model: Model) -> Callable[..., Any]:
    y, p, rows = positional(model, model.equations.values())
    lines, results = statements(rows)
    body = [unpack(y, "y.tolist()"), unpack(p, "p"), *lines, f"return [{', '.join(results)}]"]
    return define("slope", "y, t, p", body)
