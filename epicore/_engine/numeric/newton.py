"""Newton's method, from many starts at once. The unknowns are logarithms: errors are relative."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

#: Roots that differ by less than this are one root.
SAME_ROOT = 1e-6
#: A residual, and a step, below this end the iteration: one more step would gain every digit.
CONVERGED = 1e-9
#: A Jacobian with a singular value below this does not fix a root.
SINGULAR = 1e-12
#: What is left of a residual, or of a step, after rounding alone.
_RESIDUAL_ROUNDING, _STEP_ROUNDING = 2e-15, 1e-14
#: No residual above this is put down to the rounding of the states.
_NOISIEST = 1e-3
#: A step this many times its residual came from a Jacobian that is singular but for rounding.
_WILD_STEP = 1e10
#: A step may change an unknown by this much, and an unknown beyond the second has run away.
_LONGEST_STEP, _RUNAWAY = 2, 100
#: How far from a root to look for its partner near a fold, and how often to do so for new roots.
_PARTNER_DISTANCES, _PARTNER_ROUNDS = (1e-3, 0.05, 0.5, 3), 4

#: Maps points (a row each) to their residuals and Jacobians.
System = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def converge(system: System, starts: np.ndarray, iterations: int = 70) -> np.ndarray:
    """Return the roots to which damped Newton steps lead from the rows of `starts`."""
    z, step = starts.copy(), np.zeros_like(starts)
    found = [z[:0]]
    for _ in range(iterations):
        if not len(z):
            break
        residual, slopes = system(z)
        usable = np.isfinite(residual).all(axis=1) & np.isfinite(slopes).all(axis=(1, 2))
        # A step that left the region where the rates make sense is half taken back.
        step[~usable] /= 2
        z[~usable] -= step[~usable]
        full = newton_steps(slopes[usable], residual[usable])
        length = np.abs(full).max(axis=1, keepdims=True)
        step[usable] = full * _LONGEST_STEP / np.maximum(length, _LONGEST_STEP)

        # Where a rate is a small difference, as 1 - N/K is, rounding the states leaves a residual.
        noise = np.minimum(_STEP_ROUNDING * np.abs(slopes).max(axis=2), _NOISIEST)
        solved = (np.abs(residual) < CONVERGED + noise).all(axis=1)
        error, moved = np.abs(residual).max(axis=1), np.abs(step).max(axis=1)
        done = usable & solved & ((moved < CONVERGED) | (error < _RESIDUAL_ROUNDING))
        # A long step from a residual that is only rounding would spoil the root.
        taken = usable & (~done | (moved < CONVERGED))
        z[taken] += step[taken]
        found.append(z[done])
        going = ~done & (moved > _STEP_ROUNDING) & (np.abs(z).max(axis=1) < _RUNAWAY)
        z, step = z[going], step[going]
    return np.concatenate(found)


def newton_steps(slopes: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """Solve for each Newton step, taking the shortest where the Jacobian is singular."""
    try:
        steps = -np.linalg.solve(slopes, residual[..., None])[..., 0]
        wild = ~(np.abs(steps).max(axis=1) <= _WILD_STEP * np.abs(residual).max(axis=1))
    except np.linalg.LinAlgError:
        steps, wild = np.empty_like(residual), np.ones(len(residual), bool)
    if wild.any():
        inverses = np.linalg.pinv(slopes[wild], rcond=_STEP_ROUNDING)
        steps[wild] = -(inverses @ residual[wild][..., None])[..., 0]
    return steps


def search(system: System, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct isolated roots, and the roots at which the Jacobian is singular."""
    roots, singular = _isolated_and_singular(system, converge(system, starts))
    for _ in range(_PARTNER_ROUNDS if len(roots) else 0):
        # Near a fold a second root lies along the direction in which the Jacobian is weakest.
        weakest = weakest_directions(system, roots)
        nearby = [roots + sign * d * weakest for d in _PARTNER_DISTANCES for sign in (1, -1)]
        between = [[(one + other) / 2] for one, other in combinations(roots[:12], 2)]
        more = converge(system, np.concatenate(nearby + between), iterations=40)
        merged, _ = _isolated_and_singular(system, np.concatenate([roots, more]))
        if len(merged) <= len(roots):
            break
        roots = merged
    return roots, singular


def weakest_directions(system: System, points: np.ndarray) -> np.ndarray:
    """Return, for each point, the unit vector that the Jacobian shrinks most."""
    _, slopes = system(points)
    return np.linalg.svd(slopes).Vh[:, -1]


def _isolated_and_singular(system: System, roots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    _, slopes = system(roots)
    weakest = np.linalg.svd(slopes, compute_uv=False)[:, -1]
    kept: list[int] = []
    for index in np.flatnonzero(weakest > SINGULAR).tolist():
        # Rounding alone moves a badly conditioned root this far.
        tolerance = max(SAME_ROOT, 10 * _RESIDUAL_ROUNDING / weakest[index])
        if all(np.abs(roots[index] - roots[other]).max() > tolerance for other in kept):
            kept.append(index)
    return roots[kept], roots[weakest <= SINGULAR]
