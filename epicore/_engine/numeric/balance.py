"""The equations of a positive equilibrium, in the form that suits Newton's method.

At an equilibrium each state gains what it loses. Both sides are sums of products of states, so
log(gain/loss) is nearly linear in the logarithms of the states. Newton's method on that form
converges from far away, whatever the units, and an equilibrium with an empty state is not a root.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from .compiling import STEP
from .network import Network
from .newton import System


class Total(NamedTuple):
    """The conservation law weights . x = value, which replaces one `row` of the equations."""

    row: int
    weights: np.ndarray
    value: float


@dataclass(frozen=True)
class Balance:
    """log(gain/loss) of the states `support`, as a `System` in their logarithms.

    The other states keep their values in `rest`.
    """

    network: Network
    p: np.ndarray
    support: list[int]
    rest: np.ndarray
    totals: tuple[Total, ...] = ()

    def states(self, z: np.ndarray) -> np.ndarray:
        """Return whole states, a column for each row of `z`."""
        x = np.repeat(self.rest[:, None], len(z), axis=1)
        x[self.support] = np.exp(z.T)
        return x

    def __call__(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        size = len(self.support)
        # A complex step in each logarithm, along the last axis.
        x = np.repeat(self.states(z)[:, :, None], size, axis=2).astype(complex)
        x[self.support, :, np.arange(size)] *= 1 + STEP * 1j
        gains, losses = self.network.gains_and_losses(x, self.p)
        gains, losses = gains[self.support], losses[self.support]
        for row, weights, value in self.totals:
            gains[row] = np.tensordot(np.maximum(weights, 0), x, 1) + max(-value, 0)
            losses[row] = np.tensordot(np.maximum(-weights, 0), x, 1) + max(value, 0)
        with np.errstate(all="ignore"):
            residual = np.log(gains[..., 0].real / losses[..., 0].real)
            slopes = (gains.imag / gains.real - losses.imag / losses.real) / STEP
        return residual.T, slopes.transpose(1, 0, 2)


def totals_on(
    support: list[int], pivots: list[int], laws: np.ndarray, values: np.ndarray
) -> tuple[Total, ...] | None:
    """Return the laws that bind on a support, each in the row of one of its `pivots`.

    None means that no state with this support has these totals.
    """
    present = laws[:, support].any(axis=1)
    sums_of_states = (laws >= 0).all(axis=1) & present
    if (values[~present] != 0).any() or (values[sums_of_states] <= 0).any():
        return None
    laws, values = laws[present], values[present]
    order = qr(laws[:, pivots], pivoting=True)[2] if len(laws) else []
    rows = [support.index(pivots[i]) for i in order]
    return tuple(map(Total, rows, laws, values))


@dataclass(frozen=True)
class Odds:
    """A system in log(x), rewritten in log(x/s), where s = 1 - weights . x for x's own simplex.

    No step can then leave the simplex, however small s is.
    """

    system: System
    weights: np.ndarray

    def of(self, x: np.ndarray) -> np.ndarray:
        """Return log(x/s) for each row of `x` that lies inside the simplices."""
        x = x[(x @ self.weights.T < 1).all(axis=1)]
        return np.log(x) - np.log1p(-x @ self.weights.T) @ (self.weights > 0)

    def logarithms(self, y: np.ndarray) -> np.ndarray:
        """Return log(x) for each row of `y`."""
        return y - np.log1p(np.exp(y) @ self.weights.T) @ (self.weights > 0)

    def __call__(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        z = self.logarithms(y)
        residual, slopes = self.system(z)
        if len(self.weights):
            same_simplex = (self.weights > 0).T @ self.weights
            with np.errstate(all="ignore"):
                slopes = slopes - slopes @ same_simplex * np.exp(z)[:, None]
        return residual, slopes
