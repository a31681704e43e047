"""One Dormand-Prince step of a model, compiled to advance every lane at once.

Each lane holds one member, with its own time and step size. A member's result therefore does not
depend on which others share the register.
"""

from functools import lru_cache, reduce
from typing import Any

import numba
from numba.extending import intrinsic
from scipy.integrate import RK45

from .lane_types import Table
from .stretch import LOST, TINY
from .system import System

# The first rows of the table. After them come a block of rows for each of the next list, with one
# row a state; then the parameters; then the modes of the thresholds.
(
    TIME,
    STEP,  # The next step to try.
    STOP,  # No step goes past this time.
    MIDDLE,
    TOLERANCE,
    FLOOR,  # The absolute error allowed to a state that is zero.
    ERROR_SUM,
    FRESH,  # 1 to take a step of no length, which only works out the slope and the modes.
    DOUBT,  # 1 once a threshold is crossed, or a state that underflowed grows again.
) = range(HEAD := 9)
STATE, SLOPE, LOWEST, LARGEST, FADED = range(BLOCKS := 5)


@lru_cache(128)
def compile_step(system: System) -> Any:
    """Return a C function that takes the address of the table, and tries one step in each lane."""

    @intrinsic
    def step_in_place(_: Any, address: Any) -> Any:
        def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            _step(system, Table(builder, arguments[0]))
            return context.get_dummy_value()

        return numba.void(address), write

    return numba.cfunc(numba.void(numba.uintp))(lambda address: step_in_place(address))


def _step(system: System, table: Table) -> None:
    functions, n = table.functions(), len(system.states)
    where, absolute, sqrt, least, most = (functions[f] for f in ("where", "abs", "sqrt", "min", "max"))
    rates, levels = (system.compile(rows, functions) for rows in (system.rates, system.levels))

    def row(block: int, state: int) -> int:
        return HEAD + block * n + state

    t, proposed, stop, middle = table[TIME], table[STEP], table[STOP], table[MIDDLE]
    fresh = table[FRESH] > 0
    y, first = ([table[row(block, i)] for i in range(n)] for block in (STATE, SLOPE))
    p = [table[row(BLOCKS, i)] for i in range(len(system.parameters))]
    mode_rows = [row(BLOCKS, len(p) + k) for k in range(len(system.modes))]

    def modes_at(time: Any, state: list[Any]) -> list[Any]:
        modes: list[Any] = [table.lift(0.0)] * len(mode_rows)
        for k, is_floor in enumerate(system.is_floor):
            level = levels(time, middle, state, p, modes)[k]
            sign = where(level > 0, 1.0, where(level < 0, -1.0, 0.0))
            modes[k] = functions["floor"](level) if is_floor else sign
        return modes

    arrives = t + 1.05 * proposed >= stop
    h = where(fresh, 0.0, where(arrives, stop - t, proposed))
    slopes, crossed = [first], table.lift(False)
    for share, weights in [*zip(RK45.C[1:], RK45.A[1:], strict=True), (1.0, RK45.B)]:
        stage = [y[i] + h * _combined(weights, slopes, i) for i in range(n)]
        modes = modes_at(t + share * h, stage)
        for mode, mode_row in zip(modes, mode_rows, strict=True):
            crossed |= mode != table[mode_row]
        slopes.append([table.lift(x) for x in rates(t + share * h, middle, stage, p, modes)])

    tolerance, errors = table[TOLERANCE], []
    for i in range(n):
        allowed = tolerance * most(absolute(y[i]), absolute(stage[i]))
        allowed += where(y[i] == 0, table[FLOOR], TINY)
        errors.append(absolute(_combined(RK45.E, slopes, i)) / allowed)
    # Taking a maximum may drop a NaN, and an infinite state allows any error. A sum keeps both.
    error = h * reduce(most, errors) + 0.0 * sum(errors + stage)
    accepted = (error <= 1) | fresh

    doubt = accepted & crossed & (fresh ^ True)
    for i in range(n):
        new = where(accepted, stage[i], y[i])
        size, faded = absolute(new), table[row(FADED, i)]
        # A state that fades out of range is kept just alive, to show whether it would come back.
        fades = (size < TINY) & (size < absolute(y[i])) & (absolute(y[i]) < LOST)
        doubt |= (faded > 0) & (size > LOST)
        table[row(STATE, i)] = where(fades, TINY, new)
        table[row(FADED, i)] = where(fades, 1.0, faded)
        table[row(SLOPE, i)] = where(accepted, slopes[-1][i], first[i])
        table[row(LOWEST, i)] = least(table[row(LOWEST, i)], new)
        table[row(LARGEST, i)] = most(table[row(LARGEST, i)], size)
    for mode, mode_row in zip(modes, mode_rows, strict=True):
        table[mode_row] = where(fresh, mode, table[mode_row])

    # The usual power is -1/5. That of -3/16 needs only square roots, which are vector instructions.
    root = sqrt(sqrt(sqrt(sqrt(error))))
    growth = least(most(0.9 / root**3, 0.1), 10.0)
    # A step that was cut short by a stop says little about the next one.
    following = where(arrives & (growth > 1), most(h * growth, proposed), h * growth)
    moved = accepted & (fresh ^ True)
    table[STEP] = where(fresh, proposed, following)
    table[TIME] = where(moved, where(arrives, stop, t + h), t)
    table[ERROR_SUM] += where(moved, error * tolerance, 0.0)
    table[DOUBT] = where(doubt, 1.0, table[DOUBT])
    table[FRESH] = 0.0


def _combined(weights: Any, slopes: list[list[Any]], state: int) -> Any:
    terms = [float(w) * slope[state] for w, slope in zip(weights, slopes, strict=False) if w]
    return sum(terms[1:], terms[0])
