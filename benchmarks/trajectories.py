"""Single runs, sweeps, and how a sweep scales."""

import os
import sys
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from . import solvers
from .measure import best_times, in_fresh_process, installed, seconds, table, timed
from .problem import TARGET, Problem, fresh_model, many, single

MEMBERS = 10_000
CORES = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1

_LADDER = tuple(10.0**-power for power in range(4, 13))


@dataclass
class Tool:
    """A tool is run at the first of its `tolerances` that meets the target."""

    name: str
    build: Any
    tolerances: tuple[float, ...] = _LADDER
    module: str = "scipy"
    #: A slow loop is timed on this many runs, and on one thread.
    subset: int | None = None

    def prepare(self, problem: Problem) -> None:
        import_module(self.module)
        betas = problem.betas[: problem.checked]
        # Compiling is what the first call takes extra. A whole loop's noise would hide it.
        few = betas[:1] if self.subset else betas
        problem.model = fresh_model()
        for tolerance in self.tolerances:
            self.tolerance = tolerance
            building, self.run = timed(self.build, problem, tolerance)
            first, _ = timed(self.run, few)
            self.error = problem.error(self.run(betas))
            if self.error < TARGET:
                break
        self.setup = building + max(first - timed(self.run, few)[0], 0)

    def cells(self) -> list[str]:
        return [self.name, f"{self.tolerance:.0e}", f"{self.error:.0e}", seconds(self.setup)]


def single_runs(stiff: bool) -> str:
    problem = single(stiff)
    tools = [
        Tool("epicore `simulate`", solvers.simulate, (TARGET,)),
        *(_solve_ivp(x) for x in (("LSODA", "BDF") if stiff else ("RK45", "DOP853", "LSODA"))),
        Tool("SciPy `odeint`", solvers.scipy_odeint),
        Tool("libRoadRunner", solvers.libroadrunner, module="roadrunner"),
        Tool("heyoka", solvers.heyoka_single, module="heyoka"),
    ]
    present, skipped = _prepared(tools, problem)
    times = best_times([partial(tool.run, problem.betas) for tool in present], rounds=15)
    rows = [[*tool.cells(), seconds(time)] for tool, time in zip(present, times, strict=True)]
    return table(["Tool", "Tolerance", "Error", "Compiling", "One run"], rows + skipped)


def sweeps() -> str:
    problem = many(MEMBERS)
    if installed("numba"):
        # numba's start-up, and the loop that it keeps on disk, are in the table of first uses.
        solvers.sweep(many(64), TARGET)(problem.betas[:64])
    tools = [
        Tool("epicore `sweep`", solvers.sweep, (TARGET,), "numba"),
        Tool("heyoka, 16 lanes", solvers.heyoka_batch, (1e-8,), "heyoka"),
        Tool("heyoka, 16 lanes, loosest tolerance", solvers.heyoka_batch, module="heyoka"),
        Tool("libRoadRunner loop", solvers.libroadrunner, module="roadrunner", subset=1000),
        Tool("SciPy `odeint` loop", solvers.scipy_odeint, subset=200),
        *(_solve_ivp(method, " loop", 100) for method in ("RK45", "DOP853", "LSODA")),
        Tool("epicore `simulate` loop", solvers.simulate, (TARGET,), subset=100),
    ]
    present, skipped = _prepared(tools, problem)
    threaded = [tool for tool in present if not tool.subset]
    works = [partial(tool.run, problem.betas[: tool.subset]) for tool in present]
    works += [partial(tool.run, problem.betas, CORES) for tool in threaded]
    times = best_times(works, rounds=15)
    alone = [
        time * MEMBERS / (x.subset or MEMBERS) for x, time in zip(present, times, strict=False)
    ]
    shared = times[len(present) :]
    rows = [
        [*tool.cells(), _beside(time, alone[0])] for tool, time in zip(present, alone, strict=True)
    ]
    for row, time in zip(rows, shared, strict=False):
        row.append(_beside(time, shared[0]))
    head = ["Tool", "Tolerance", "Error", "Compiling", "1 thread", f"{CORES} threads"]
    return table(head, rows + skipped)


def first_use(cache: str) -> str:
    """Time the first sweep in a process. `cache` is an empty folder, for numba to keep its work."""
    if not installed("numba"):
        return "Skipped: numba is not installed."
    labels = ("The first after installing", "The first in a later process")
    times = [in_fresh_process(_first_sweep, cache, limit=60) for _ in labels]
    rows = [
        [x, seconds(time) if time else "over 60 s"] for x, time in zip(labels, times, strict=True)
    ]
    return table(["A sweep of 64 members", "Time"], rows)


def scale() -> str:
    if not installed("numba") or sys.platform != "linux":
        return "Skipped: this needs numba and Linux."
    rows = []
    for members in (100_000, 300_000, 1_000_000):
        result = in_fresh_process(_summary_sweep, members, limit=60)
        cells = ["over 60 s"]
        if result:
            time, memory = result
            cells = [seconds(time), f"{time / members * 1e6:.1f} µs", f"{memory / 1e6:.0f} MB"]
        rows.append([f"{members:,}", *cells])
    return table(["Members", "Time", "For each member", "Most memory in use"], rows)


def _first_sweep(cache: str) -> float:
    os.environ["NUMBA_CACHE_DIR"] = cache
    problem = many(64)
    return timed(solvers.sweep(problem, TARGET), problem.betas)[0]


def _summary_sweep(members: int) -> tuple[float, int]:
    problem = many(members)
    run = partial(solvers.sweep(problem, TARGET), threads=CORES, keep="peak")
    run(problem.betas[:64])
    time, peaks = timed(run, problem.betas)
    if not np.isfinite(peaks).all():
        raise RuntimeError("Some members failed")
    with open("/proc/self/status") as status:
        kilobytes = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    return time, 1024 * kilobytes


def _solve_ivp(method: str, suffix: str = "", subset: int | None = None) -> Tool:
    build = partial(solvers.scipy_solve_ivp, method)
    return Tool(f"SciPy `solve_ivp`{suffix}, {method}", build, subset=subset)


def _prepared(tools: list[Tool], problem: Problem) -> tuple[list[Tool], list[list[str]]]:
    present = [tool for tool in tools if installed(tool.module)]
    for tool in present:
        tool.prepare(problem)
    absent = [tool for tool in tools if not installed(tool.module)]
    return present, [[tool.name, f"skipped: {tool.module} is not installed"] for tool in absent]


def _beside(time: float, base: float) -> str:
    ratio = time / base
    return f"{seconds(time)} ({ratio:.{int(ratio < 10)}f}×)"
