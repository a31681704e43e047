import numpy as np
import pytest
import sympy as sp

from epicore import EpicoreError, Model, parse, sweep
from epicore._engine.numeric.codegen import as_function, statements
from epicore._engine.numeric.functions import ARRAYS, SCALARS
from epicore._engine.symbolic.calculus import elementary

x, y = sp.symbols("x y")

FORMULAS = [
    *map(
        parse,
        [
            "-x/(y*(x + 1)) - (x - y)/3 + 1/x - x*(-y)^3",
            "x^-2 + x^y - 2^-x + sqrt(x + y)/x^1.5 - (x/y)^(1/3)",
            "exp(-x)*log(y) + sin(x)*cos(y) - tan(x/9)*tanh(y)",
            "abs(exp(x) - 3)*abs(exp(y)) + floor(3*x) - ceil(y) + min(x, y, 1) - max(x, 2*y)",
            "(x if x < y <= 2 else y if not (x > 1 and y > 1) or x == y else 7)*2",
        ],
    ),
    sp.Mod(x, y) + sp.sign(x - y) + sp.Heaviside(x - 1) + sp.pi * sp.factorial(x),
    sp.sinh(x) + sp.cosh(y) + sp.atan(x) + sp.asin(x / 3) + sp.acosh(1 + y) + sp.erf(x),
    sp.Piecewise((1, sp.Xor(x > 1, y > 1)), (2, True)),
]
POINTS = np.random.default_rng(0).uniform(0.1, 2.5, (64, 2))
EXPECTED = np.array([[float(f.subs({x: a, y: b})) for f in FORMULAS] for a, b in POINTS[:16]])


@pytest.mark.parametrize("namespace", [SCALARS, ARRAYS])
def test_generated_source_agrees_with_sympy(namespace):
    function = as_function(map(elementary, FORMULAS), [x, y], {}, namespace)
    np.testing.assert_allclose([function(*point) for point in POINTS[:16]], EXPECTED, rtol=1e-12)


def test_vector_instructions_agree_with_sympy():
    model = Model.from_equations({f"X{k}": formula for k, formula in enumerate(FORMULAS)})
    start = dict.fromkeys(model.states, -1)
    runs = sweep(model, dict(zip("xy", POINTS.T, strict=True)), start, [0, 1], keep="final")
    np.testing.assert_allclose(runs[:16] + 1, EXPECTED, rtol=1e-11)


def test_an_unknown_function_is_named():
    with pytest.raises(EpicoreError, match="besselj cannot be simulated"):
        statements([sp.besselj(0, x)])
