import numpy as np
import pytest

from epicore import reproduction_number
from epicore.papers import tegegne2016 as paper

NAMES = ["a", "b", "mu", "alpha", "gamma", "theta", "theta_1", "theta_2"]
NAMES += [f"{letter}_{n}" for letter in ("C", "beta") for n in (1, 2, 3)]
NAMES += [f"{stage}_{sex}" for stage in "SIA" for sex in "mf"]


def as_printed(a, b, mu, alpha, gamma, theta, theta_1, theta_2, S_m, I_m, A_m, S_f, I_f, A_f, **p):
    k_1, k_2, k_3 = (p[f"C_{n}"] * p[f"beta_{n}"] for n in (1, 2, 3))
    N_m, N_f = S_m + I_m + A_m, S_f + I_f + A_f
    lambda_1, lambda_2 = k_1 * I_m / N_m + k_2 * I_f / N_f, k_3 * I_m / N_m
    return {
        "msm": {
            "S_m": a * N_m - k_1 * I_m * S_m / N_m - mu * S_m,
            "I_m": k_1 * I_m * S_m / N_m - alpha * I_m - mu * I_m,
            "A_m": alpha * I_m - theta * A_m - mu * A_m,
        },
        "heterosexual": {
            "S_m": a * N_m - k_2 * I_f * S_m / N_m - mu * S_m,
            "I_m": k_2 * I_f * S_m / N_m - alpha * I_m - mu * I_m,
            "A_m": alpha * I_m - theta_1 * A_m - mu * A_m,
            "S_f": b * N_f - k_3 * I_m * S_f / N_f - mu * S_f,
            "I_f": k_3 * I_m * S_f / N_f - gamma * I_f - mu * I_f,
            "A_f": gamma * I_f - theta_2 * A_f - mu * A_f,
        },
        "general": {
            "S_m": a * N_m - lambda_1 * S_m - mu * S_m,
            "S_f": b * N_f - lambda_2 * S_f - mu * S_f,
            "I_m": lambda_1 * S_m - alpha * I_m - mu * I_m,
            "I_f": lambda_2 * S_f - gamma * I_f - mu * I_f,
            "A_m": alpha * I_m - theta_1 * A_m - mu * A_m,
            "A_f": gamma * I_f - theta_2 * A_f - mu * A_f,
        },
    }


@pytest.mark.parametrize("name", ["msm", "heterosexual", "general"])
@pytest.mark.parametrize("seed", range(3))
def test_equations_are_the_papers(name, seed):
    point = dict(zip(NAMES, np.random.default_rng(seed).uniform(0.1, 2, len(NAMES)), strict=True))
    found = {x: float(rate.subs(point)) for x, rate in getattr(paper, name).equations.items()}
    assert found == pytest.approx(as_printed(**point)[name])


def test_the_table_gives_the_reproduction_numbers_worked_by_hand():
    within, across = 0.81 / 0.033, 0.81 * 0.9801 / 0.033**2
    expected = {
        paper.msm: within,
        paper.heterosexual: across**0.5,
        paper.general: (within + (within**2 + 4 * across) ** 0.5) / 2,
    }
    for model, number in expected.items():
        table = paper.section_4_8 | {"theta": 0.9}
        assert reproduction_number(model, table) == pytest.approx(number)


def test_the_table_gives_the_growth_of_the_population_worked_by_hand():
    # Equation (24) at start (i): 430 + 2.09 - 127.2 - 1350 - 720.
    growth = sum(paper.general.equations.values()).subs(paper.section_4_8 | paper.initials[0])
    assert float(growth) == pytest.approx(-1765.11)


def test_the_four_starts():
    men = [sum(start[f"{x}_m"] for x in "SIA") for start in paper.initials]
    women = [sum(start[f"{x}_f"] for x in "SIA") for start in paper.initials]
    assert men == [21500, 16609, 19000, 19700]
    assert women == [20900, 16679, 10600, 19500]
