"""One Dormand-Prince step of a model, compiled to advance every lane at once.

Each lane holds one member, with its own time and step size. A member's result therefore does not
depend on which others share the register.
"""

from functools import lru_cache, reduce
from typing import Any

import numba
from numba.extending import intrinsic
from scipy.integrate import RK45

from ..segment import TINY
from ..system import System
from . import loop
from .lanes import Lanes, Table

# A step is stretched this much to reach a stop. The next aims at this share of the longest that
# would do, and differs from the last by at most this factor.
_STRETCH, _SAFETY, _MOST_GROWTH = 1.05, 0.9, 10.0


@lru_cache(128)
def compile_step(system: System) -> Any:
    """Return a C function that takes the address of the table, and tries one step in each lane."""

    @intrinsic
    def step_in_place(_: Any, address: Any) -> Any:
        def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            _Step(system, Table(builder, arguments[0], len(system.states))).write()
            return context.get_dummy_value()

        return numba.void(address), write

    call: Any = step_in_place
    return numba.cfunc(numba.void(numba.uintp))(lambda address: call(address))


class _Step:
    """The arithmetic of a step. Running it on a `Table` writes it as machine instructions."""

    def __init__(self, system: System, table: Table) -> None:
        self.system, self.table, self.functions = system, table, table.functions()
        self.states = range(len(system.states))
        self.rates = system.compile(system.rates, self.functions)
        self.levels = system.compile(system.levels, self.functions)

    def write(self) -> None:
        table, where = self.table, self.table.where
        t, proposed, stop = table[loop.TIME], table[loop.STEP], table[loop.STOP]
        fresh = table[loop.FRESH] > 0
        arrives = t + _STRETCH * proposed >= stop
        h = where(fresh, 0.0, where(arrives, stop - t, proposed))
        crossed = self.stages(t, h, fresh)
        error = h * self.error()
        accepted = (error <= 1) | fresh
        moved = accepted & (fresh ^ True)

        # The usual power is -1/5, but -3/16 needs only square roots, which are vector instructions.
        sqrt = self.functions["sqrt"]
        growth = _SAFETY / sqrt(sqrt(sqrt(sqrt(error)))) ** 3
        growth = table.min(table.max(growth, 1 / _MOST_GROWTH), _MOST_GROWTH)
        # A step that was cut short by a stop says little about the next one.
        following = where(arrives & (growth > 1), table.max(h * growth, proposed), h * growth)
        table[loop.STEP] = where(fresh, proposed, following)
        table[loop.TIME] = where(moved, where(arrives, stop, t + h), t)
        table[loop.ERROR_SUM] += where(moved, error * table[loop.TOLERANCE], 0.0)
        table[loop.CROSSED] = where(moved & crossed, 1.0, 0.0)
        table[loop.FRESH] = 0.0

        part = (table[loop.WANTED] - t) / h
        weights = {j: h * _polynomial(terms, part) for j, terms in enumerate(RK45.P) if terms.any()}
        for i in self.states:
            table[loop.REPORT, i] = self.advanced(i, weights)
            for old, new in ((loop.STATE, loop.TRIAL), (loop.SLOPE, loop.SLOPE + 6)):
                table[old, i] = where(accepted, table[new, i], table[old, i])

    def stages(self, t: Lanes, h: Lanes, fresh: Lanes) -> Lanes:
        """Fill in the slopes and the trial states, and tell whether any mode changed on the way."""
        table, crossed = self.table, self.table.lift(False)
        tableau = [*zip(RK45.C[1:], RK45.A[1:], strict=True), (1.0, RK45.B)]
        for stage, (part, row) in enumerate(tableau, 1):
            weights = {j: h * weight for j, weight in enumerate(row) if weight}
            y = [self.advanced(i, weights) for i in self.states]
            p = [table[loop.BLOCKS, i] for i in range(len(self.system.parameters))]
            arguments = (t + part * h, table[loop.MIDDLE], y, p)
            modes = self.modes(arguments)
            for k, mode in enumerate(modes, len(p)):
                crossed |= mode != table[loop.BLOCKS, k]
                table[loop.BLOCKS, k] = table.where(fresh, mode, table[loop.BLOCKS, k])
            for i, rate in enumerate(self.rates(*arguments, modes)):
                table[loop.SLOPE + stage, i] = rate
                if stage == len(tableau):
                    table[loop.TRIAL, i] = y[i]
            table.forget()
        return crossed

    def modes(self, arguments: tuple[Any, ...]) -> list[Lanes]:
        table = self.table
        modes = [table.lift(0.0)] * len(self.system.modes)
        for k, is_floor in enumerate(self.system.is_floor):
            if k == 0 or self.system.levels[k].free_symbols & {*self.system.modes}:
                levels = self.levels(*arguments, modes)
            level = levels[k]
            sign = table.where(level > 0, 1.0, table.where(level < 0, -1.0, 0.0))
            modes[k] = self.functions["floor"](level) if is_floor else sign
        return modes

    def error(self) -> Lanes:
        """Return the largest estimated error, for a step of 1, as a share of what is allowed."""
        table, size = self.table, self.functions["abs"]
        worst, total, smallest = (table.lift(x) for x in (0.0, 0.0, 1.0))
        for i in self.states:
            old, new = table[loop.STATE, i], table[loop.TRIAL, i]
            allowed = table[loop.TOLERANCE] * table.max(size(old), size(new))
            allowed += table.where(old == 0, table[loop.ZERO_TOLERANCE], TINY)
            estimate = sum(w * table[loop.SLOPE + j, i] for j, w in enumerate(RK45.E) if w)
            worst = table.max(worst, size(estimate) / allowed)
            total += estimate + new
            smallest = table.min(smallest, table.where(new == 0, 1.0, new))
        table[loop.SMALLEST] = smallest
        table.forget()
        # Taking a maximum may drop a NaN, and an infinite state allows any error. A sum keeps both.
        return worst + 0.0 * total

    def advanced(self, state: int, weights: dict[int, Lanes]) -> Lanes:
        terms = (weight * self.table[loop.SLOPE + j, state] for j, weight in weights.items())
        return sum(terms, self.table[loop.STATE, state])


def _polynomial(terms: Any, x: Lanes) -> Lanes:
    """Return ``terms[0]*x + terms[1]*x**2 + ...``."""
    return reduce(lambda total, term: (total + term) * x, terms[::-1], x.lift(0.0))
