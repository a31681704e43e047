import numpy as np
import pandas as pd
import pytest
import sympy as sp

from epicore import EpicoreError
from epicore.verdicts import check, given, positive, rounds_to, same, search


@pytest.mark.parametrize(
    ("printed", "derived", "agrees"),
    [
        ("1.901", 1.90142, True),
        ("1.901", 1.9016, False),
        ("0.9490", 0.9494, False),
        ("88", 87.0, False),
        ("2.5e6", 2_540_000, True),
    ],
)
def test_numbers_agree_to_their_printed_digits(printed, derived, agrees):
    assert rounds_to("x", printed, derived).passed is agrees


@pytest.mark.parametrize(("printed", "derived"), [(1.9, 1.9), ("nan", 1), ("1", np.nan)])
def test_a_number_without_digits_is_refused(printed, derived):
    with pytest.raises(EpicoreError):
        rounds_to("x", printed, derived)


@pytest.mark.parametrize("condition", [0.3, "yes", sp.Symbol("x") > 0, np.array([True])])
def test_a_check_needs_a_truth_value(condition):
    with pytest.raises(EpicoreError, match="not True or False"):
        check("x", condition)


def test_a_search_finds_a_counterexample_or_says_it_is_a_search():
    found = search("x^2 > x", lambda v: v["x"] ** 2 > v["x"], {"x": (0.1, 10)})
    assert not found.passed
    assert found.counterexample["x"] <= 1
    none = search("if x > 1", lambda v: v["x"] ** 2 > v["x"] if v["x"] > 1 else None, {"x": (0, 9)})
    assert none.passed
    assert "not a proof" in none._repr_markdown_()


def test_a_search_that_tests_nothing_is_refused():
    with pytest.raises(EpicoreError, match="hypothesis"):
        search("x", lambda values: None, {"x": (0, 1)})


def test_missing_inputs_need_an_assumption():
    assert given(["a"], {"a": 1}, {}).passed
    assert "0.25" in given(["a", "b"], {"a": 1}, {"b": 0.25})._repr_markdown_()
    with pytest.raises(EpicoreError, match="assumed for b"):
        given(["a", "b"], {"a": 1}, {})


@pytest.mark.parametrize(
    ("printed", "derived", "options", "agrees"),
    [
        ("(a + b)^2", "a^2 + 2*a*b + b^2", {}, True),
        ("a + 1e-20", "a", {}, False),
        ("1e-60", "0", {}, False),
        ("max(a, b)", "a", {}, False),
        ("sqrt(a^2*b)", "-a*sqrt(b)", {}, False),
        ("sqrt((1 - p)^2*b)", "(1 - p)*sqrt(b)", {}, False),
        ("sqrt((1 - p)^2*b)", "(1 - p)*sqrt(b)", {"fractions": ["p"]}, True),
        ("R^2", "x*y", {"where": {"R": "sqrt(P)", "P": "x*y"}}, True),
        ([["a", 0], [1, "b"]], sp.Matrix([["a", 0], [1, "b"]]), {}, True),
        ([["a", 1], [0, "b"]], sp.Matrix([["a", 0], [1, "b"]]), {}, False),
        ([["a"]], sp.Matrix([["a"]]), {}, True),
        (["a", "b"], sp.Matrix(["a", "b"]), {}, True),
        ({"S": "a", "I": "b"}, {"I": "b", "S": "a"}, {}, True),
    ],
)
def test_formulas_are_compared_as_functions(printed, derived, options, agrees):
    assert same("x", printed, derived, **options).passed is agrees


def test_a_difference_is_located_and_a_fix_must_mend_every_entry():
    derived = [["a", "b"], ["c", "d"]]
    one = same("J", [["a", "b"], ["a", "d"]], derived, fix={"a": "c"})
    assert one.mended
    assert "Row 2, column 1" in one._repr_markdown_()
    assert "a - c" in one._repr_markdown_()
    assert not same("J", [["a", "b"], ["a", "e"]], derived, fix={"a": "c"}).mended


def test_shapes_must_match():
    with pytest.raises(EpicoreError, match="shape"):
        same("x", {"S": "a"}, {"S": "a", "I": "b"})


def test_a_sign_is_proved_searched_or_refuted():
    assert "Proof" in positive("x", "(a + b)^2 - a*b")._repr_markdown_()
    assert "Proof" in positive("x", "1 - p*q", fractions=["p", "q"])._repr_markdown_()
    assert "search" in positive("x", "a^2 - a*b + b^2")._repr_markdown_()
    assert not positive("x", "0").passed
    found = positive("x", "a - b").counterexample
    assert found["a"] < found["b"]


def test_a_row_of_a_table_can_be_shown():
    assert "$S$: 0.25" in check("x", True, pd.Series({"S": 0.25}))._repr_markdown_()


def test_the_abbreviations_in_use_are_spelt_out():
    where = {"R": "k*D", "D": "1/g", "unused": "7"}
    for evidence in (
        same("x", "R", "k/g", where=where),
        same("x", "R", "k", where=where),
        positive("x", "R", where=where),
    ):
        text = evidence._repr_markdown_()
        assert r"D &= \frac{1}{g}" in text
        assert "unused" not in text


def test_thousands_are_not_mistaken_for_items():
    assert "(1; 52,680)" in check("x", True, {"pair": (1, 52680)})._repr_markdown_()
