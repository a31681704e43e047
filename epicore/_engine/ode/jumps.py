"""Gillespie's direct method, written once for plain Python and for numba."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ...errors import EpicoreError
from ..numeric.codegen import Variables, define, positional, statements
from ..numeric.functions import ARRAYS, SCALARS, Namespace
from ..symbolic.algebra import TIME
from .switches import Switches, read_at_middle

#: What `advance` returns. The last is for a rate that is negative or has no value.
PAUSED, FINISHED, RUNAWAY, IMPOSSIBLE = range(4)

# A rate such as b*N - b*S - b*I may miss zero by this share of the total, by rounding.
_ROUNDING = 1e-13


class Event(NamedTuple):
    """At its rate, an event takes one from each state in `takes` and adds one to each in `gives`.

    A state may be named more than once. While it holds some, but too few, the event must wait.
    """

    name: str
    rate: sp.Expr
    takes: Sequence[str]
    gives: Sequence[str]


class Job(NamedTuple):
    """What all the runs share, as lists for Python or as arrays for numba.

    Event k adds ``changes[i]`` to ``states[i]``, for each i from ``first[k]`` to ``first[k + 1]``.
    """

    parameters: Any
    start: Any
    first: Any
    states: Any
    changes: Any
    breakpoints: Any
    times: Any
    max_events: float


def advance(
    rates: Callable[..., None],
    job: Job,
    out: np.ndarray,
    rng: np.random.Generator,
    work: Any,
    steps: int,
) -> int:
    """Fill in the runs `out` for at most `steps` steps, from where `work` left off."""
    p, start, first, states, changes, breakpoints, times, max_events = job
    y, rate, place = work
    t, events = place[0], place[4]
    run, row, segment = int(place[1]), int(place[2]), int(place[3])
    status = PAUSED
    for _ in range(steps):
        end = breakpoints[segment + 1]
        rates(breakpoints[segment] + (end - breakpoints[segment]) / 2, y, p, rate)
        total, negative = 0.0, 0.0
        for event in range(len(rate)):
            if rate[event] > 0:
                total += rate[event]
            else:
                negative -= rate[event]  # NaN comes here too.
        if not negative <= _ROUNDING * total < np.inf:
            status = IMPOSSIBLE
            break
        # Waiting has no memory, so a wait that passes a switch can begin again there.
        t = min(t + rng.standard_exponential() / total, end) if total > 0 else end
        while row < len(times) and times[row] <= t:
            for state in range(len(y)):
                out[run, row, state] = y[state]
            row += 1
        if t < end:
            events += 1
            if events > max_events:
                status = RUNAWAY
                break
            left, chosen = rng.random() * total, 0
            for event in range(len(rate)):
                if rate[event] > 0:
                    left, chosen = left - rate[event], event
                    if left < 0:
                        break
            for entry in range(first[chosen], first[chosen + 1]):
                y[states[entry]] += changes[entry]
        elif row < len(times):
            segment += 1
        else:
            t, run, row, segment, events = breakpoints[0], run + 1, 0, 0, 0.0
            for state in range(len(y)):
                y[state] = start[state]
            if run == len(out):
                status = FINISHED
                break
    place[0], place[1], place[2], place[3], place[4] = t, run, row, segment, events
    return status


class Process:
    """Events on whole-numbered states: `advance` for those events, `plain` or `compiled`."""

    def __init__(self, variables: Variables, events: Sequence[Event]) -> None:
        states, parameters, rates = positional(variables, (event.rate for event in events))
        self._rates = [read_at_middle(rate, states) for rate in rates]
        for event, rate in zip(events, self._rates, strict=True):
            if rate.has(TIME):
                raise EpicoreError(
                    f"The {event.name} changes with time between events, so a run would not be "
                    "exact. Make it change in steps: write floor(12*t)/12 for t, say."
                )
        self.switches = Switches(rates, states, parameters)
        self._inputs = [f"{x} = y[{index}]" for index, x in enumerate(states)]
        self._inputs += [f"{x} = p[{index}]" for index, x in enumerate(parameters)]
        self._needs = [Counter(map(variables.states.index, event.takes)) for event in events]
        #: The fields `first`, `states` and `changes` of a `Job`.
        self.moves: tuple[list[int], list[int], list[float]] = ([0], [], [])
        first, changed, changes = self.moves
        for event in events:
            changed += map(variables.states.index, (*event.takes, *event.gives))
            changes += [-1.0] * len(event.takes) + [1.0] * len(event.gives)
            first.append(len(changed))
        self._quick = self._define(SCALARS)
        self.is_compiled = False

    def plain(self, *arguments: Any) -> int:
        return advance(self._plain_rates, *arguments)

    @cached_property
    def compiled(self) -> Callable[..., int]:
        import numba

        jit, self.is_compiled = numba.njit(error_model="numpy", nogil=True), True
        return partial(jit(advance), jit(self._quick))

    @cached_property
    def _tolerant(self) -> Callable[..., None]:
        return self._define(ARRAYS)

    def _plain_rates(self, middle: float, y: Any, p: Any, rate: Any) -> None:
        try:
            self._quick(middle, y, p, rate)
        except (ArithmeticError, ValueError):
            # Python raises where numba gives NaN, perhaps in a branch that is not taken.
            with np.errstate(all="ignore"):
                self._tolerant(np.float64(middle), np.array(y), np.array(p), rate)

    def _define(self, namespace: Namespace) -> Callable[..., None]:
        """Make the function that fills in the rates. Taking from an empty state is negative."""
        lines, results = statements(self._rates, branching=namespace is SCALARS)
        for event, (result, needs) in enumerate(zip(results, self._needs, strict=True)):
            rate = f"rate[{event}]"
            lines.append(f"{rate} = {result}")
            lines += [f"if y{i} == 0.0: {rate} = -abs({rate})" for i in needs]
            lines += [f"if 0.0 < y{i} < {n}: {rate} = 0.0" for i, n in needs.items() if n > 1]
        return define("middle, y, p, rate", [*self._inputs, *lines] or ["pass"], namespace)
