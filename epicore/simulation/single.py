"""One run of a model."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import EpicoreError, EpicoreWarning, quote
from ..model import Model, require_model
from ..values import finite, parameter_values, state_values
from .solver import solve
from .system import compiled


def simulate(
    model: Model,
    parameters: Mapping[str, float],
    initial: Mapping[str, float],
    times: ArrayLike,
    *,
    rtol: float = 1e-6,
) -> pd.DataFrame:
    r"""Solve the model's equations, :math:`dx/dt = f(t, x)`.

    Stiff models, switches and short pulses need no settings.

    Parameters
    ----------
    model
        The model.
    parameters
        A value for each parameter, by name.
    initial
        The states at ``times[0]``, by name. Those left out start at 0.
    times
        The times to report, in increasing order.
    rtol
        The relative error to aim below, in every state however small. From 1e-10 to 0.01.

    Returns
    -------
    pandas.DataFrame
        One column for each state, indexed by time ``t``.

    Raises
    ------
    EpicoreError
        If an input is wrong, a rate is undefined or the solution blows up.

    Warns
    -----
    EpicoreWarning
        If a state is driven below zero, or the accuracy is in doubt.

    Examples
    --------
    >>> from epicore import Flow, Model
    >>> decay = Model([Flow("I", "R", "gamma*I")])
    >>> simulate(decay, {"gamma": 0.5}, {"I": 100}, [0, 1, 2]).round(3).reset_index()
         t        I       R
    0  0.0  100.000   0.000
    1  1.0   60.653  39.347
    2  2.0   36.788  63.212
    """
    require_model(model)
    values = list(parameter_values(model, parameters).values())
    start = np.array(list(state_values(model, initial).values()))
    grid = checked_times(times)
    rows, notes = solve(compiled(model), values, start, grid, checked_rtol(rtol))
    for note in notes:
        warnings.warn(note, EpicoreWarning, stacklevel=2)
    return pd.DataFrame(rows, pd.Index(grid, name="t"), list(model.states))


def checked_times(times: ArrayLike) -> np.ndarray:
    """Return the times as finite floats that never decrease."""
    grid = real_array(times)
    if grid is None or grid.ndim != 1 or not grid.size:
        raise EpicoreError(
            f"The times must be a sequence of numbers, such as range(101), not {quote(times)}"
        )
    grid = grid.astype(float)
    if not np.isfinite(grid).all():
        raise EpicoreError(f"The times must be finite, and one is {grid[~np.isfinite(grid)][0]}")
    for index in np.flatnonzero(grid[1:] < grid[:-1]):
        raise EpicoreError(
            f"The times must be in increasing order, but {grid[index + 1]} follows {grid[index]}"
        )
    return grid


def checked_rtol(rtol: float) -> float:
    if not 1e-10 <= (value := finite("rtol", rtol)) <= 0.01:
        raise EpicoreError(f"rtol must be between 1e-10 and 0.01, not {value:g}")
    return value


def real_array(values: ArrayLike) -> np.ndarray | None:
    """Return real numbers as an array, uncopied where possible, and anything else as None."""
    try:
        array = np.ma.filled(values.astype(float), np.nan) if np.ma.isMA(values) else values  # type: ignore[union-attr]
        array = np.asarray(array)
        if array.dtype == object and not any(isinstance(x, str | bytes) for x in array.flat):
            array = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        return None
    return array if array.dtype.kind in "biuf" else None
