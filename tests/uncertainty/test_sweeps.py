import _thread
import pickle
import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from epicore import EpicoreError, EpicoreWarning, Model, simulate, sweep
from epicore.papers import malunguza2010
from epicore.uncertainty import sweeps

pytestmark = pytest.mark.filterwarnings("error")

TABLE = {**malunguza2010.table_1, "gamma": 1 / 8, "phi": 0.5, "tau": 0.5, "theta": 0.3}
START = {k: v for k, v in malunguza2010.initial.items() if k != "A_m"}
TIMES = np.linspace(0, 100, 101)
SIR = Model.from_equations(
    {"S": "mu*(N - S) - beta*S*I/N", "I": "beta*S*I/N - (gamma + mu)*I", "R": "gamma*I - mu*R"},
    where={"N": "S + I + R"},
)
CHAIN = Model.from_equations({"X": "-a*X", "Y": "k*(X - Y)"})


@pytest.fixture
def singly(monkeypatch):
    """The members that went to the single-run solver."""
    members, original = [], sweeps._Sweep.singly
    monkeypatch.setattr(sweeps._Sweep, "singly", lambda s, i: (members.append(i), original(s, i)))
    return members


def betas(count):
    factors = np.random.default_rng(0).uniform(0.5, 1.5, (3, count))
    names = ("beta_f", "beta_m", "beta_h")
    return pd.DataFrame({k: TABLE[k] * x for k, x in zip(names, factors, strict=True)})


def test_members_agree_with_single_runs(singly):
    samples = betas(2500)
    runs = sweep(malunguza2010.treatment, {**TABLE, **samples}, START, TIMES)
    assert runs.shape == (2500, 101, 15)
    assert singly == []
    for i in range(0, 2500, 119):
        expected = simulate(malunguza2010.treatment, {**TABLE, **samples.loc[i]}, START, TIMES)
        assert_allclose(runs[i], expected, rtol=1e-6)


@pytest.mark.parametrize("times", [[0, 30], np.linspace(0, 20, 30), [1, 1, 2, 2, 2.001, 9, 9]])
def test_members_agree_with_a_closed_form(times, singly):
    r, start = np.linspace(0.2, 3, 200), np.geomspace(1e-9, 0.5, 200)
    runs = sweep(Model.from_equations({"X": "r*X*(1 - X)"}), {"r": r}, {"X": start}, times)
    odds = (start / (1 - start))[:, None] * np.exp(np.outer(r, np.subtract(times, times[0])))
    assert_allclose(runs[..., 0], odds / (1 + odds), rtol=1e-6)
    assert singly == []


def test_a_member_does_not_depend_on_the_others_or_on_the_threads():
    samples = betas(300)
    runs = sweep(malunguza2010.treatment, {**TABLE, **samples}, START, TIMES, threads=1)
    others = sweep(malunguza2010.treatment, {**TABLE, **samples[::-3]}, START, TIMES, threads=3)
    assert_array_equal(runs[::-3], others)


@pytest.mark.parametrize("count", [3, 70])
def test_summaries_are_those_of_the_whole(count):
    arguments = (malunguza2010.treatment, {**TABLE, **betas(count)}, START, TIMES)
    runs = sweep(*arguments)
    assert_array_equal(sweep(*arguments, keep="final"), runs[:, -1])
    assert_array_equal(sweep(*arguments, keep="peak"), runs.max(axis=1))


@pytest.mark.parametrize(("a", "shape"), [(1, 1), ([1], 1), ([], 0), (np.ones(70, int), 70)])
@pytest.mark.parametrize("times", [[0], [0, 1]])
def test_shapes(a, shape, times):
    runs = sweep(CHAIN, {"a": a, "k": 0}, {"X": 1}, times)
    assert runs.shape == (shape, len(times), 2)
    assert_allclose(runs[:, -1, 0], np.exp(-times[-1]), rtol=1e-6)


def test_without_numba_the_results_are_the_same(monkeypatch, singly):
    arguments = (malunguza2010.treatment, {**TABLE, **betas(64)}, START, TIMES)
    compiled = sweep(*arguments)
    monkeypatch.setitem(sys.modules, "numba", None)
    assert_allclose(sweep(*arguments), compiled, rtol=1e-6)
    assert singly == list(range(64))


