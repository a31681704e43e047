"""Symbolic R0, beside SymPy's general routine for eigenvalues."""

from operator import attrgetter
from typing import Any

import numpy as np
import sympy as sp

from epicore import next_generation, papers, reproduction_number

from .measure import in_fresh_process, seconds, table, timed

LIMIT = 30
MODELS = ("jiwo2009.sex_specific", "malunguza2010.basic", "malunguza2010.treatment")


def reproduction_numbers() -> str:
    rows = []
    for name in MODELS:
        matrices = next_generation(attrgetter(name)(papers))
        F, V = sp.Matrix(matrices.F), sp.Matrix(matrices.V)
        symbols = sorted(F.free_symbols | V.free_symbols, key=str)
        values = np.random.default_rng(1).uniform(0.1, 0.9, len(symbols))
        point = dict(zip(symbols, map(sp.Float, values), strict=True))
        f, v = (np.array(matrix.xreplace(point), float) for matrix in (F, V))
        radius = np.abs(np.linalg.eigvals(f @ np.linalg.inv(v))).max()
        for tool, work, argument in (("epicore", _epicore, name), ("SymPy", _plain, (F, V))):
            cells = [f"over {LIMIT} s"]
            if result := in_fresh_process(work, argument, limit=LIMIT):
                time, roots = result
                error = abs(max(abs(complex(root.xreplace(point))) for root in roots) / radius - 1)
                size = sum(map(sp.count_ops, roots))
                cells = [seconds(time), f"{size:,}", f"{error:.0e}" if error > 1e-14 else "< 1e-14"]
            rows.append([f"`{name}`", tool, *cells])
    return table(["Model", "Tool", "Time", "Operations in the answer", "Error"], rows)


def _epicore(name: str) -> tuple[float, Any]:
    time, formula = timed(reproduction_number, attrgetter(name)(papers))
    return time, [formula]


def _plain(matrices: tuple[sp.Matrix, sp.Matrix]) -> tuple[float, Any]:
    F, V = matrices
    return timed(lambda: list((F * V.inv()).eigenvals()))
