"""Checks on a chapter's committed notebook. nbval alone passes one that drifted or never ran."""

import shutil
import subprocess
import sys
import tempfile
from itertools import zip_longest
from pathlib import Path

import nbformat

from .execution import CELL_SECONDS, kernel_environment
from .pages import Page


def drifted_cells(page: Page) -> list[int]:
    """Return the numbers of the cells that differ between the script and the notebook."""
    both = page.read(), nbformat.read(page.source.with_suffix(".ipynb"), 4)
    cells = ([(c.cell_type, c.source, c.metadata.get("tags")) for c in nb.cells] for nb in both)
    return [number for number, (a, b) in enumerate(zip_longest(*cells), 1) if a != b]


def ran_in_order(page: Page) -> bool:
    """Whether the notebook's cells were all run, once, from the top, without an error."""
    notebook = nbformat.read(page.source.with_suffix(".ipynb"), 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    failed = any(output.output_type == "error" for cell in code for output in cell.outputs)
    return [cell.execution_count for cell in code] == list(range(1, len(code) + 1)) and not failed


def nbval(page: Page) -> subprocess.CompletedProcess[str]:
    """Rerun a copy of the notebook under strict nbval, which compares every output but images."""
    options = ["--nbval", "--nbval-current-env", f"--nbval-cell-timeout={CELL_SECONDS}"]
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copy(page.source.with_suffix(".ipynb"), scratch)
        return subprocess.run(
            [sys.executable, "-m", "pytest", "-q", "--maxfail=3", *options, copy],
            cwd=scratch,
            env=kernel_environment(Path(scratch)) | {"PYTHONUTF8": "1"},
            capture_output=True,
            encoding="utf-8",
        )
