"""Each tool, set up to turn rows of betas into an array of (runs, times, states)."""

import copy
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import odeint, solve_ivp

import epicore

from .problem import TIMES, VARIED, Problem

Solver = Callable[..., Any]

HEYOKA_LANES = 16


def simulate(problem: Problem, tolerance: float) -> Solver:
    def run(row: np.ndarray) -> np.ndarray:
        table = {**problem.table, **dict(zip(VARIED, row, strict=True))}
        return epicore.simulate(problem.model, table, problem.initial, TIMES, rtol=tolerance).values

    return lambda betas: np.array([run(row) for row in betas])


def sweep(problem: Problem, tolerance: float) -> Solver:
    def run(betas: np.ndarray, threads: int | None = 1, **options: Any) -> np.ndarray:
        table = {**problem.table, **dict(zip(VARIED, betas.T, strict=True))}
        options |= {"rtol": tolerance, "threads": threads, "progress": False}
        return epicore.sweep(problem.model, table, problem.initial, TIMES, **options)

    return run


def scipy_solve_ivp(method: str, problem: Problem, tolerance: float) -> Solver:
    slope, start = problem.slope(), list(problem.initial.values())
    options = {"method": method, "t_eval": TIMES, "rtol": tolerance, "atol": tolerance}
    return lambda betas: np.array(
        [solve_ivp(slope, (0, 100), start, args=row, **options).y.T for row in betas.tolist()]
    )


def scipy_odeint(problem: Problem, tolerance: float) -> Solver:
    slope, start = problem.slope(), list(problem.initial.values())
    options = {"tfirst": True, "rtol": tolerance, "atol": tolerance, "mxstep": 10_000}
    return lambda betas: np.array(
        [odeint(slope, start, TIMES, tuple(row), **options) for row in betas.tolist()]
    )


def libroadrunner(problem: Problem, tolerance: float) -> Solver:
    import roadrunner

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.xml")
        epicore.write_sbml(problem.model, problem.table, problem.initial, path)
        roadrunner.Config.setValue(roadrunner.Config.LOADSBMLOPTIONS_RECOMPILE, True)
        runner = roadrunner.RoadRunner(str(path))
    runner.integrator.stiff = problem.stiff
    runner.integrator.relative_tolerance = tolerance
    # It multiplies this by each initial value.
    runner.integrator.absolute_tolerance = tolerance * 1e-6
    runner.timeCourseSelections = list(problem.model.states)

    def run(row: list[float]) -> np.ndarray:
        runner.reset()
        for name, value in zip(VARIED, row, strict=True):
            runner[name] = value
        return np.array(runner.simulate(0, 100, len(TIMES)))

    return lambda betas: np.array([run(row) for row in betas.tolist()])


def heyoka_single(problem: Problem, tolerance: float) -> Solver:
    heyoka, system = _heyoka_system(problem)
    start = list(problem.initial.values())
    integrator = heyoka.taylor_adaptive(system, start, tol=tolerance)

    def run(row: np.ndarray) -> np.ndarray:
        integrator.time, integrator.state[:], integrator.pars[:] = 0.0, start, row
        return integrator.propagate_grid(TIMES)[-1]

    return lambda betas: np.array([run(row) for row in betas])


def heyoka_batch(problem: Problem, tolerance: float) -> Solver:
    """The number of runs must be a multiple of `HEYOKA_LANES`."""
    heyoka, system = _heyoka_system(problem)
    start = np.tile(np.array(list(problem.initial.values()))[:, None], HEYOKA_LANES)
    grid = np.tile(TIMES[:, None], HEYOKA_LANES)
    integrators = [heyoka.taylor_adaptive_batch(system, start, tol=tolerance)]

    def work(integrator: Any, betas: np.ndarray, out: np.ndarray) -> None:
        for index, rows in enumerate(betas):
            integrator.set_time(0.0)
            integrator.state[:], integrator.pars[:] = start, rows.T
            out[index] = integrator.propagate_grid(grid)[-1]

    def run(betas: np.ndarray, threads: int = 1) -> Any:
        integrators.extend(copy.copy(integrators[0]) for _ in range(threads - len(integrators)))
        batches = betas.reshape(-1, HEYOKA_LANES, len(VARIED))
        out = np.empty((len(batches), len(TIMES), *start.shape))
        shares = (np.array_split(array, threads) for array in (batches, out))
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, integrators, *shares))
        return _ByMember(out)

    return run


class _ByMember:
    """heyoka's results, left in its own layout so that it is not timed on rearranging them."""

    def __init__(self, batches: np.ndarray) -> None:
        self.batches = batches

    def __getitem__(self, index: Any) -> np.ndarray:
        return np.concatenate(self.batches.transpose(0, 3, 1, 2))[index]


def _heyoka_system(problem: Problem) -> tuple[Any, list[Any]]:
    import heyoka

    # A compile time is of no interest if it comes from a cache.
    heyoka.llvm_state.clear_memcache()
    heyoka.llvm_state.set_diskcache_enabled(False)
    parameters = {sp.Symbol(name): heyoka.par[index] for index, name in enumerate(VARIED)}
    rates = [heyoka.from_sympy(rate, parameters) for rate in problem.equations]
    return heyoka, list(zip(heyoka.make_vars(*problem.model.states), rates, strict=True))