def test_numba_is_not_imported_until_it_is_used():
    code = (
        "import sys; from epicore import Flow, Model, simulate, sweep\n"
        "simulate(Model([Flow('I', None, 'I')]), {}, {'I': 1}, [0, 1])\n"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0


def test_only_the_stiff_members_fall_back(singly):
    k = np.full(100, 2.0)
    k[[7, 60]] = 1e9
    runs = sweep(CHAIN, {"a": 1, "k": k}, {"X": 1}, [0, 10], keep="final")
    assert_allclose(runs[:, 1], k / (k - 1) * (np.exp(-10) - np.exp(-10 * k)), rtol=1e-6)
    assert singly == [7, 60]


@pytest.mark.parametrize("count", [10, 100])
def test_failures_are_reported_by_index(count):
    start = np.full(count, 0.25)
    start[[3, 8]] = 5
    with pytest.warns(EpicoreWarning, match="2 of .* index 3, 8. Member 3: .*blows up") as caught:
        runs = sweep(Model.from_equations({"X": "X^2"}), {}, {"X": start}, [0, 0.1, 2])
    assert list(pickle.loads(pickle.dumps(caught[0].message)).members) == [3, 8]
    assert np.isnan(runs[[3, 8]]).all()
    assert_allclose(np.delete(runs, [3, 8], axis=0)[:, -1], 0.5, rtol=1e-6)


@pytest.mark.parametrize("count", [10, 100])
def test_members_driven_negative_are_reported_by_index(count):
    start = np.r_[20, 5, np.full(count - 2, 20)]
    with pytest.warns(EpicoreWarning, match="index 1. Member 1: S fell below zero"):
        runs = sweep(Model.from_equations({"S": "-10"}), {}, {"S": start}, [0, 1], keep="final")
    assert_allclose(runs[:, 0], start - 10)


def test_deep_troughs_are_followed(singly):
    table = {"beta": np.linspace(0.5, 0.6, 64), "gamma": 0.1, "mu": 1 / 25550}
    runs = sweep(SIR, table, {"S": 99, "I": 1}, [0, 5000, 15000])
    assert runs[0, -1, 0] == pytest.approx(20.80, abs=0.005)
    last = simulate(SIR, {**table, "beta": 0.6}, {"S": 99, "I": 1}, [0, 5000, 15000])
    assert_allclose(runs[-1], last, rtol=1e-6)
    assert singly == []


def test_underflow_is_zero_if_for_good_and_otherwise_reported(singly):
    mu = np.r_[1 / 255500, np.zeros(63)]
    with pytest.warns(EpicoreWarning, match="index 0. Member 0: I fell below 1e-280"):
        runs = sweep(SIR, {"beta": 0.5, "gamma": 0.1, "mu": mu}, {"S": 99, "I": 1}, [0, 150_000])
    assert not runs[1:, -1, 1].any()
    assert singly == [0]


def test_each_member_has_its_own_switch_times(singly):
    model = Model.from_equations({"X": "100 if a <= t < a + w else 0", "Y": "floor(t/(a + 10))"})
    a, w = np.linspace(0, 98, 100), np.geomspace(1e-4, 1, 100)
    runs = sweep(model, {"a": a, "w": w}, {}, [0, 50, 100])
    assert_allclose(runs[:, 1:, 0].T, 100 * np.clip([50 - a, 100 - a], 0, w), rtol=1e-6)
    steps = np.maximum(100 - np.outer(a + 10, range(1, 11)), 0).sum(axis=1)
    assert_allclose(runs[:, -1, 1], steps, rtol=1e-6)
    assert singly == []


def test_a_member_that_switches_endlessly_fails_alone():
    model = Model.from_equations({"X": "floor(a*t)"})
    with pytest.warns(EpicoreWarning, match="index 0, 69. .*switch more than"):
        runs = sweep(model, {"a": np.r_[1e9, np.ones(68), 1e9]}, {}, [0, 3], keep="final")
    assert_allclose(runs[1:-1], 3)


def test_only_members_that_cross_a_threshold_fall_back(singly):
    start = np.r_[5, np.full(69, 50)]
    runs = sweep(Model.from_equations({"S": "-10 if S > 0 else 0"}), {}, {"S": start}, [0, 1])
    assert_allclose(runs[:, -1, 0], np.maximum(start - 10, 0))
    assert singly == [0]


def test_an_empty_group_infects_nobody(singly):
    size = np.arange(70) % 2
    runs = sweep(SIR, {"beta": 0.5, "gamma": 0.1, "mu": 0}, {"S": size, "I": size}, [0, 10])
    assert not runs[::2].any()
    assert_allclose(runs[1::2].sum(axis=2), 2)
    assert singly == []


def test_a_summary_needs_little_more_memory_than_its_result():
    arguments = (CHAIN, {"a": np.linspace(0, 0.01, 100_000), "k": 0}, {"X": 1}, TIMES)
    sweep(CHAIN, {"a": np.ones(64), "k": 0}, {}, TIMES)
    tracemalloc.start()
    runs = sweep(*arguments, keep="final", threads=2, progress=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(runs[:, 0], np.exp(-100 * arguments[1]["a"]), rtol=1e-6)
    assert peak < runs.nbytes + 3e6


def test_a_result_that_cannot_fit_is_refused_with_its_size():
    with pytest.raises(EpicoreError, match=r"needs 16,160,000.0 GB.*keep="):
        sweep(CHAIN, {"a": np.broadcast_to(1, 10**13), "k": 1}, {}, TIMES)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"initial": {"X": [1, 2, 3]}}, "parameter 'a' has 2, the state 'X' has 3"),
        ({"initial": {"X": [1, np.nan]}}, "'X' must be finite, not nan in member 1"),
        ({"initial": {"X": np.ma.array([1, 2], mask=[0, 1])}}, "not nan in member 1"),
        ({"initial": {"X": [[1, 2]]}}, "'X' must be a number or a one-dimensional"),
        ({"initial": {"X": ["1", "2"]}}, "'X' must be a number or a one-dimensional"),
        ({"parameters": {"a": 1, "kk": 1}}, "Did you mean 'k'"),
        ({"times": [1, 0]}, "increasing order"),
        ({"keep": "peaks"}, "Did you mean 'peak'"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"parameters": {"a": [1, 2], "k": 1}, "initial": {}, "times": [0, 1]}
    with pytest.raises(EpicoreError, match=message):
        sweep(CHAIN, **arguments | change)


