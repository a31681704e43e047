"""Notebooks that stand alone, away from the book: for download, Binder, Colab and students."""

import re
import shutil
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from .pages import KERNEL, Page, pages
from .plain_markdown import Converter, glued_values, read_names
from .repository import Repository
from .solutions import exercises, split

_GLUE_IMPORT = re.compile(r"^from myst_nb import glue *\n?", re.MULTILINE)
_GLUE = '''

def glue(name, value, display=False):
    """In the book, this carries a number into the text. Here the text already has it."""'''


def setup_cell(page: Page, notebook: NotebookNode, repository: Repository | None) -> NotebookNode:
    """Return a cell that provides the library, and the data files that the page reads."""
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    # The name epicore on a package index is not this library's, so it is never installed by name.
    advice = 'In a clone of the book, run: pip install ".[fast,files]"'
    remedy = (
        f'%pip install --quiet "{repository.requirement}"'
        if repository
        else f"raise ImportError({advice!r})"
    )
    source = (
        "# Run this cell first.\n"
        "from importlib.util import find_spec\n\n"
        f'if find_spec("epicore") is None:\n    {remedy}'
    )
    for table in sorted(page.source.parent.glob("*.csv")):
        if table.name in code:
            source += (
                f'\n\nwith open({table.name!r}, "w", encoding="utf-8") as file:\n'
                f"    file.write({table.read_text('utf-8')!r})"
            )
    return new_code_cell(source + ("\n" + _GLUE if "glue" in code else ""))


def _folded(cell: NotebookNode) -> NotebookNode:
    cell.metadata.jupyter = {"source_hidden": True, "outputs_hidden": True}
    return cell


def _cells(notebook: NotebookNode, convert: Converter, solutions: bool) -> Iterator[NotebookNode]:
    ways = {exercise.label: exercise.by for exercise in exercises(notebook)}
    for label, group in groupby(split(notebook), key=lambda pair: pair[1]):
        if label and not solutions:
            yield new_markdown_cell("*Your answer:*")
            if ways[label] == "computer":
                yield new_code_cell()
            continue
        if label:
            yield new_markdown_cell("**Solution.**")
        for cell, _ in group:
            if cell.cell_type == "markdown":
                cell = new_markdown_cell(convert(cell.source))
            elif cell.cell_type == "code":
                shown = [o for o in cell.outputs if "scrapbook" not in o.get("metadata", {})]
                source = _GLUE_IMPORT.sub("", cell.source).strip()
                cell = new_code_cell(source, outputs=shown if solutions else [])
            if cell.source:
                yield _folded(cell) if label else cell


def write_notebooks(
    source: Path, html: Path, destination: Path, repository: Repository | None, *, solutions: bool
) -> None:
    """Write every executed page of a built book under `destination`.

    Without `solutions` the outputs go too, and each solution leaves room for an answer.
    """
    names = read_names(source, html)
    shutil.rmtree(destination, ignore_errors=True)
    for page in pages(source):
        if page.name not in names.executed:
            continue
        executed = nbformat.read(source / f"{page.name}.ipynb", 4)
        convert = Converter(
            page, names, glued_values(executed), repository.site if repository else ""
        )
        cells = list(_cells(executed, convert, solutions))
        first_code = next((n for n, cell in enumerate(cells) if cell.cell_type == "code"), 1)
        cells.insert(min(first_code, 1), setup_cell(page, executed, repository))
        for number, cell in enumerate(cells, 1):
            cell.id = f"cell-{number}"
        path = destination / f"{page.name}.ipynb"
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": KERNEL}), path)
    if repository:
        # What Binder reads to set itself up.
        (destination / "requirements.txt").write_text(f"{repository.requirement}\n", "utf-8")
        (destination / "runtime.txt").write_text("python-3.11\n", "utf-8")
