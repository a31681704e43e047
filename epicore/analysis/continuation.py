"""Following an equilibrium as a parameter changes, by pseudo-arclength continuation.

A point is the logarithms of the occupied states and then the parameter, scaled to run from 0 to 1.
Steps are measured along the curve, so a fold, where the parameter turns back, is no obstacle.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from ..errors import EpicoreWarning
from .endemic import feasible
from .newton import Balance

MAX_STEPS = 3000
#: The largest step in the scaled parameter, and in a state as a share of its largest value.
RESOLUTION = 0.01

Step = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Curve:
    """The equilibria on one face, with `table` giving the parameters at each scaled value."""

    balance: Balance
    table: Callable[[float], np.ndarray]

    def state(self, y: np.ndarray) -> np.ndarray:
        """Return all the states at a point."""
        return self.balance.states(y[None, :-1])[:, 0]

    def _at(self, z: np.ndarray, u: float) -> Step:
        (residual,), (slopes,) = replace(self.balance, p=self.table(u))(z[None])
        return residual, slopes

    def correct(self, guess: np.ndarray, normal: np.ndarray) -> Step | None:
        """Return the point of the curve in the plane through `guess`, and the tangent there."""
        y = guess.copy()
        for _ in range(8):
            residual, slopes = self._at(y[:-1], y[-1])
            h = 1e-6 * max(y[-1], 1e-3) * (1 if y[-1] < 0.5 else -1)
            with np.errstate(all="ignore"):
                drift = (self._at(y[:-1], y[-1] + h)[0] - residual) / h
            bordered = np.vstack([np.column_stack([slopes, drift]), normal])
            if not np.isfinite(bordered).all():
                return None
            right = np.zeros((len(y), 2))
            right[:-1, 0], right[-1, 1] = -residual, 1
            try:
                step, tangent = np.linalg.solve(bordered, right).T
            except np.linalg.LinAlgError:
                return None
            if np.abs(step).max() > 1:
                return None
            y += step
            if np.abs(step).max() < 1e-7 and np.abs(residual).max() < 1e-7:
                return y, tangent / np.linalg.norm(tangent)
        return None

    def through(self, start: np.ndarray) -> list[tuple[np.ndarray, bool]]:
        """Return the points of the whole branch through `start`, and whether each is a fold."""
        first = self.correct(start, np.eye(len(start))[-1])
        if first is None:
            return []
        forwards, closed = self._follow(*first)
        backwards = [] if closed else self._follow(first[0], -first[1])[0]
        points = [*reversed(backwards), (first[0], False), *forwards]
        return points if points[0][0][-1] <= points[-1][0][-1] else points[::-1]

    def _follow(
        self, y: np.ndarray, tangent: np.ndarray
    ) -> tuple[list[tuple[np.ndarray, bool]], bool]:
        """Walk one way. Also tell whether the curve closed on itself."""
        start, highest, length = y, y[:-1], RESOLUTION
        points: list[tuple[np.ndarray, bool]] = []
        for _ in range(MAX_STEPS):
            highest = np.maximum(highest, y[:-1])
            scale = np.maximum(highest, highest.max() - 5)
            visible = np.abs(tangent[:-1]) * np.exp(y[:-1] - scale) / 3
            length = min(2 * length, 0.4, RESOLUTION / max(abs(tangent[-1]), visible.max(), 1e-9))
            while (found := self._advance(y, tangent, length)) is None and length > 1e-9:
                length /= 2
            if found is None:
                break
            after, onwards = found
            if tangent[-1] * onwards[-1] < 0:
                points.append((self._fold(y, tangent, tangent @ (after - y)), True))
            gaps = np.linalg.norm([start - y, start - after, after - y], axis=1)
            if len(points) > 3 and gaps[0] + gaps[1] < 1.01 * gaps[2]:
                return [*points, (start, False)], True
            y, tangent = after, onwards
            points.append((y, False))
            # The branch ends at the edge, or where a state fades away or grows without bound.
            extreme = max((highest - y[:-1]).max(), (y - start)[:-1].max()) > 14
            margin = 1e-6 if abs(tangent[-1]) < 1e-5 else 0
            if not margin < y[-1] < 1 - margin or (extreme and abs(tangent[-1]) < 1e-8):
                return points, False
        if self._inside(y + 1e-6 * tangent) and abs(tangent[-1]) > 1e-6:
            message = "A branch could not be followed to its end: a rate may have a kink or a jump"
            warnings.warn(message, EpicoreWarning, stacklevel=5)
        return points, False

    def _inside(self, y: np.ndarray) -> bool:
        return 0 <= y[-1] <= 1 and feasible(self.balance.model, self.state(y), self.table(y[-1]))

    def _advance(self, y: np.ndarray, tangent: np.ndarray, length: float) -> Step | None:
        guess, normal = y + length * tangent, tangent
        edge = None if 0 < guess[-1] < 1 else float(guess[-1] >= 1)
        if edge is not None:
            guess = y + tangent * (edge - y[-1]) / tangent[-1]
            normal = np.eye(len(y))[-1] * np.sign(tangent[-1])
        found = self.correct(guess, normal)
        if found is None:
            return None
        after, onwards = found
        after[-1] = after[-1] if edge is None else edge
        # Only a very short step may turn sharply: that is a corner, as min(r*I, c) makes.
        smooth = onwards @ tangent > 0.99 and np.linalg.norm(after - guess) < 0.1 * length
        return found if (smooth or length < 1e-7) and self._inside(after) else None

    def _fold(self, y: np.ndarray, tangent: np.ndarray, length: float) -> np.ndarray:
        """Locate the point within a step at which the parameter stops changing."""

        def reached(distance: float) -> Step:
            return self.correct(y + distance * tangent, tangent) or (y, tangent)

        if reached(0)[1][-1] * reached(length)[1][-1] >= 0:
            return y
        return reached(brentq(lambda d: reached(d)[1][-1], 0, length, xtol=1e-12))[0]
