"""A segment of a run, between two switches in time, and the quick way across it."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import ODEintWarning, odeint

from ...errors import EpicoreError
from .system import System

#: The absolute tolerance of a state that is not zero. In effect its error is purely relative.
TINY = 1e-290
#: Below this size a state has lost its relative accuracy, and is reported as zero.
UNDERFLOW = 1e-280
#: A state this many times the size of the initial ones is taken to grow without bound.
UNBOUNDED = 1e30
#: A trial step may take a state this far below zero, as a share of the largest, by rounding.
_ROUNDING = 1e-12
#: About the square root of the machine's precision, which suits a forward difference.
_DIFFERENCE = 1e-8
#: The first step is at most this share of the segment and the second share of what curvature
#: allows, and moves a state by at most the third times its allowed error. It soon lengthens.
_FIRST_SHARE, _CURVATURE_SHARE, _FIRST_MOVE = 1e-8, 0.01, 1000
_SHORTEST_STEP = 1e-300
#: More steps than this between two reported times mean trouble, which `stepwise` looks into.
_MAX_STEPS = 20_000
#: Each start of the solver takes about this many steps that are too short to add any error.
STARTING_STEPS = 100


class Solution(NamedTuple):
    """The states at each time, the steps that may add error, and which values began from zero."""

    rows: np.ndarray
    steps: int
    from_zero: np.ndarray


@dataclass
class Segment:
    """What is fixed from `start` to `end`.

    `tolerance` is the relative error allowed in one step. A state at zero has no relative error,
    so it is allowed the absolute error `zero_tolerance`. `size` is the largest initial state.
    """

    system: System
    parameters: Sequence[float]
    start: float
    end: float
    tolerance: float
    zero_tolerance: float
    size: float

    def __post_init__(self) -> None:
        self.middle = self.start + (self.end - self.start) / 2
        self._middle, self._parameters = np.float64(self.middle), np.array(self.parameters)

    def slope(self, t: float, y: np.ndarray, modes: Sequence[float] = ()) -> Any:
        try:
            return self.system.slope(t, self.middle, y.tolist(), self.parameters, modes)
        except (ArithmeticError, ValueError):
            return self.checked_slope(t, y, modes)

    def checked_slope(self, t: float, y: np.ndarray, modes: Sequence[float]) -> np.ndarray:
        """Return a finite slope, or raise an error that says which rate has none."""
        # A trial step may end a rounding error past the end, or below zero under a square root.
        for state in (y, np.where((y < 0) & (y > -_ROUNDING * self.size), 0.0, y)):
            slope = self.evaluate(self.system.tolerant_slope, min(t, self.end), state, modes)
            if np.isfinite(slope).all():
                return slope
        if not np.abs(y).max() < UNBOUNDED * self.size:
            raise self.blow_up(t, y)
        index = np.argmin(np.isfinite(slope))
        rate = f"rate of change of {self.system.names[index]}"
        if np.isinf(slope[index]):
            cause = f"The solution blows up at t = {t:.6g}: the {rate} overflows or divides by zero"
        else:
            cause = f"The {rate} is undefined at t = {t:.6g}, as a root of a negative number is"
        raise EpicoreError(cause)

    def evaluate(
        self, function: Callable[..., Any], t: float, y: np.ndarray, modes: Sequence[float]
    ) -> np.ndarray:
        """Call one of the system's functions on NumPy's numbers."""
        values = function(np.float64(t), self._middle, y, self._parameters, np.array(modes))
        return np.array(values, float)

    def blow_up(self, t: float, y: np.ndarray) -> EpicoreError:
        name = self.system.names[np.argmax(np.abs(y))]
        return EpicoreError(f"The solution blows up: {name} grows without bound near t = {t:.6g}")

    def absolute_tolerance(self, y: np.ndarray) -> np.ndarray:
        return np.where(np.abs(y) < UNDERFLOW, self.zero_tolerance, TINY)

    def first_step(self, t: float, y: np.ndarray, slope: ArrayLike, absolute: np.ndarray) -> float:
        """Return a step short enough for the smallest state. LSODA's own choice overflows."""
        allowed = self.tolerance * np.abs(y) + absolute
        # The first step has order 1, so its error grows as its square.
        by_curvature = _CURVATURE_SHARE * np.sqrt(allowed.min() / max(self.size, np.abs(y).max()))
        by_slope = _FIRST_MOVE * np.min(allowed / np.abs(slope))
        return max(min((self.end - t) * min(by_curvature, _FIRST_SHARE), by_slope), _SHORTEST_STEP)


def integrate_smooth(segment: Segment, y: np.ndarray, times: np.ndarray) -> Solution | None:
    """Cross a segment in one call of LSODA, or return None if that meets any trouble."""
    start, slope = segment.start, segment.slope
    absolute = segment.absolute_tolerance(y)
    # Time is counted from the start of the segment, where floating point is finest.
    elapsed = np.append(0.0, times - start)

    def jacobian(y: np.ndarray, s: float) -> np.ndarray:
        # LSODA's own differences underflow once a state has died out, and give NaN.
        nudges = _DIFFERENCE * (np.abs(y) + absolute / segment.tolerance)
        slopes = np.array([slope(start + s, x) for x in (y, *(y + np.diag(nudges)))])
        return (slopes[1:] - slopes[0]).T / nudges

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ODEintWarning)
        try:
            rows, report = odeint(
                lambda y, s: slope(start + s, y),
                y,
                elapsed,
                Dfun=jacobian,
                rtol=segment.tolerance,
                atol=absolute,
                h0=segment.first_step(start, y, slope(start, y), absolute),
                tcrit=elapsed[-1:],
                mxstep=_MAX_STEPS,
                full_output=True,
            )
        except EpicoreError:
            return None
    if report["message"] != "Integration successful." or not np.isfinite(rows).all():
        return None
    steps = max(int(report["nst"][-1]) - STARTING_STEPS, 0)
    return Solution(rows[1:], steps, np.abs(y) < UNDERFLOW)
