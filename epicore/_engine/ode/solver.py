"""A whole run, to a relative accuracy in every state, with a note of anything doubtful."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from .regimes import Regime
from .segment import TINY, UNDERFLOW, Segment, integrate_smooth
from .stepwise import integrate_stepwise
from .system import System

# LSODA bounds the error of one step. The errors of a run add up, and growth amplifies them.
_STEP_SHARE = 1e-5
# The finest tolerance of a step that rounding allows.
_FINEST = 1e-13
# A run of more steps than the first is checked against another, to the second times rtol.
_LONG_RUN, _APART = 10_000, 3
_EXTRA_TIMES = 65
# A state at zero is first allowed an error of this share of the smallest other state, or where
# all are zero, this error.
ZERO_SHARE, ZERO_ALONE = 1e-20, 1e-30
# If that proves over the first times too much, the next guess leaves the second as a margin.
_ZERO_EXCESS, _ZERO_MARGIN = 100, 1e-6
# Rounding errors in a state, as shares of its own largest size and of the largest state.
_OWN_ROUNDING, _SHARED_ROUNDING = 1e-9, 1e-14
# Too small to be anybody, and yet far from underflow.
_TRACE = 1e-100


def solve(
    system: System, parameters: Sequence[float], y: np.ndarray, times: np.ndarray, rtol: float
) -> tuple[np.ndarray, list[str]]:
    """Return the states at each time, and sentences that say what needs the user's attention."""
    if times[0] == times[-1]:
        return np.tile(y, (len(times), 1)), []
    breakpoints = system.switches.between(times[0], times[-1], parameters)
    # Extra times cost little, and show troughs and negative values between the user's own.
    extra = np.linspace(times[0], times[-1], _EXTRA_TIMES)
    grid = np.unique(np.concatenate([times, breakpoints, extra]))
    asked, reported = np.searchsorted(grid, times), np.zeros(len(grid), bool)
    reported[asked] = True

    def run(tolerance: float) -> tuple[np.ndarray, int]:
        rows, steps, size = np.tile(y, (len(grid), 1)), 0, 0.0
        for first, last in pairwise(np.searchsorted(grid, breakpoints)):
            sizes = np.abs(rows[first][np.abs(rows[first]) >= UNDERFLOW])
            size = max(size, sizes.max(initial=0.0))
            at_zero = max(ZERO_SHARE * sizes.min(), TINY) if sizes.size else ZERO_ALONE
            start, end, ahead = float(grid[first]), float(grid[last]), slice(first + 1, last + 1)
            segment = Segment(system, parameters, start, end, tolerance, at_zero, size or 1.0)
            rows[ahead], taken = _cross_segment(segment, rows[first], grid[ahead], reported[ahead])
            steps += taken
        return rows, steps

    tolerance, notes = max(rtol * _STEP_SHARE, _FINEST), []
    with np.errstate(all="ignore"):
        rows, steps = run(tolerance)
        # A long run is checked against a coarser one and, if they differ, against a finer one.
        if steps > _LONG_RUN and _differ(rows, run(10 * tolerance)[0], rtol).any():
            coarse, (rows, _) = rows, run(tolerance / 10 if tolerance > _FINEST else tolerance / 2)
            if (doubtful := _differ(rows, coarse, rtol)).any():
                notes.append(
                    f"The error in {_listed(system, doubtful)} may exceed rtol: the run is long "
                    "and amplifies small errors, as chaos does."
                )
        notes = _underflow(system, parameters, grid, rows) or notes
    rows[1:][np.abs(rows[1:]) < UNDERFLOW] = 0.0
    negative = driven_negative(y, rows.min(axis=0), np.abs(rows).max(axis=0))
    if negative.any():
        when = grid[np.argmax((rows[:, negative] < 0).any(axis=1))]
        notes.append(
            f"{_listed(system, negative)} fell below zero, by t = {when:.6g}. If that is a count, "
            "an outflow goes on when nothing is left."
        )
    return rows[asked], notes


def driven_negative(start: np.ndarray, lowest: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Tell which states began at zero or above, and fell below it by more than rounding."""
    rounding = _OWN_ROUNDING * size + _SHARED_ROUNDING * size.max(axis=-1, keepdims=True)
    return (start >= 0) & (lowest < -rounding)


def _differ(rows: np.ndarray, others: np.ndarray, rtol: float) -> np.ndarray:
    """Tell which states differ by more than the errors of two runs could explain."""
    size = np.abs(rows).max(axis=0)
    return np.abs(rows - others).max(axis=0) > _APART * rtol * size + _SHARED_ROUNDING * size.max()


def _cross_segment(
    segment: Segment, y: np.ndarray, times: np.ndarray, reported: np.ndarray
) -> tuple[np.ndarray, int]:
    """Cross a segment, and again more finely if a state that began at zero stayed very small."""
    for is_last_guess in (False, True, True):
        quick = None if segment.system.modes else integrate_smooth(segment, y, times)
        rows, steps, from_zero = quick or integrate_stepwise(segment, y, times)
        sizes = np.abs(rows) * from_zero
        # On its first way up a state is only being filled, and early errors are soon swamped.
        matters = reported[:, None] | (sizes < np.maximum.accumulate(sizes))
        matters[-1] = True
        allowed = segment.tolerance * sizes[matters & (sizes >= UNDERFLOW)].min(initial=np.inf)
        if segment.zero_tolerance <= max(_ZERO_EXCESS * allowed, TINY):
            break
        finer = TINY if is_last_guess else max(_ZERO_MARGIN * allowed, TINY)
        segment = replace(segment, zero_tolerance=finer)
    return rows, steps


def _underflow(
    system: System, parameters: Sequence[float], grid: np.ndarray, rows: np.ndarray
) -> list[str]:
    """Note states that fell out of floating-point range and would have grown again."""
    tiny = np.abs(rows) < UNDERFLOW
    lost = tiny & np.logical_or.accumulate(~tiny, axis=0)
    if system.modes:
        # A state that runs out at a threshold is truly zero. One that underflows fades first.
        lost &= np.logical_or.accumulate((rows != 0) & (np.abs(rows) < _TRACE), axis=0)
    moments = np.flatnonzero(lost.any(axis=1))
    for index in moments[:: -max(len(moments) // 16, 1)]:  # Some 16 of them, from the last.
        t, y, which = grid[index], np.where(tiny[index], 0.0, rows[index]), lost[index]
        segment = Segment(system, parameters, t, t, 0.0, TINY, np.abs(y).max())
        slope = Regime(segment, y).slope
        seeded = [slope(t, y + _TRACE * unit) for unit in np.eye(len(y))[which]]
        jacobian = (np.array(seeded) - slope(t, y))[:, which] / _TRACE
        if np.isfinite(jacobian).all() and np.linalg.eigvals(jacobian).real.max() > 0:
            return [
                f"{_listed(system, which)} fell below {UNDERFLOW:g}, out of floating-point range, "
                f"and would grow again. Do not trust the run after t = {grid[moments[0] - 1]:.6g}."
            ]
    return []


def _listed(system: System, which: np.ndarray) -> str:
    return ", ".join(compress(system.names, which))
