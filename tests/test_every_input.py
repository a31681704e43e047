"""Every kind of rate and of argument, through every function that takes one.

Each answer is held against plain Python: a closed form, SciPy's solver, or a finite difference.
"""

import json
import math
import re
import shutil
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import epicore as ec
from epicore import EpicoreError, EpicoreWarning, Flow, Model

S, k = sp.symbols("S k")
DAILY = [1 + day * 7 % 10 / 10 for day in range(366)]

# A factor on transmission, and the same as a function of S and t, with k = 7 and e = 0.25.
STEADY = {
    "sign": (1 + sp.sign(S - k) / 4, lambda s, t: 1.25 if s > 7 else 0.75),
    "Heaviside": (0.8 + sp.Heaviside(S - k) / 2, lambda s, t: 1.3 if s > 7 else 0.8),
    "erf": (1 + sp.erf(S / k) / 2, lambda s, t: 1 + math.erf(s / 7) / 2),
    "gamma": (sp.gamma(1 + S / k), lambda s, t: math.gamma(1 + s / 7)),
    "floor": ("0.3 + floor(S/k)/4 + ceil(S/k)/2", lambda s, t: 0.8 + 0.75 * (s // 7)),
    "abs": ("1 + abs(S - k)/20", lambda s, t: 1 + abs(s - 7) / 20),
    "min": ("min(S/k, 1 + e, 2) + max(0, S - 9)", lambda s, t: min(s / 7, 1.25) + max(0, s - 9)),
    "if": ("1 + e if S > k and e > 0 or k < 0 else 0.8", lambda s, t: 1.25 if s > 7 else 0.8),
    "empty group": ("1 + S*U/(U + W)", lambda s, t: 1),
}
TIMED = {
    "t and e": ("1 - e if t > 1 and e > 0 else 1", lambda s, t: 0.75 if t > 1 else 1),
    "365 branches": (
        " else ".join(f"{DAILY[day]} if t < {(day + 1) / 100}" for day in range(365)) + " else 1.5",
        lambda s, t: DAILY[min(int(100 * t), 365)],
    ),
}
RATES = STEADY | TIMED
TABLE = {"beta": 0.1, "k": 7, "e": 0.25}
S0, T0 = 10.5, 1.234


@cache
def epidemic(kind):
    flows = [Flow(None, "S", 1.05), Flow("S", "I", "beta*g*S*I"), Flow("I", None, "I/2")]
    flows += [Flow(x, None, f"{x}/10") for x in ("SUW" if kind == "empty group" else "S")]
    model = Model(flows, ["I"], {"g": RATES[kind][0]})
    return model, {name: TABLE[name] for name in model.parameters}


def slope(kind, t, y):
    infections = 0.1 * RATES[kind][1](y[0], t) * y[0] * y[1]
    return np.array([1.05 - infections - y[0] / 10, infections - y[1] / 2])


def r0(kind):
    return 0.1 * RATES[kind][1](S0, T0) * S0 / 0.5


@pytest.mark.parametrize("kind", RATES)
def test_a_run(kind):
    expected = solve_ivp(lambda t, y: slope(kind, t, y), (0, 2), [10, 3], rtol=1e-10, atol=0).y
    found = ec.simulate(*epidemic(kind), {"S": 10, "I": 3}, [0, 2])
    assert list(found.iloc[-1, :2]) == approx(expected[:, -1], rel=1e-5)


@pytest.mark.parametrize("kind", RATES)
def test_the_jacobian(kind):
    (model, table), y = epidemic(kind), np.array([8.0, 2.0])
    steps = [slope(kind, T0, y + h) - slope(kind, T0, y - h) for h in 1e-5 * np.eye(2)]
    expected, at = np.transpose(steps) / 2e-5, {"S": 8, "I": 2, "t": T0}
    for found in (ec.jacobian(model, at, table), ec.jacobian(model, at).subs(table)):
        assert np.array(found, float)[:2, :2] == approx(expected)
        assert not np.array(found, float)[:2, 2:].any()
    for value in np.linalg.eigvals(expected):
        assert np.abs(ec.eigenvalues(model, table, at) - value).min() < 1e-7


@pytest.mark.parametrize("kind", RATES)
def test_r0_and_what_follows_from_it(kind):
    (model, table), expected = epidemic(kind), r0(kind)
    at = {"S": S0, "t": T0} if kind in TIMED else None
    assert ec.reproduction_number(model, table, at) == approx(expected)
    assert float(ec.reproduction_number(model, at=at).subs(table)) == approx(expected)
    assert ec.next_generation(model, at, parameters=table).K[0, 0] == approx(expected)
    many = ec.reproduction_numbers(model, table | {"beta": [0.1, 0.2]}, at)
    assert many == approx([expected, 2 * expected])
    assert ec.elasticities(model, table, at)["beta"] == approx(1)
    assert ec.extinction_probability(model, table, {"I": 1}, at) == approx(1 / expected)


@pytest.mark.parametrize("kind", STEADY)
def test_equilibria_and_the_threshold(kind):
    (model, table), factor = epidemic(kind), RATES[kind][1]
    assert ec.disease_free_equilibrium(model, table)["S"] == approx(S0)
    level = brentq(lambda s: factor(s, 0) * s - 5, 1, S0)
    (endemic,) = ec.endemic_equilibria(model, table)
    assert [endemic["S"], endemic["I"]] == approx([level, 2.1 - level / 5])
    assert ec.critical_value(model, table, "beta") == approx(0.1 / r0(kind))
    # With S falling by 5 for each case, a = 2 w_S d(beta g S)/dS at the threshold.
    rise = (factor(S0 + 1e-5, 0) * (S0 + 1e-5) - factor(S0 - 1e-5, 0) * (S0 - 1e-5)) / 2e-5
    numbers, formulas = (ec.bifurcation(model, given, "beta") for given in (table, None))
    for a in (numbers.a, float(formulas.a.subs(table))):
        assert a == approx(-10 * rise * 0.1 / r0(kind))
    assert numbers.direction == "forward" and formulas.direction != "backward"
    branches = ec.equilibrium_branches(model, table, "beta", (0.099, 0.1))
    assert branches[branches["I"] > 0].sort_values("beta")["S"].iloc[-1] == approx(level)


@pytest.mark.parametrize("kind", STEADY)
def test_a_rate_that_acts_without_disease(kind):
    formula, factor = STEADY[kind]
    equations = {"S": "1.9 - S/10 - g/2 - beta*S*I", "I": "beta*S*I - I/2", "U": "-U", "W": "-W"}
    model = Model.from_equations(equations, ["I"], where={"g": formula})
    table = {name: TABLE[name] for name in model.parameters}
    level = brentq(lambda s: 1.9 - s / 10 - factor(s, 0) / 2, 7.1, 19)
    assert ec.disease_free_equilibrium(model, table)["S"] == approx(level)
    assert ec.reproduction_number(model, table) == approx(level / 5)
    assert ec.reproduction_numbers(model, table | {"beta": [0.1, 1]}) == approx(
        [level / 5, 2 * level]
    )
    if kind == "empty group":
        assert ec.disease_free_equilibrium(model)["S"] == approx(level)
    else:
        with pytest.raises(EpicoreError, match="No formula"):
            ec.reproduction_number(model)


def test_a_rate_that_overflows_on_the_way_to_a_threshold():
    model, table = epidemic("gamma")
    expected = brentq(lambda k: 0.01 * math.gamma(1 + S0 / k) * S0 - 0.5, 1, 7)
    assert ec.critical_value(model, table | {"beta": 0.01}, "k") == approx(expected)
    with pytest.raises(EpicoreError, match="not finite"):
        ec.reproduction_number(model, {"beta": 1000, "k": S0 / 170})


# One model with every kind of rate. S stays as it is, and each other state adds up one factor.
METERS = [f"X{index}" for index in range(len(RATES))]
FACTORS = {f"g{x}": formula for x, (formula, _) in zip(METERS, RATES.values(), strict=True)}
VALUES = {"k": 7, "e": 0.25, "n": 1}


@cache
def meters():
    flows = [Flow(None, x, f"n*g{x}") for x in METERS]
    return Model(flows, where=FACTORS, states=[*METERS, "S", "U", "W"])


def totals(s):
    """The integral of each factor from 0 to 4."""
    middles = (np.arange(400) + 0.5) / 100
    return np.array([sum(factor(s, t) for t in middles) / 100 for _, factor in RATES.values()])


def test_a_sweep_on_vector_lanes():
    sizes = np.resize([3, 8, S0, 6.5], 64)
    found = ec.sweep(meters(), VALUES, {"S": sizes}, [0, 4], keep="final")
    assert found[:4, : len(RATES)] == approx(np.array([totals(s) for s in sizes[:4]]))


def test_random_runs():
    found = ec.gillespie(meters(), VALUES | {"n": 500}, {"S": 8}, [0, 4], runs=1, seed=1)
    means = 500 * totals(8)
    assert (np.abs(found[0, -1, : len(RATES)] - means) < 3.5 * np.sqrt(means)).all()


def test_a_fit_that_observes_each_rate():
    model = Model([Flow("S", None, "n*S"), Flow("U", "W", "k*e*U")], where=FACTORS)
    times = [0, 0.505, 1.505, 2.505]
    observed = {
        name: pd.Series([factor(S0 * math.exp(-0.2 * t), t) for t in times], times)
        for name, (_, factor) in zip(FACTORS, RATES.values(), strict=True)
    }
    guess = VALUES | {"n": 0.19}
    result = ec.fit(model, guess, {"S": S0}, observed, {"n": (0.15, 0.25)}, sd=0.01, starts=1)
    assert result.parameters["n"] == approx(0.2, rel=1e-5)


def test_a_file(tmp_path):
    with pytest.raises(EpicoreError, match="erf"):
        ec.write_sbml(*epidemic("erf"), {}, tmp_path / "model.xml")
    for kind in [kind for kind in RATES if kind != "erf"]:
        ec.write_sbml(*epidemic(kind), {}, tmp_path / "model.xml")
        model, table, _ = ec.read_sbml(tmp_path / "model.xml")
        at = {"S": S0, "t": T0} if kind in TIMED else None
        assert ec.reproduction_number(model, table, at) == approx(r0(kind)), kind


def in_javascript(page, question):
    """Run an explorer's own script, and ask it a question instead of drawing anything."""
    script = page.html.partition("<script>")[2].partition("</script>")[0]
    ask = f"((model, threshold) => console.log(JSON.stringify({question})))("
    script = script.replace("mount(document.currentScript.parentElement, ", ask)
    return json.loads(subprocess.check_output(["node"], input=script, text=True))


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_an_explorer():
    page = ec.explorer(meters(), VALUES, {"S": 8}, [0, 4], show=[*METERS, *FACTORS])
    start = [0] * len(METERS) + [8, 0, 0]
    question = f"simulate(model, [0.25, 7, 1], {start}, [0, 4], {2 * len(RATES)}).curves"
    factors = [factor(8, 4) for _, factor in RATES.values()]
    assert [curve["1"] for curve in in_javascript(page, question)] == approx([*totals(8), *factors])
    for kind in STEADY:
        model, table = epidemic(kind)
        page = ec.explorer(model, table, {"S": S0}, [0, 1])
        found = in_javascript(page, f"reproductionNumber(threshold, {list(table.values())})")
        assert found == approx(r0(kind)), kind


@pytest.mark.parametrize("rate", ["a/S - mu*S", "a/S^2", "(a + S)/S", "a/S + S*U/(U + W)"])
def test_a_pole_is_not_an_empty_group(rate):
    model = Model.from_equations({"S": rate, "U": "-U", "W": "-W"})
    table = dict.fromkeys(model.parameters, 1)
    with pytest.raises(EpicoreError, match="divides by S"):
        ec.jacobian(model, {"S": 0})
    with pytest.raises(EpicoreError, match="no finite derivative"):
        ec.jacobian(model, {"S": 0}, table)
    with pytest.raises(EpicoreError, match="divides by zero"):
        ec.simulate(model, table, {"S": 0}, [0, 1])


I = sp.Symbol("I")


@pytest.mark.parametrize("rate", ["1 if I > 0 else 0", sp.sign(I), sp.Heaviside(I, 0), "ceil(I)"])
@pytest.mark.parametrize("table", [None, {}])
def test_a_rate_that_jumps_at_the_first_case_has_no_r0(rate, table):
    model = Model([Flow(None, "I", rate), Flow("I", None, "I")], ["I"])
    with pytest.raises(EpicoreError, match="no derivative"):
        ec.reproduction_number(model, table)


# Arguments

SIS = Model([Flow(None, "I", "beta*I*(1 - I)"), Flow("I", None, "gamma*I")], ["I"])
LABELS = list("abcde")
BETA, GAMMA = pd.Series([9.0, 8, 6, 7, 12], LABELS), [3, 1, 4, 2, 5]

ARRAYS = {
    "list": GAMMA,
    "tuple of fractions": tuple(map(Fraction, GAMMA)),
    "integers": np.array(GAMMA, np.uint8),
    "single precision": np.array(GAMMA, np.float32),
    "a mask that hides nothing": np.ma.array(GAMMA, mask=False),
    "Series": pd.Series(GAMMA, LABELS),
    "Series in another order": pd.Series(GAMMA, LABELS).sort_values(),
    "Series of objects": pd.Series(GAMMA, LABELS, object),
    "Series that could hold NA": pd.Series(GAMMA, LABELS, "Int64"),
}
BAD_ARRAYS = {
    "masked": np.ma.array(GAMMA, mask=[0, 1, 0, 0, 0]),
    "NaN": [3, np.nan, 4, 2, 5],
    "NA": pd.Series([3, None, 4, 2, 5], LABELS, "Int64"),
    "None": [3, None, 4, 2, 5],
    "text": pd.Series(list("31425"), LABELS),
    "complex": np.array(GAMMA) + 1j,
    "ragged": [3, [1, 1], 4, 2, 5],
    "too short": GAMMA[:4],
}


def swept(gamma):
    final = ec.sweep(SIS, {"beta": BETA, "gamma": gamma}, {"I": 0.5}, [0, 30], keep="final")
    return final[:, 0]


def correlation(gamma):
    return ec.partial_rank_correlation(BETA.to_frame(), gamma)["correlation"].to_numpy()


TAKE_ARRAYS = {
    "sweep": (swept, 1 - GAMMA / BETA),
    "R0": (lambda x: ec.reproduction_numbers(SIS, {"beta": BETA, "gamma": x}), BETA / GAMMA),
    "correlation": (correlation, [np.corrcoef(BETA.rank(), GAMMA)[0, 1]]),
}


@pytest.mark.parametrize("function", TAKE_ARRAYS)
def test_every_kind_of_array(function):
    call, expected = TAKE_ARRAYS[function]
    for kind, array in ARRAYS.items():
        assert list(call(array)) == approx(list(expected)), kind
    for array in BAD_ARRAYS.values():
        with pytest.raises(EpicoreError):
            call(array)
    with pytest.warns(EpicoreWarning, match="by position"):
        assert list(call(pd.Series(GAMMA))) == approx(list(expected))


def test_members_come_in_the_order_of_the_first_series_given():
    gamma = pd.Series(GAMMA, LABELS).sort_values()
    table, expected = {"gamma": gamma, "beta": BETA}, list((BETA / gamma)[gamma.index])
    assert list(ec.reproduction_numbers(SIS, table)) == approx(expected)
    final = ec.sweep(SIS, table, {"I": 0.5}, [0, 30], keep="final")
    assert list(1 / (1 - final[:, 0])) == approx(expected, rel=1e-5)


TAKE_TABLES = {
    "simulate": (lambda p: ec.simulate(SIS, p, {"I": 0.1}, [0, 9])["I"].iloc[-1], 0.75),
    "sweep": (lambda p: ec.sweep(SIS, p, {"I": 0.1}, [0, 9])[0, -1, 0], 0.75),
    "gillespie": (lambda p: ec.gillespie(SIS, p, {"I": 1}, [0, 20], runs=1, seed=0).sum(), 1),
    "explorer": (lambda p: ec.explorer(SIS, p, {"I": 0.1}, [0, 1]).html.count('"value": 2.0'), 1),
    "R0": (lambda p: ec.reproduction_number(SIS, p), 4),
    "many R0": (lambda p: ec.reproduction_numbers(SIS, p)[0], 4),
    "K": (lambda p: ec.next_generation(SIS, parameters=p).K[0, 0], 4),
    "eigenvalues": (lambda p: ec.eigenvalues(SIS, p, {"I": 0})[0], 6),
    "endemic": (lambda p: ec.endemic_equilibria(SIS, p)[0]["I"], 0.75),
    "threshold": (lambda p: ec.critical_value(SIS, p, "beta"), 2),
    "elasticities": (lambda p: ec.elasticities(SIS, p)["gamma"], -1),
    "extinction": (lambda p: ec.extinction_probability(SIS, p, {"I": 1}), 0.25),
}


@pytest.mark.parametrize("function", TAKE_TABLES)
def test_every_kind_of_number_and_table(function):
    call, expected = TAKE_TABLES[function]
    numbers = [np.int8(2), np.float32(2), np.array(2.0), Fraction(2), Decimal(2), sp.Integer(2)]
    tables = [{"beta": 8, "gamma": number} for number in numbers]
    tables += [pd.Series({"gamma": 2, "beta": 8}), {sp.Symbol("beta"): 8, sp.Symbol("gamma"): 2}]
    for table in tables:
        assert call(table) == approx(expected), table
    for number in (np.nan, np.inf, None, pd.NA, np.ma.masked, "2", 2j, np.complex64(2j)):
        with pytest.raises(EpicoreError, match="gamma"):
            call({"beta": 8, "gamma": number})


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(
    "call",
    [
        lambda: ec.gillespie(SIS, {"beta": 1, "gamma": 1}, {}, range(1000), runs=10**5, seed=0),
        lambda: ec.sweep(SIS, {"beta": np.ones(10**5), "gamma": 1}, {}, range(1000)),
        lambda: ec.latin_hypercube({"beta": (0, 1)}, 25 * 10**6, seed=0),
    ],
)
def test_the_limit_of_ulimit_is_respected(call):
    import resource

    used = 1024 * int(re.findall(r"VmSize:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (used + 5 * 10**8, before[1]))
    try:
        with pytest.raises(EpicoreError, match=r"needs 0.8 GB and cannot fit in memory \(0.\d GB"):
            call()
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
