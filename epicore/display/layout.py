"""A cell of a grid for each state, so that flows run left to right and seldom cross."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from ..model import Model

Cell = tuple[int, int]  # column, row; rows count downwards

_COLUMNS = 5  # more would be illegible at the width of a page
_RETURN = 0.15  # the weight of a flow that closes a loop, which may arch back over the others


class _Link(NamedTuple):
    source: str
    target: str
    weight: float  # how much it matters that it is straight
    late: bool = False  # so far along a chain that it may turn back, as a snake does


def grid(model: Model) -> dict[str, Cell]:
    """Place the states. Groups with no flow between them lie one above the other."""
    links = _links(model)
    groups = [_place(group, links) for group in _groups(model, links)]
    cells: dict[str, Cell] = {}
    top = 0
    for group in (group for group in groups if len(group) > 1):
        left, first = (min(axis) for axis in zip(*group.values(), strict=True))
        cells |= {x: (column - left, row - first + top) for x, (column, row) in group.items()}
        top = 1 + max(row for _, row in cells.values())
    alone = [x for group in groups if len(group) == 1 for x in group]
    return cells | {x: (n % (_COLUMNS - 1), top + n // (_COLUMNS - 1)) for n, x in enumerate(alone)}


def _starts(model: Model) -> list[str]:
    """The states, with those where people begin first."""
    at_risk = {flow.source for flow in model.infections}
    return sorted(model.states, key=lambda x: (x in model.infected, x not in at_risk))


def _links(model: Model) -> list[_Link]:
    """One link for each pair of joined states, pointing the way that people first travel."""
    onward: dict[str, dict[str, bool]] = {x: {} for x in model.states}
    for flow in sorted(model.flows, key=lambda flow: not flow.infection):
        if flow.source and flow.target:
            onward[flow.source].setdefault(flow.target, bool(flow.infection))
    links: dict[frozenset[str], _Link] = {}
    seen: set[str] = set()
    for start in _starts(model):
        path = [] if start in seen else [start]
        while path:
            source = path[-1]
            seen.add(source)
            waiting = [x for x in onward[source] if frozenset((source, x)) not in links]
            if not waiting:
                path.pop()
                continue
            target = waiting[0]
            weight = 1 + onward[source][target] + 0.1 * len(waiting)
            link = _Link(source, target, weight, len(path) >= _COLUMNS)
            links[frozenset(link[:2])] = _Link(target, source, _RETURN) if target in path else link
            path += [] if target in seen else [target]
    return list(links.values())


def _groups(model: Model, links: list[_Link]) -> list[list[str]]:
    """The connected groups, each in an order in which every state is joined to an earlier one."""
    neighbours: dict[str, list[str]] = {x: [] for x in model.states}
    for source, target, weight, _ in links:
        if weight != _RETURN:
            neighbours[source].append(target)
            neighbours[target].append(source)
    groups: list[list[str]] = []
    for start in _starts(model):
        if not any(start in group for group in groups):
            groups.append([start])
            for x in groups[-1]:
                groups[-1] += [other for other in neighbours[x] if other not in groups[-1]]
    return groups


def _place(states: list[str], links: list[_Link]) -> dict[str, Cell]:
    """Add one state at a time, keeping the best few partial layouts (a beam search)."""
    beam = [(0.0, {states[0]: (0, 0)})]
    kept = max(2, min(60, 20_000 // len(states) ** 2))
    drawn: list[_Link] = []
    for count, state in enumerate(states[1:], 2):
        placed = set(states[:count])
        new = [link for link in links if state in link[:2] and placed.issuperset(link[:2])]
        anchors = [a if b == state else b for a, b, *_ in new]
        options = []
        for cost, cells in beam:
            for cell in _free_cells(cells, anchors):
                trial = cells | {state: cell}
                options.append((cost + _added_cost(trial, state, new, drawn), trial))
        beam = sorted(options, key=lambda option: option[0] + _shape_cost(option[1]))[:kept]
        drawn += new
    return beam[0][1]


def _free_cells(cells: dict[str, Cell], anchors: list[str]) -> Iterator[Cell]:
    taken = set(cells.values())
    for anchor, across, down in product(anchors[:3], (1, 0, -1), (0, 1, -1, 2, -2)):
        cell = (cells[anchor][0] + across, cells[anchor][1] + down)
        if cell not in taken:
            taken.add(cell)
            yield cell
    yield cells[anchors[0]][0] + 1, 1 + max(row for _, row in taken)


def _added_cost(cells: dict[str, Cell], state: str, new: list[_Link], drawn: list[_Link]) -> float:
    old = [(cells[a], cells[b], weight) for a, b, weight, _ in drawn]
    cost = sum(4 * weight for a, b, weight in old if _between(a, cells[state], b))
    for source, target, weight, late in new:
        a, b = cells[source], cells[target]
        across, down = b[0] - a[0], b[1] - a[1]
        turn = 3 * (across < 0 and not late) + (down != 0) + 0.35 * weight * (across == 0)
        cost += weight * (turn + 1.2 * (math.hypot(across, down) - 1))
        cost += (cells[state][1] < max(a[1], b[1])) * (0.2 + late)  # later states go lower
        cost += 4 * weight * any(_between(a, cell, b) for cell in cells.values())
        cost += 3 * sum(_cross(a, b, c, d) for c, d, _ in old)
    return cost


def _shape_cost(cells: dict[str, Cell]) -> float:
    columns, rows = (max(axis) - min(axis) + 1 for axis in zip(*cells.values(), strict=True))
    return 0.05 * columns * rows + 50 * max(0, columns - max(_COLUMNS, math.isqrt(len(cells))))


def _side(a: Cell, b: Cell, c: Cell) -> int:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _between(a: Cell, middle: Cell, b: Cell) -> bool:
    return (a < middle < b or b < middle < a) and _side(a, b, middle) == 0


def _cross(a: Cell, b: Cell, c: Cell, d: Cell) -> bool:
    return _side(a, b, c) * _side(a, b, d) < 0 and _side(c, d, a) * _side(c, d, b) < 0
