"""Numbers that hold one value for each lane of a vector register.

Arithmetic on them computes nothing: it writes the vector instruction into the function that numba
is compiling. Ordinary Python that is run on them once therefore becomes machine code for `LANES`
members at a time, in a fraction of the time that numba takes to analyse the same source.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core.cgutils import get_or_insert_function

from ...numeric.functions import FUNCTIONS
from .loop import HEAD, LANES

_DOUBLE = ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, LANES)


def _operator(instruction: str, *leading: str, swap: bool = False) -> Callable[..., Any]:
    # Only fusing a product with a sum is allowed: NaN and infinity must keep their meaning.
    flags = {"flags": ["contract"]} if instruction in ("fadd", "fsub", "fmul") else {}

    def apply(self: Lanes, other: Any) -> Lanes:
        operands = [self.value, self.lift(other).value][:: -1 if swap else 1]
        return Lanes(self.builder, getattr(self.builder, instruction)(*leading, *operands, **flags))

    return apply


class Lanes:
    """A vector of floats, or of truth values if it comes from a comparison."""

    __array_ufunc__ = None

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    __add__ = __radd__ = _operator("fadd")
    __mul__ = __rmul__ = _operator("fmul")
    __sub__, __rsub__ = _operator("fsub"), _operator("fsub", swap=True)
    __truediv__, __rtruediv__ = _operator("fdiv"), _operator("fdiv", swap=True)
    __and__ = __rand__ = _operator("and_")
    __or__ = __ror__ = _operator("or_")
    __xor__ = __rxor__ = _operator("xor")
    __lt__, __le__ = _operator("fcmp_ordered", "<"), _operator("fcmp_ordered", "<=")
    __gt__, __ge__ = _operator("fcmp_ordered", ">"), _operator("fcmp_ordered", ">=")
    __eq__, __ne__ = _operator("fcmp_ordered", "=="), _operator("fcmp_unordered", "!=")

    def __neg__(self) -> Lanes:
        return Lanes(self.builder, self.builder.fneg(self.value))

    def __pow__(self, power: int) -> Lanes:
        if power < 0:
            return 1.0 / self**-power
        if power < 2:
            return self if power else self.lift(1.0)
        return (self * self) ** (power // 2) * self ** (power % 2)

    def lift(self, number: Any) -> Lanes:
        """Return a number as the same value in every lane."""
        if isinstance(number, Lanes):
            return number
        if isinstance(number, bool):
            return Lanes(self.builder, ir.VectorType(ir.IntType(1), LANES)([number] * LANES))
        return Lanes(self.builder, _VECTOR([float(number)] * LANES))


class Table:
    """Memory with one row for each quantity and one column for each lane.

    ``table[row]`` is a row of the head, and ``table[block, i]`` that of state i in a block.
    """

    def __init__(self, builder: ir.IRBuilder, address: ir.Value, states: int) -> None:
        self.builder, self.states = builder, states
        self.rows = builder.inttoptr(address, _VECTOR.as_pointer())
        self.lift = Lanes(builder, None).lift

    def __getitem__(self, row: int | tuple[int, int]) -> Lanes:
        return Lanes(self.builder, self.builder.load(self._address(row), align=8))

    def __setitem__(self, row: int | tuple[int, int], value: Any) -> None:
        self.builder.store(self.lift(value).value, self._address(row), align=8)

    def functions(self) -> dict[str, Callable[..., Lanes]]:
        """Return the functions that generated source may call."""
        found = {name: self._by_lane(function.c) for name, function in FUNCTIONS.items()}
        found |= {name: self._at_once(FUNCTIONS[name].c) for name in ("abs", "sqrt", "floor")}
        return found | {"where": self.where, "min": self.min, "max": self.max, "real": self.lift}

    def where(self, *arguments: Any) -> Lanes:
        return Lanes(self.builder, self.builder.select(*(self.lift(x).value for x in arguments)))

    def min(self, a: Any, b: Any) -> Lanes:
        """Return the smaller, or `b` if either is NaN."""
        return self.where(a < b, a, b)

    def max(self, a: Any, b: Any) -> Lanes:
        """Return the larger, or `b` if either is NaN."""
        return self.where(a > b, a, b)

    def forget(self) -> None:
        """Have later rows read afresh. Held in registers, they would only be spilt and reloaded."""
        self.builder.asm(ir.FunctionType(ir.VoidType(), []), "", "~{memory}", [], side_effect=True)

    def _address(self, row: int | tuple[int, int]) -> ir.Value:
        index = row if isinstance(row, int) else HEAD + row[0] * self.states + row[1]
        return self.builder.gep(self.rows, [ir.IntType(64)(index)])

    def _call(self, name: str, values: list[ir.Value]) -> ir.Value:
        kind = ir.FunctionType(values[0].type, [value.type for value in values])
        return self.builder.call(get_or_insert_function(self.builder.module, kind, name), values)

    def _at_once(self, name: str) -> Callable[..., Lanes]:
        full_name = f"llvm.{name}.v{LANES}f64"
        return lambda x: Lanes(self.builder, self._call(full_name, [self.lift(x).value]))

    def _by_lane(self, name: str) -> Callable[..., Lanes]:
        """Call a function of the C library on each lane in turn."""

        def apply(*arguments: Any) -> Lanes:
            result = self.lift(0.0).value
            for lane in map(ir.IntType(32), range(LANES)):
                values = [self.builder.extract_element(self.lift(x).value, lane) for x in arguments]
                result = self.builder.insert_element(result, self._call(name, values), lane)
            return Lanes(self.builder, result)

        return apply
