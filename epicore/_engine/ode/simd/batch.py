"""A batch of members, solved on vector lanes. Importing this module imports numba."""

import numba
import numpy as np

from ..segment import TINY, UNDERFLOW
from ..solver import ZERO_ALONE, ZERO_SHARE, driven_negative
from ..system import System
from . import loop
from .loop import BLOCKS, HEAD, LANES, Limits
from .step import compile_step

# The tolerance of one step, and the most that a run's estimated errors may add up to, over rtol.
# An estimate is that of the method of order 4, and is 15 or more times the true error.
_STEP_SHARE, _ERROR_BUDGET = 0.1, 9.0
# The estimate can be too small where it changes sign, unless this many states cover for one
# another; and by up to the second factor at a corner in a rate.
_ENOUGH_STATES, _AT_CORNER = 10, 1000
# The finest tolerance of a step that rounding allows.
_FINEST = 1e-14


def threads() -> int:
    """Return the number of cores, or NUMBA_NUM_THREADS if that is set."""
    return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


class LaneSolver:
    """Solves batches, from any number of threads, until it is cancelled."""

    def __init__(self, system: System, times: np.ndarray, rtol: float, peak: bool) -> None:
        self.step, self.times, self.peak = compile_step(system), times, peak
        n = len(system.states)
        self.rows = HEAD + BLOCKS * n + len(system.parameters) + len(system.modes)
        rtol *= min(n / _ENOUGH_STATES, 1)
        tolerance = rtol * _STEP_SHARE / (_AT_CORNER if system.has_corners else 1)
        tolerance, budget = max(tolerance, _FINEST), rtol * _ERROR_BUDGET
        self.limits = Limits(tolerance, budget, TINY, UNDERFLOW, ZERO_SHARE, ZERO_ALONE)
        self.cancelled = np.zeros(1, bool)

    def solve(
        self, p: np.ndarray, y: np.ndarray, switches: tuple[np.ndarray, np.ndarray], out: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Fill `out`, of shape (members, times, states) or, for a summary, (members, 1, states).

        `switches` are the breakpoints and the spans of `loop.run`. Tell for each member whether it
        was solved, and which of its states were driven negative.
        """
        padded = np.zeros((self.rows + 1) * LANES)
        # Start on a cache line, so that no row straddles two.
        table = padded[-padded.ctypes.data % 64 // 8 :][: self.rows * LANES].reshape(-1, LANES)
        solved, lowest = np.zeros(len(y), bool), np.full(y.shape, np.inf)
        inputs = (p, y, self.times, *switches, self.limits, self.peak, self.cancelled)
        loop.run(self.step.ctypes, table, *inputs, out, lowest, solved)

        negative = np.zeros(y.shape, bool)
        for i in np.flatnonzero(solved & (lowest[:, 0] < np.inf)):
            out[i][np.abs(out[i]) < UNDERFLOW] = 0.0
            size = np.maximum(np.abs(y[i]), np.abs(out[i]).max(axis=0))
            negative[i] = driven_negative(y[i], lowest[i], size)
        return solved, negative

    def cancel(self) -> None:
        self.cancelled[0] = True
