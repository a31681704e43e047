"""The one table of functions that a rate may call, with their form in each back end.

To add a function, add a row. One that can be written in terms of these needs only a rule in
`calculus.elementary`.
"""

import math
from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import special

#: What each name in generated source stands for.
Namespace: TypeAlias = Mapping[str, Callable[..., Any]]


class Function(NamedTuple):
    """One function, in every back end."""

    #: On floats, in Python or in numba. Python raises an error where NumPy would give NaN or inf.
    scalar: Callable[..., Any]
    #: On NumPy arrays, which are real or hold a complex step.
    array: Callable[..., Any]
    #: Its name in the C library, which the vector code calls unless it has an instruction.
    c: str
    javascript: str
    #: Whether it never falls, so that its values at the ends of an interval bound it.
    rising: bool = False


def _standard(name: str, *, rising: bool = False) -> Function:
    """Describe a function that has one name in every language."""
    return Function(getattr(math, name), getattr(np, name), name, f"Math.{name}", rising)


def _with_slope(function: Callable[..., Any], slope: Callable[..., Any]) -> Callable[..., Any]:
    """Carry a complex step through a real function: f(x + ih) = f(x) + ih f'(x)."""
    return lambda z: (
        function(z.real) + 1j * z.imag * slope(z.real) if np.iscomplexobj(z) else function(z)
    )


# NumPy orders complex numbers by the real part and then the imaginary. At a corner or a jump, a
# comparison therefore takes the side that the step leads to, and these two do the same.
def _abs(z: Any) -> Any:
    return np.where(np.less(z, 0), -z, z) if np.iscomplexobj(z) else np.abs(z)


def _floor(z: Any) -> Any:
    whole = np.floor(np.real(z))
    return whole - np.less(z, whole)


_erf = _with_slope(special.erf, lambda x: 2 / math.sqrt(math.pi) * np.exp(-x * x))
_gamma = _with_slope(special.gamma, lambda x: special.gamma(x) * special.digamma(x))

# The series of positive terms for exp(x^2) erf(x). Beyond 6, erf rounds to 1.
_ERF = """(x) => {
if (Math.abs(x) > 6) return Math.sign(x);
let sum = 0;
for (let n = 1, term = x; n < 300; term *= 2 * x * x / (n += 2)) sum += term;
return 2 / Math.sqrt(Math.PI) * Math.exp(-x * x) * sum;
}"""
# Stirling's series, after stepping up to where three terms give 13 digits.
_GAMMA = """(x) => {
let product = 1;
for (; x < 30 && x > -200; x++) product *= x;
const series = (1 / 12 - (1 / 360 - 1 / 1260 / x / x) / x / x) / x;
return Math.sqrt(2 * Math.PI / x) * Math.exp(x * Math.log(x) - x + series) / product;
}"""

FUNCTIONS = {
    **{x: _standard(x) for x in ("sin", "cos", "tan", "cosh", "asin", "acos", "acosh", "atanh")},
    **{x: _standard(x, rising=True) for x in ("exp", "sinh", "tanh", "atan", "asinh")},
    **{x: _standard(x) for x in ("log", "sqrt", "pow")},
    "abs": Function(abs, _abs, "fabs", "Math.abs"),
    "floor": Function(np.floor, _floor, "floor", "Math.floor", rising=True),
    "min": Function(min, np.minimum, "fmin", "Math.min"),
    "max": Function(max, np.maximum, "fmax", "Math.max"),
    "erf": Function(math.erf, _erf, "erf", _ERF, rising=True),
    "gamma": Function(math.gamma, _gamma, "tgamma", _GAMMA),
}

SCALARS: Namespace = {name: function.scalar for name, function in FUNCTIONS.items()}

# Source that does not branch needs two more: a choice, and a number without its complex step.
ARRAYS: Namespace = {
    **{name: function.array for name, function in FUNCTIONS.items()},
    "where": np.where,
    "real": attrgetter("real"),
}
JAVASCRIPT = {
    **{name: function.javascript for name, function in FUNCTIONS.items()},
    "where": "(condition, then, otherwise) => (condition ? then : otherwise)",
    "real": "(x) => x",
    **{"nan": "NaN", "inf": "Infinity", "True": "true", "False": "false"},
}
