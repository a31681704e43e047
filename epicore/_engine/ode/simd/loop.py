"""The loop that feeds members through the lanes of a compiled step, and records them.

It is the same for every model, so numba compiles it once and keeps it on disk. numba notices
changes to this file alone, which is why the file imports nothing from the package.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np

LANES = 8

# The loop and the step share a table, with one column for each lane. These are its first rows.
(
    TIME,
    STEP,  # The next step to try.
    STOP,  # No step goes past this time.
    WANTED,  # The next time to report. A step that passes it leaves the states there in REPORT.
    MIDDLE,
    TOLERANCE,
    ZERO_TOLERANCE,  # The absolute error allowed to a state that is zero.
    ERROR_SUM,
    FRESH,  # 1 to take a step of no length, which only works out the slope and the modes.
    CROSSED,  # 1 if the last step crossed a threshold.
    SMALLEST,  # Of the states that are not zero, at the end of the last step tried.
) = range(11)
HEAD = 11

# Then come blocks with one row a state, then the parameters, and then the modes of the thresholds.
# The slopes of the seven stages take a block each.
STATE, REPORT, TRIAL, SLOPE = range(4)
BLOCKS = SLOPE + 7

# At about this many steps a stiff member is cheaper in the single-run solver.
_MAX_STEPS = 120_000
_STEPS_PER_STOP = 50
# A member starts again this many times finer. Below the second it is left to that solver too.
_REFINEMENT, _FINEST = 100, 1e-15
# The first step is this share of a segment, since a pulse may lie just ahead, but is long enough
# to change the time.
_FIRST_SHARE, _TIME_RESOLUTION = 1e-6, 1e-14


class Limits(NamedTuple):
    """A member whose errors add up to more than `budget` starts again, at a finer `tolerance`."""

    tolerance: float
    budget: float
    tiny: float
    underflow: float
    zero_share: float
    zero_alone: float


def _jit(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:  # There is nowhere to write the cache.
        return numba.njit(nogil=True, error_model="numpy")(function)


@_jit
def run(
    step: Any,
    table: np.ndarray,
    p: np.ndarray,
    y: np.ndarray,
    times: np.ndarray,
    breakpoints: np.ndarray,
    spans: np.ndarray,
    limits: Limits,
    peak: bool,
    cancelled: np.ndarray,
    out: np.ndarray,
    lowest: np.ndarray,
    solved: np.ndarray,
) -> None:
    """Fill `out`, `solved` and, for members with a state that is faint or negative, `lowest`.

    Member i switches at ``breakpoints[spans[i, 0]:spans[i, 1]]``, which includes both ends.
    """
    members, places, n = out.shape
    cells, results = table.reshape(-1), out.reshape(-1)
    # For each lane: its member, the next time to record, the next breakpoint, the steps that it
    # has left, and whether its states need watching.
    member, output, next_break, steps, watched = np.full((5, LANES), -1)
    faded = np.zeros((members, n), np.bool_)
    waiting, finished = 0, 0
    while finished < members and not cancelled[0]:
        for lane in range(LANES):
            i, restart = member[lane], 0.0
            if i >= 0:
                t = table[TIME, lane]
                steps[lane] -= 1
                failed = table[CROSSED, lane] > 0 or steps[lane] < 0 or t + table[STEP, lane] <= t
                if table[SMALLEST, lane] < limits.underflow or watched[lane]:
                    watched[lane] = 1
                    failed |= _revives(table, lane, limits, lowest[i], faded[i])
                while output[lane] < len(times) and times[output[lane]] <= t:
                    source = HEAD + (REPORT * n if times[output[lane]] < t else 0)
                    # Unsigned indices spare a check for negative ones, in the busiest loop.
                    cell, stride = np.uintp(source * LANES + lane), np.uintp(LANES)
                    place = np.uintp((i * places + min(output[lane], places - 1)) * n)
                    if peak and output[lane] > 0:
                        for k in range(np.uintp(n)):
                            results[place + k] = max(results[place + k], cells[cell + k * stride])
                    elif output[lane] < places or t == times[-1]:
                        for k in range(np.uintp(n)):
                            results[place + k] = cells[cell + k * stride]
                    output[lane] += 1
                if table[ERROR_SUM, lane] > limits.budget:
                    restart = table[TOLERANCE, lane] / _REFINEMENT
                    failed |= restart < _FINEST
                if failed or (output[lane] == len(times) and not restart):
                    solved[i], i, finished = not failed, -1, finished + 1
                elif t < breakpoints[next_break[lane]] and not restart:
                    # A step may pass one of the times, but must stop at the one after.
                    after = times[min(output[lane] + 1, len(times) - 1)]
                    table[WANTED, lane] = times[output[lane]]
                    table[STOP, lane] = min(after, breakpoints[next_break[lane]])
                    continue

            while i < 0 and waiting < members:
                count = spans[waiting, 1] - spans[waiting, 0]
                if count:
                    i, restart = waiting, limits.tolerance
                    steps[lane] = _MAX_STEPS + _STEPS_PER_STOP * (len(times) + count)
                else:
                    finished += 1
                waiting += 1
            member[lane], table[FRESH, lane] = i, 1.0
            if i < 0:
                continue
            if restart:
                output[lane], next_break[lane], watched[lane] = 0, spans[i, 0], 0
                table[TIME, lane], table[TOLERANCE, lane] = times[0], restart
                table[ERROR_SUM, lane] = 0.0
                for k in range(n):
                    table[HEAD + k, lane], lowest[i, k], faded[i, k] = y[i, k], np.inf, False
                for k in range(p.shape[1]):
                    table[HEAD + BLOCKS * n + k, lane] = p[i, k]
            next_break[lane] += 1
            _begin_segment(table, lane, n, breakpoints[next_break[lane]], limits)
        step(table.ctypes.data)


@_jit
def _begin_segment(table: np.ndarray, lane: int, n: int, end: float, limits: Limits) -> None:
    t, smallest = table[TIME, lane], np.inf
    for k in range(n):
        table[HEAD + SLOPE * n + k, lane] = 0.0
        if abs(table[HEAD + k, lane]) >= limits.underflow:
            smallest = min(smallest, abs(table[HEAD + k, lane]))
    at_zero = max(limits.zero_share * smallest, limits.tiny)
    table[ZERO_TOLERANCE, lane] = at_zero if smallest < np.inf else limits.zero_alone
    table[MIDDLE, lane] = t + (end - t) / 2
    table[STEP, lane] = max(_FIRST_SHARE * (end - t), _TIME_RESOLUTION * abs(t))


@_jit
def _revives(table: np.ndarray, lane: int, limits: Limits, lowest: Any, faded: Any) -> bool:
    """Keep states that fade out of range just alive, and tell whether one has come back."""
    n, revived = len(lowest), False
    for k in range(n):
        value = table[HEAD + k, lane]
        lowest[k] = min(lowest[k], value)
        if 0 < abs(value) < limits.tiny and table[HEAD + SLOPE * n + k, lane] / value <= 0:
            table[HEAD + k, lane], faded[k] = limits.tiny, True
        revived |= faded[k] and abs(value) > limits.underflow
    return revived
