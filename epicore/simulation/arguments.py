"""Checks on the counts, seeds and sizes that sampling, chance and fitting share."""

from typing import Any

import numpy as np

from ..errors import EpicoreError, quote
from ..values import finite
from .memory import available


def whole(label: str, value: Any, least: int = 1) -> int:
    """Return `value` as an integer of at least `least`, or raise an error that names it."""
    number = value if isinstance(value, int | np.integer) else finite(label, value)
    if isinstance(value, bool) or number != int(number) or number < least:
        raise EpicoreError(
            f"The {label} must be a whole number of at least {least}, not {quote(value)}"
        )
    return int(number)


def head_count(state: str, value: float) -> int:
    """Return a number of people, small enough for floating point to count them one by one."""
    if whole(f"count of {state}", value, least=0) > 10**15:
        raise EpicoreError(f"The count of {state} is {value:g}, too large to change one at a time")
    return int(value)


def generator(seed: int) -> np.random.Generator:
    """Return the random generator for a user's seed."""
    return np.random.default_rng(whole("seed", seed, least=0))


def confidence_level(level: float) -> float:
    """Return a confidence level, which lies between 0 and 1."""
    if not 0 < finite("level", level) < 1:
        raise EpicoreError(f"The level must lie between 0 and 1, such as 0.95, not {level}")
    return float(level)


def require_memory(size: int, label: str) -> None:
    """Refuse work that needs more bytes than the machine has."""
    if size > available():
        raise EpicoreError(f"{label} needs {size / 1e9:,.1f} GB, more memory than there is")
