"""Many members at once: feeds them through the lanes of a compiled step, and records them.

This loop is the same for every model, so numba compiles it once and keeps it on disk.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np

from .lane_step import (
    BLOCKS,
    DOUBT,
    ERROR_SUM,
    FLOOR,
    FRESH,
    HEAD,
    LARGEST,
    LOWEST,
    MIDDLE,
    SLOPE,
    STEP,
    STOP,
    TIME,
    TOLERANCE,
    compile_step,
)
from .lane_types import LANES
from .solver import driven_negative
from .stretch import LOST, TINY
from .system import System

# The tolerance of one step, as a share of rtol.
_STEP_SHARE = 0.1
# A member whose estimated errors add up to more than this many times rtol starts again, with a
# finer tolerance. An estimate is that of the method of order 4, and far exceeds the true error.
_ERROR_BUDGET = 5.0
# At about this many steps a stiff member is cheaper in the single-run solver.
_MAX_STEPS = 50_000
_STEPS_PER_STOP = 20


class Outcome(NamedTuple):
    """For each member, whether the lanes solved it, and which of its states were driven negative."""

    solved: np.ndarray
    negative: np.ndarray


def solver(
    system: System, times: np.ndarray, rtol: float, peak: bool, cancelled: np.ndarray
) -> Callable[..., Outcome]:
    """Return a function that solves a batch, and does not hold Python's lock while it works.

    It fills `out`, of shape (members, times, states). If `out` has room for one time only, it gets
    the last, or with `peak` the largest. Setting ``cancelled[0]`` ends the work early.
    """
    step = compile_step(system)
    # The error estimate assumes a smooth rate, and is too small at a corner.
    tolerance = rtol * _STEP_SHARE / (1000 if system.has_corners else 1)

    def solve(p: np.ndarray, y: np.ndarray, cuts: np.ndarray, spans: np.ndarray, out: Any) -> Any:
        rows = HEAD + BLOCKS * y.shape[1] + p.shape[1] + len(system.modes)
        padded = np.zeros((rows + 1) * LANES)
        # Start on a cache line, so that no row straddles two.
        table = padded[-padded.ctypes.data % 64 // 8 :][: rows * LANES].reshape(rows, LANES)
        solved, extremes = np.zeros(len(y), bool), np.zeros((2, *y.shape))
        inputs, limits = (p, y, times, cuts, spans), (tolerance, rtol * _ERROR_BUDGET)
        _run(step.ctypes, table, *inputs, *limits, peak, cancelled, out, extremes, solved)
        return Outcome(solved, driven_negative(y, *extremes) & solved[:, None])

    return solve


def threads() -> int:
    """Return the number of cores, or NUMBA_NUM_THREADS if that is set."""
    return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


def _jit(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:  # There is nowhere to write the cache.
        return numba.njit(nogil=True, error_model="numpy")(function)


@_jit
def _run(
    step: Any,
    table: np.ndarray,
    p: np.ndarray,
    y: np.ndarray,
    times: np.ndarray,
    cuts: np.ndarray,
    spans: np.ndarray,
    tolerance: float,
    budget: float,
    peak: bool,
    cancelled: np.ndarray,
    out: np.ndarray,
    extremes: np.ndarray,
    solved: np.ndarray,
) -> None:
    """Member i switches at ``cuts[spans[i, 0]:spans[i, 1]]``, which has both ends of the run."""
    members, n = y.shape
    # For each lane: its member, the next time to record, the next cut, and the steps it has left.
    counters = np.empty((4, LANES), np.int64)
    member, output, cut, steps = counters[0], counters[1], counters[2], counters[3]
    for lane in range(LANES):
        member[lane] = -1
    waiting, finished = 0, 0
    while finished < members and not cancelled[0]:
        for lane in range(LANES):
            i, next_tolerance = member[lane], tolerance
            if i >= 0:
                t = table[TIME, lane]
                steps[lane] -= 1
                while output[lane] < len(times) and times[output[lane]] <= t:
                    place = min(output[lane], out.shape[1] - 1)
                    replace = not peak or output[lane] == 0
                    for state in range(n):
                        value = table[HEAD + state, lane]
                        if replace or value > out[i, place, state]:
                            out[i, place, state] = value if abs(value) >= LOST else 0.0
                    output[lane] += 1
                stuck = not t + table[STEP, lane] > t or steps[lane] < 0
                if table[DOUBT, lane] > 0 or stuck:
                    i, finished = -1, finished + 1
                elif table[ERROR_SUM, lane] > budget:
                    next_tolerance = table[TOLERANCE, lane] / 1000
                    if next_tolerance < 1e-15:
                        i, finished = -1, finished + 1
                elif output[lane] == len(times):
                    for state in range(n):
                        extremes[0, i, state] = table[HEAD + LOWEST * n + state, lane]
                        extremes[1, i, state] = table[HEAD + LARGEST * n + state, lane]
                    solved[i] = True
                    i, finished = -1, finished + 1
                elif t < cuts[cut[lane]]:
                    table[STOP, lane] = min(times[output[lane]], cuts[cut[lane]])
                    continue

            while i < 0 and waiting < members and spans[waiting, 0] == spans[waiting, 1]:
                waiting, finished = waiting + 1, finished + 1
            if i < 0 and waiting < members:
                i, waiting, next_tolerance = waiting, waiting + 1, tolerance
                steps[lane] = _MAX_STEPS + _STEPS_PER_STOP * (len(times) + spans[i, 1] - spans[i, 0])
                member[lane] = -1
            if i < 0:
                member[lane] = -1
                table[FRESH, lane] = 1.0  # An idle lane stands still.
                continue
            if member[lane] < 0 or next_tolerance < tolerance:
                member[lane], output[lane], cut[lane] = i, 0, spans[i, 0]
                for row in range(len(table)):
                    table[row, lane] = 0.0
                for state in range(n):
                    table[HEAD + state, lane] = y[i, state]
                for index in range(p.shape[1]):
                    table[HEAD + BLOCKS * n + index, lane] = p[i, index]
                table[TIME, lane], table[TOLERANCE, lane] = times[0], next_tolerance

            # A new stretch begins: the slope jumps, and a pulse may lie just ahead.
            t, smallest = table[TIME, lane], np.inf
            cut[lane] += 1
            length = cuts[cut[lane]] - t
            for state in range(n):
                table[HEAD + SLOPE * n + state, lane] = 0.0
                if abs(table[HEAD + state, lane]) >= LOST:
                    smallest = min(smallest, abs(table[HEAD + state, lane]))
            table[FLOOR, lane] = max(1e-20 * smallest, TINY) if smallest < np.inf else 1e-30
            table[MIDDLE, lane], table[FRESH, lane] = t + length / 2, 1.0
            table[STEP, lane] = max(1e-6 * length, 1e-14 * abs(t))
            table[STOP, lane] = min(times[output[lane]], cuts[cut[lane]])
        step(table.ctypes.data)
