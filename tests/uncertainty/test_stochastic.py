import threading

import numpy as np
import pytest
from scipy import linalg, stats

from epicore import EpicoreError, Flow, Model, gillespie, simulate
from epicore.uncertainty import stochastic

SIS = Model([Flow("S", "I", "beta*S*I/(S + I)"), Flow("I", "S", "gamma*I")], ["I"])
TABLE = {"beta": 2, "gamma": 1}


@pytest.fixture
def plain(monkeypatch):
    monkeypatch.setattr(stochastic, "has_numba", lambda: False)


def test_the_distribution_solves_the_master_equation(plain):
    infected = np.arange(7)
    rates = np.diag((2 * infected * (6 - infected) / 6)[:-1], 1) + np.diag(infected[1:], -1)
    exact = linalg.expm(1.5 * (rates - np.diag(rates.sum(axis=1))))[2]
    runs = gillespie(SIS, TABLE, {"S": 4, "I": 2}, [3, 3, 4.5], runs=10_000, seed=1)
    assert runs.shape == (10_000, 3, 2) and runs.dtype == np.int64
    assert (runs[:, :2] == [4, 2]).all() and (runs.sum(axis=2) == 6).all()
    assert stats.chisquare(np.bincount(runs[:, -1, 1]), 10_000 * exact).pvalue > 0.01


def test_sis_dies_out_with_one_over_r0():
    runs = gillespie(SIS, TABLE, {"S": 299, "I": 1}, [0, 8], runs=4000, seed=2)
    assert (runs[:, -1, 1] == 0).mean() == pytest.approx(0.5, abs=0.025)


def test_large_populations_follow_the_equations():
    start, times = {"S": 99_000, "I": 1000}, np.arange(9)
    runs = gillespie(SIS, TABLE, start, times, runs=8, seed=3)
    assert runs.mean(axis=0) == pytest.approx(simulate(SIS, TABLE, start, times).values, rel=0.05)


@pytest.mark.parametrize(
    ("rate", "means"),
    [
        ("4000 if 5 <= t < 5.001 else 0", [0, 4]),
        ("floor(t)/10", [1, 4.5]),
        ("1 if t^2 > 16 else 0", [1, 6]),
    ],
)
def test_arrivals_are_poisson_across_switches(plain, rate, means):
    runs = gillespie(Model([Flow(None, "X", rate)]), {}, {}, [0, 5, 10], runs=4000, seed=4)[..., 0]
    assert runs.mean(axis=0)[1:] == pytest.approx(means, rel=0.05)
    assert runs.var(axis=0)[1:] == pytest.approx(means, rel=0.1)


def test_the_seed_alone_decides_the_numbers(monkeypatch):
    pytest.importorskip("numba")
    model = SIS.substitute({"beta": "(3 if t < 1 else exp(-I/40)) + (log(I) if I > 2 else 0)"})

    def run(runs=150, seed=5):
        return gillespie(model, {"gamma": 1}, {"S": 30, "I": 2}, range(4), runs=runs, seed=seed)

    with monkeypatch.context() as patch:
        patch.setattr(stochastic, "has_numba", lambda: False)
        expected = run()
    assert not stochastic.process_of(model).is_compiled
    # This changes to compiled code in the middle of a run.
    calls = iter([0, 0, 0])
    monkeypatch.setattr(stochastic, "_PLAIN_SLICE", 7)
    monkeypatch.setattr(stochastic, "thread_time", lambda: next(calls, 99))
    for threads in (1, 2, 5):
        monkeypatch.setattr(stochastic, "_threads", lambda threads=threads: threads)
        assert np.array_equal(run(), expected)
    assert stochastic.process_of(model).is_compiled
    assert np.array_equal(run(runs=70), expected[:70])
    assert not np.array_equal(run(seed=6), expected)


