"""The committed notebooks are what their scripts give today."""

import re
import subprocess
import sys

import nbformat
import pytest

from tools.checks import drifted_cells, nbval, ran_in_order
from tools.execution import execute_all
from tools.pages import ROOT, Page, chapters, pages

each_chapter = pytest.mark.parametrize("page", chapters(), ids=lambda page: page.source.stem)


@each_chapter
def test_the_notebook_matches_its_script(page):
    assert drifted_cells(page) == [], "run `make refresh`"


@each_chapter
def test_the_notebook_was_executed(page):
    assert ran_in_order(page), "run `make refresh`"


@each_chapter
def test_nbval_reproduces_every_output(page):
    exemption = r"nbval[-_](ignore|skip|raises)|skip-execution|raises-exception"
    assert not re.search(exemption, page.source.read_text("utf-8"), re.IGNORECASE)
    result = nbval(page)
    assert result.returncode == 0, result.stdout[-6000:]


def test_every_page_is_in_the_table_of_contents():
    files = {*ROOT.glob("notebooks/*.py"), *ROOT.glob("book/**/*.md")}
    files = {file for file in files if ".ipynb_checkpoints" not in file.parts}
    assert files == {page.source for page in pages()}


def test_the_code_in_markdown_pages_passes_ruff(tmp_path):
    # ruff does not read MyST, so it is given the pages as notebooks.
    for page in pages():
        if page.is_executed and not page.is_chapter:
            nbformat.write(page.read(), tmp_path / f"{page.source.stem}.ipynb")
    ruff = [sys.executable, "-m", "ruff", "check", "--config", ROOT / "pyproject.toml"]
    notebooks = list(tmp_path.glob("*.ipynb"))
    command = [*ruff, "--ignore=B018,E402", "--output-format=concise", *notebooks]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert notebooks and result.returncode == 0, result.stdout


def test_the_checks_catch_what_they_are_for(tmp_path):
    page = Page("notebooks/tiny", tmp_path)
    page.source.parent.mkdir()
    stored, table = page.source.with_suffix(".ipynb"), tmp_path / "table.txt"
    table.write_text("0.200")
    seeded = "from sympy.core.random import random\nrandom()"
    page.source.write_text(f"# %%\nprint(1 / float(open({str(table)!r}).read()))\n{seeded}\n")

    nbformat.write(page.read(), stored)
    assert not ran_in_order(page)

    nbformat.write(execute_all([page], tmp_path)[page], stored)
    assert ran_in_order(page) and drifted_cells(page) == []
    assert nbformat.writes(execute_all([page], tmp_path)[page]) == stored.read_text().strip()

    assert nbval(page).returncode == 0

    table.write_text("0.202")
    result = nbval(page)
    assert result.returncode == 1 and "4.95" in result.stdout

    page.source.write_text(page.source.read_text().replace("1 /", "2 /"))
    assert drifted_cells(page) == [1]