def test_only_long_work_shows_a_bar(monkeypatch, capsys):
    arguments = (CHAIN, {"a": [1, 2], "k": 1}, {}, [0, 1])
    sweep(*arguments)
    monkeypatch.setattr(sweeps, "_PROGRESS_DELAY", 0)
    sweep(*arguments, progress=False)
    assert capsys.readouterr() == ("", "")
    sweep(*arguments)
    assert "2/2" in capsys.readouterr().err


def test_a_notebook_run_by_a_program_shows_no_bar_unless_asked():
    nbformat, nbclient = map(pytest.importorskip, ("nbformat", "nbclient"))
    sources = [
        "from epicore import Flow, Model, sweep; from epicore.uncertainty import sweeps\n"
        "sweeps._PROGRESS_DELAY = 0; given = (Model([Flow('I', None, 'I')]), {}, {}, [0, 1])",
        "runs = sweep(*given)",
        "runs = sweep(*given, progress=True)",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    nbclient.NotebookClient(notebook, kernel_name="python3").execute()
    assert [bool(cell.outputs) for cell in notebook.cells] == [False, False, True]


def test_work_can_be_interrupted(monkeypatch):
    from epicore._engine.ode.simd.batch import LaneSolver

    outcomes, original, first = [], LaneSolver.solve, threading.Lock()

    def solve(*arguments):
        if first.acquire(blocking=False):
            threading.Timer(0.05, _thread.interrupt_main).start()
        outcomes.append(original(*arguments))
        return outcomes[-1]

    sweep(CHAIN, {"a": np.ones(64), "k": 0}, {}, TIMES)
    monkeypatch.setattr(LaneSolver, "solve", solve)
    with pytest.raises(KeyboardInterrupt):
        sweep(
            CHAIN, {"a": np.ones(10**5), "k": 1}, {"X": 1}, np.linspace(0, 9, 10**5), keep="final"
        )
    assert outcomes
    assert not any(solved.all() for solved, _ in outcomes)