def test_an_empty_group_and_a_single_time():
    assert not gillespie(SIS, TABLE, {}, [0, 1], runs=2, seed=0).any()
    assert gillespie(SIS, TABLE, {"S": 5, "I": 3}, [2], runs=2, seed=0).tolist() == [[[5, 3]]] * 2


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        (Flow("X", None, "10"), "goes on when X is empty"),
        (Flow(None, "X", "7.5 - X"), "rate -0.5, which is negative.*X = 8"),
        (Flow(None, "X", "sqrt(7.5 - X)"), "rate nan"),
        (Flow(None, "X", "1/(8 - X)"), "rate inf"),
        (Flow(None, "X", "X^2"), "passed 1,000 events"),
        (Flow(None, "X", "1 + sin(t)"), "not be exact"),
        (Flow(None, "X", "1 if t > X else 0"), "not be exact"),
    ],
    ids=str,
)
def test_impossible_flows_are_named(plain, flow, message):
    with pytest.raises(EpicoreError, match=message):
        gillespie(Model([flow]), {}, {"X": 5}, [0, 100], runs=3, seed=0, max_events=1000)


def test_compiled_runs_report_faults_and_stop_when_interrupted(monkeypatch):
    pytest.importorskip("numba")
    assert stochastic.process_of(SIS).compiled
    start, before = {"S": 10**6, "I": 10**6}, threading.active_count()
    with pytest.raises(EpicoreError, match="negative"):
        gillespie(SIS, TABLE | {"gamma": -1}, start, [0, 1], runs=99, seed=0)
    with pytest.raises(EpicoreError, match="passed 5,000 events"):
        gillespie(SIS, TABLE, start, [0, 1], runs=99, seed=0, max_events=5000)

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(stochastic, "wait", interrupt)
    with pytest.raises(KeyboardInterrupt):
        gillespie(SIS, TABLE, start, [0, 1e9], runs=99, seed=0, max_events=10**15)
    assert threading.active_count() <= before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"initial": {"I": 0.5}}, "count of I must be a whole number"),
        ({"initial": {"I": -1}}, "count of I"),
        ({"initial": {"S": 1e17}}, "too large"),
        ({"times": [1, 0]}, "order"),
        ({"runs": 0}, "runs"),
        ({"runs": 10**12}, "32,000.0 GB"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_requests_are_refused(change, message):
    request = {"initial": {"I": 1}, "times": [0, 1], "runs": 1, "seed": 0} | change
    with pytest.raises(EpicoreError, match=message):
        gillespie(SIS, TABLE, **request)


def test_pairs_solve_the_master_equation_and_the_last_single_waits(plain):
    model = Model([Flow(["X", "X"], "P", "rho*X^2/(2*X)"), Flow("P", ["X", "X"], "P")])
    rates = np.diag([3 * 5 / 2, 3 * 3 / 2], 1) + np.diag([1, 2], -1)
    exact = linalg.expm(0.5 * (rates - np.diag(rates.sum(axis=1))))[0]
    runs = gillespie(model, {"rho": 3}, {"X": 5}, [0, 0.5], runs=5000, seed=1)
    singles, pairs = runs[:, -1].T
    assert (singles + 2 * pairs == 5).all() and singles.min() == 1
    assert stats.chisquare(np.bincount(pairs), 5000 * exact).pvalue > 0.01


def test_couples_keep_each_sex_and_need_both(plain):
    def run(rate):
        model = Model([Flow(["M", "F"], "P", rate), Flow("P", ["M", "F"], "P/10")])
        runs = gillespie(model, {}, {"M": 7, "F": 3}, range(9), runs=20, seed=1)
        return {x: runs[..., model.states.index(x)] for x in "MFP"}

    found = run("2*M*F/(M + F)")
    assert (found["M"] + found["P"] == 7).all() and (found["F"] + found["P"] == 3).all()
    assert found["F"].min() == 0
    with pytest.raises(EpicoreError, match="goes on when F is empty"):
        run("M")
