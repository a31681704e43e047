"""Expressions as source code. One printer serves Python, NumPy, numba, SIMD and JavaScript.

Every back end starts from `positional`. The source calls its functions by bare names, and a
namespace decides what they work on.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp

from ...errors import EpicoreError
from ..symbolic.calculus import elementary
from ..symbolic.shares import guarded, share
from .functions import FUNCTIONS, SCALARS, Namespace

# Python reads at most 200 brackets inside one another, so longer source is cut into parts.
_MOST_BRACKETS = 50

_SHARE = sp.Function("divided_first")
_OPERATORS = {sp.Add: "+", sp.And: "&", sp.Or: "|", sp.Xor: "^"}
_TEMPLATES = {sp.Not: "({} ^ True)", sp.ITE: "(({0} & {1}) | (({0} ^ True) & {2}))"}
# These come back whenever SymPy rebuilds an abs, in case its argument is complex.
_TEMPLATES |= {sp.re: "({})", sp.im: "0.0"}


class Variables(NamedTuple):
    """The names of the states and of the parameters, in order."""

    states: tuple[str, ...]
    parameters: tuple[str, ...] = ()


def positional(
    variables: Variables, expressions: Iterable[sp.Expr]
) -> tuple[list[sp.Symbol], list[sp.Symbol], list[sp.Expr]]:
    """Return states ``y0, y1, ...``, parameters ``p0, p1, ...`` and the expressions in them.

    The expressions come out `elementary` and `guarded`. No name of the user's reaches generated
    code, so none can clash with it or be run as it.
    """
    states = [sp.Symbol(f"y{index}") for index in range(len(variables.states))]
    parameters = [sp.Symbol(f"p{index}") for index in range(len(variables.parameters))]
    names = map(sp.Symbol, (*variables.states, *variables.parameters))
    renamed = dict(zip(names, states + parameters, strict=True))
    rows = [guarded(elementary(sp.S(row).xreplace(renamed)), states) for row in expressions]
    return states, parameters, rows


def statements(
    expressions: Iterable[sp.Basic], *, branching: bool = True
) -> tuple[list[str], list[str]]:
    """Return assignments of the common parts, and the source of each expression in terms of them.

    A switch is printed as ``a if c else b``. Without `branching` it is ``where(c, a, b)``, and the
    source is JavaScript as well as Python.

    >>> x, y = sp.symbols("y0 y1")
    >>> statements([sp.exp(x + y), sp.sqrt(x + y)])
    (['c0 = (y0 + y1)'], ['exp(c0)', 'sqrt(c0)'])
    """
    rows = [sp.S(row).replace(share, _divide_first) for row in expressions]
    parts, rows = sp.cse(rows, sp.numbered_symbols("c"), order="none")
    printer = _Printer(branching, [])
    for name, value in parts:
        printer.lines.append(f"{name} = {printer.source(value)}")
    return printer.lines, [printer.source(row) for row in rows]


def as_function(
    expressions: Iterable[sp.Basic],
    numbers: Sequence[sp.Symbol],
    sequences: Mapping[str, Sequence[sp.Symbol]],
    namespace: Namespace,
) -> Callable[..., list[Any]]:
    """Return a function of `numbers` and then `sequences`, which lists the expressions' values."""
    lines, results = statements(expressions, branching=namespace is SCALARS)
    inputs = [f"[{', '.join(map(str, items))}] = {name}" for name, items in sequences.items()]
    arguments = ", ".join(map(str, [*numbers, *sequences]))
    return define(arguments, [*inputs, *lines, f"return [{', '.join(results)}]"], namespace)


def define(arguments: str, body: Iterable[str], namespace: Namespace) -> Callable[..., Any]:
    """Make a function from the lines of its body. numba can compile one made with `SCALARS`."""
    scope: dict[str, Any] = {**namespace, "nan": math.nan, "inf": math.inf}
    exec("\n    ".join([f"def generated({arguments}):", *body]), scope)
    return scope["generated"]


def _divide_first(above: sp.Expr, below: sp.Expr) -> sp.Expr:
    """Write a share as ``part/whole*rest``. In a dying population S*I underflows before S/N*I."""
    part, *rest = sp.Mul.make_args(above)
    return _SHARE(part, below, sp.Mul(*rest))


@dataclass
class _Printer:
    """Writes expressions as source. `lines` holds the assignments that must come first."""

    branching: bool
    lines: list[str]

    def source(self, node: sp.Basic) -> str:
        """Return source that can stand as a term of a sum, or as a factor of a product."""
        if node.is_Atom and node.is_number:
            return repr(float(node)) if node.is_extended_real else "nan"
        if node.is_Atom:
            return str(node)
        if node.is_Mul:
            below, above = sp.sift(node.args, lambda f: f.is_Pow and f.exp == -1, binary=True)
            product = "*".join(self.source(f) for f in above if f != -1) or "1.0"
            divisors = "".join(f"/({self.source(f.base)})" for f in below)
            return "-" * above.count(-1) + product + divisors
        if isinstance(node, sp.Piecewise):
            return reduce(self._with_case, reversed(node.args), "nan")
        parts = [self._shallow(self.source(part)) for part in node.args]
        if node.func == _SHARE:
            return self._share(*parts)
        if node.is_Pow and node.exp.is_Integer:
            return f"(1.0/({parts[0]}))" if node.exp == -1 else f"(({parts[0]})**{node.exp})"
        if node.is_Pow and node.exp == sp.S.Half:
            return f"sqrt({parts[0]})"
        if node.func in _TEMPLATES:
            return _TEMPLATES[node.func].format(*parts)
        if operator := node.rel_op if node.is_Relational else _OPERATORS.get(node.func):
            return "(" + f" {operator} ".join(parts).replace(" + -", " - ") + ")"
        if (name := node.func.__name__.lower()) not in FUNCTIONS:
            raise EpicoreError(f"The function {node.func.__name__} cannot be simulated")
        if len(parts) == 1:
            return f"{name}({parts[0]})"
        return reduce(lambda a, b: f"{name}({self._shallow(a)}, {b})", parts)

    def _share(self, part: str, whole: str, rest: str) -> str:
        """Apply the rule of `share`: where both halves are zero, divide by infinity instead."""
        whole = self._named(whole)
        if self.branching:
            empty = f"{whole} == 0.0 and {part}*{rest} == 0.0"
        else:
            part, rest = self._named(part), self._named(rest)
            empty = f"(real({whole}) == 0.0) & (real({part}*{rest}) == 0.0)"
        return f"({part}/{self._choice(empty, 'inf', whole)}*{rest})"

    def _with_case(self, otherwise: str, case: sp.Tuple) -> str:
        then, condition = map(self.source, case)
        return then if condition == "True" else self._choice(condition, then, otherwise)

    def _choice(self, condition: str, then: str, otherwise: str) -> str:
        form = "({1} if {0} else {2})" if self.branching else "where({0}, {1}, {2})"
        return form.format(condition, then, self._shallow(otherwise))

    def _shallow(self, source: str) -> str:
        return self._named(source) if source.count("(") > _MOST_BRACKETS else source

    def _named(self, source: str) -> str:
        """Assign some source to a variable, and return its name."""
        if source.isidentifier():
            return source
        self.lines.append(f"v{len(self.lines)} = {source}")
        return f"v{len(self.lines) - 1}"
