"""Linear algebra on matrices of formulas, with no entry multiplied out."""

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike
from sympy.polys.matrices import DomainMatrix

from ...errors import EpicoreError, quote
from ..graphs import irreducible_blocks
from .parser import parse
from .roots import NoFormula
from .simplifying import tidy

#: The largest irreducible block that is inverted.
MAX_BLOCK = 7


def as_matrix(rows: ArrayLike | sp.MatrixBase) -> sp.Matrix:
    """Read rows of numbers, text or formulas. A float stays a float."""
    table = np.array(rows, object)
    if table.ndim != 2:
        raise EpicoreError(f"{quote(rows)} is not a matrix")
    entries = []
    for value in table.flat:
        entry = value if isinstance(value, sp.Expr) else parse(value)
        entries.append(sp.Float(entry) if isinstance(value, float | np.floating) else entry)
    return sp.Matrix(*table.shape, entries)


def characteristic_coefficients(matrix: sp.MatrixBase) -> list[sp.Expr]:
    """Return the coefficients of det(x I - M), from the highest power down."""
    hidden, entries = _with_symbols(matrix)
    return [hidden.domain.to_sympy(c).xreplace(entries) for c in hidden.charpoly()]


def leading_minors(matrix: sp.MatrixBase) -> list[sp.Expr]:
    """Return the determinants of the first k rows and columns, for k = 1, 2, ..."""
    hidden, entries = _with_symbols(matrix)
    minors = [(-1) ** k * hidden[:k, :k].charpoly()[-1] for k in range(1, matrix.rows + 1)]
    return [hidden.domain.to_sympy(minor).xreplace(entries) for minor in minors]


def adjugate_and_determinant(matrix: sp.MatrixBase) -> tuple[sp.Matrix, sp.Expr]:
    """Return both. The inverse is the first over the second."""
    if matrix.rows > MAX_BLOCK:
        raise NoFormula(f"{matrix.rows} states all lead to one another")
    hidden, entries = _with_symbols(matrix)
    adjugate, determinant = hidden.to_dense().adj_det()
    determinant = hidden.domain.to_sympy(determinant)
    return adjugate.to_Matrix().xreplace(entries), tidy(determinant.xreplace(entries))


def solve(matrix: sp.MatrixBase, right: sp.MatrixBase) -> sp.Matrix:
    """Return matrix^-1 right, block by block. A singular matrix raises ZeroDivisionError."""
    result = sp.zeros(*right.shape)
    for block in irreducible_blocks(matrix):
        adjugate, determinant = adjugate_and_determinant(matrix.extract(block, block))
        if determinant == 0:
            raise ZeroDivisionError
        solved = adjugate * (right[block, :] - matrix[block, :] * result) / determinant
        for row, i in enumerate(block):
            result[i, :] = solved[row, :]
    return result


def _with_symbols(matrix: sp.MatrixBase) -> tuple[DomainMatrix, dict[sp.Expr, sp.Expr]]:
    """Return the matrix with a new symbol for each formula in it, and what the symbols mean."""
    names = {entry: sp.Dummy() for entry in matrix if not (entry.is_Rational or entry.is_Float)}
    hidden = DomainMatrix.from_Matrix(matrix.applyfunc(lambda entry: names.get(entry, entry)))
    return hidden, {name: entry for entry, name in names.items()}
