"""Checks on the numbers that users give by name."""

import math
from collections.abc import Mapping
from typing import Any

from .errors import EpicoreError, quote, suggestion
from .expressions import by_name
from .model import Model


def share_table(*models: Model) -> None:
    """Let one parameter table serve all of `models`: each ignores the others' parameters."""
    names = frozenset(name for model in models for name in (*model.parameters, *model._related))
    for model in models:
        model._related = names


def select_parameters(model: Model, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the model's own parameters, in its order, with the values unchecked.

    A name that the model does not use is an error, unless it belongs to a related model: a
    misspelt override such as ``{**table, "gama": 0.2}`` would otherwise change nothing, silently.
    """
    given = by_name(parameters, "the parameters")
    missing = [name for name in model.parameters if name not in given]
    for name in given:
        if name in model.parameters or name in model._related:
            continue
        if name in model.where or name in model.states:
            role = "a state" if name in model.states else f"defined as {model.where[name]}"
            raise EpicoreError(f"{name!r} is not a parameter of the model: it is {role}")
        hint = suggestion(name, missing or model.parameters)
        raise EpicoreError(f"{name!r} is not a parameter of the model.{hint}")
    if missing:
        raise EpicoreError(f"No value is given for the parameter {', '.join(map(repr, missing))}")
    return {name: given[name] for name in model.parameters}


def select_states(model: Model, state: Mapping[str, Any]) -> dict[str, Any]:
    """Return every state, in the model's order, with 0 for those left out; values unchecked."""
    given = by_name(state, "the states")
    for name in given:
        if name not in model.states:
            hint = suggestion(name, model.states)
            raise EpicoreError(f"{name!r} is not a state of the model.{hint}")
    return {name: given.get(name, 0.0) for name in model.states}


def parameter_values(model: Model, parameters: Mapping[str, Any]) -> dict[str, float]:
    """Return the model's parameters, in its order, as finite floats."""
    return {
        k: finite(f"parameter {k!r}", v) for k, v in select_parameters(model, parameters).items()
    }


def state_values(model: Model, state: Mapping[str, Any]) -> dict[str, float]:
    """Return the model's states, in its order, as finite floats."""
    return {k: finite(f"state {k!r}", v) for k, v in select_states(model, state).items()}


def finite(label: str, value: Any) -> float:
    """Return `value` as a float, or raise an error that names it by `label`."""
    # float() would read text, and drop the imaginary part of a NumPy number.
    try:
        number = math.nan if isinstance(value, str | bytes | complex) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise EpicoreError(f"The {label} must be one finite number, not {quote(value)}")
    return number


def checked_interval(interval: Any, *, point: bool = False) -> tuple[float, float]:
    """Return an interval as two finite, increasing floats. With `point` they may be equal."""
    try:
        low, high = (finite("end of the interval", end) for end in interval)
    except (TypeError, ValueError):
        raise EpicoreError(f"Give the interval as (low, high), not {quote(interval)}") from None
    if low > high or (low == high and not point):
        raise EpicoreError(f"The interval must run from low to high, not ({low:g}, {high:g})")
    return low, high
