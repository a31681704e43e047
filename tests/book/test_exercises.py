"""Every exercise is marked, and has a worked solution that is checked."""

import ast

import pytest

from tools.pages import ROOT, Page, pages
from tools.solutions import exercises

TEACHING = [page for page in pages() if page.is_chapter or "/lessons/" in page.name]
WITH_EXERCISES = [*TEACHING, Page("book/findings/data")]
EXECUTED = [page for page in pages() if page.source.exists() and page.is_executed]


def checks_something(cell):
    """Whether a cell asserts a condition that is not a constant."""
    tests = (node.test for node in ast.walk(ast.parse(cell.source)) if isinstance(node, ast.Assert))
    return any(isinstance(part, ast.Name) for test in tests for part in ast.walk(test))


def test_there_are_at_least_fifty_in_the_lessons_and_chapters():
    assert sum(len(exercises(page.read())) for page in TEACHING) >= 50


@pytest.mark.parametrize("page", EXECUTED, ids=lambda page: page.name)
def test_each_is_marked_and_solved(page):
    found = exercises(page.read())
    assert found or page not in WITH_EXERCISES
    for exercise in found:
        assert exercise.by in ("hand", "computer"), exercise.label
        assert exercise.stars in ("1", "2", "3"), exercise.label
        assert exercise.solution, f"{exercise.label} has no solution"
        code = [cell for cell in exercise.solution if cell.cell_type == "code"]
        if code or exercise.by == "computer":
            assert any(map(checks_something, code)), f"{exercise.label} asserts nothing"


def test_both_forms_of_solution_are_found():
    half, sign = exercises(Page("book/lessons/decay", ROOT / "tests/book/sample").read())
    assert (half.label, half.by, half.stars) == ("decay-half", "computer", "2")
    assert [cell.cell_type for cell in half.solution] == ["markdown", "code"]
    assert [cell.source for cell in sign.solution] == ["No: solutions cannot cross."]
