"""A model's flow diagram, drawn from its definition."""

import textwrap
import warnings
from collections import defaultdict
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyBboxPatch, Polygon
from matplotlib.textpath import text_to_path

from ..errors import EpicoreWarning
from ..model import Model, require_model
from .labels import plain, typeset
from .layout import grid
from .routing import BOX_HEIGHT, Arrow, route

_INK, _GREY, _RED = "#1f2328", "#57606a", "#b84a00"
_STATE_SIZE, _RATE_SIZE, _NOTE_SIZE = 16, 14, 11.5
_LONGEST_LABEL = 1.35  # inches; a longer rate goes in the key
_KEY_LINES = 6


def flow_diagram(model: Model) -> Figure:
    """Draw a model's states as boxes and its flows as arrows.

    Infected states are shaded, with a heavy border, and new infections are heavy arrows. An arrow
    that leaves a state is labelled with its rate per head of that state, unless it is marked
    "in total". Flows with the same ends are added together. Long rates are numbered and written
    out in a key.

    Examples
    --------
    >>> from epicore.papers import jiwo2009
    >>> figure = flow_diagram(jiwo2009.basic)
    >>> len(figure.axes)
    1
    """
    require_model(model)
    names = {x: typeset(x) or x for x in model.states}
    width = max(0.6, *(_size(name, _STATE_SIZE)[0] + 0.2 for name in names.values()))
    cells = grid(model)
    # In reading order, for the sake of the key's numbers.
    rates = dict(sorted(_rates(model).items(), key=lambda x: cells[x[0][0] or x[0][1] or ""][::-1]))
    texts = [_inline(*rate) for rate in rates.values()]
    for spread in (1, 1.15, 1.3, 1.5, 1.8, 2.2, 3, 4):
        numbered = [index for index, text in enumerate(texts) if text is None]
        labels = [text or f"({numbered.index(index) + 1})" for index, text in enumerate(texts)]
        arrows = [Arrow(*ends, _size(x, _RATE_SIZE)) for ends, x in zip(rates, labels, strict=True)]
        centres, crowded = route(cells, width, arrows, spread)
        if not crowded:
            break
        if spread >= 1.3:
            wide = {id(arrow) for arrow in crowded if arrow.size[0] > 0.45}
            texts = [None if id(a) in wide else x for a, x in zip(arrows, texts, strict=True)]
    else:
        message = "The model has too many flows for a clean diagram: some labels overlap"
        warnings.warn(message, EpicoreWarning, stacklevel=2)

    figure = plt.figure(layout="none", facecolor="white")
    plt.close(figure)  # or a notebook would show it twice
    ax = figure.add_axes((0, 0, 1, 1))
    ax.set_axis_off()
    corners = []
    for x, centre in centres.items():
        _box(ax, centre, np.array([width, BOX_HEIGHT]), x in model.infected)
        corners += [centre + side * np.array([width, BOX_HEIGHT]) / 2 for side in (1, -1)]
        _write(ax, centre, names[x], _STATE_SIZE, gid="state")
    for arrow, text in zip(arrows, labels, strict=True):
        _arrow(ax, arrow.path, arrow.infection)
        corners += [
            *arrow.path,
            *(arrow.label + side * np.array(arrow.size) / 2 for side in (1, -1)),
        ]
        _write(
            ax, arrow.label, text, _RATE_SIZE, color=_RED if arrow.infection else _INK, gid="rate"
        )

    (left, bottom), (right, top) = np.min(corners, axis=0), np.max(corners, axis=0)
    room = max(right - left, 5.4 if numbered else 3.7)
    left = (left + right - room) / 2
    bottom = _legend(ax, model, left, bottom - 0.3)
    for number, index in enumerate(numbered, 1):
        for row, line in enumerate(_key_lines(*list(rates.values())[index], 0.92 * room - 0.5)):
            height = _size(line, _NOTE_SIZE + 1)[1] + 0.09
            _write(ax, (left + 0.5, bottom - height / 2), line, _NOTE_SIZE + 1, ha="left")
            if row == 0:
                _write(ax, (left, bottom - height / 2), f"({number})", _NOTE_SIZE + 1, ha="left")
            bottom -= height
    ax.set(xlim=(left - 0.05, left + room + 0.05), ylim=(bottom - 0.05, top + 0.05))
    figure.set_size_inches(room + 0.1, top - bottom + 0.1)
    return figure


def _rates(model: Model) -> dict[tuple[str | None, str | None, bool], tuple[sp.Expr, str]]:
    """For each arrow, the rate to print and the words that follow it."""
    totals: dict[tuple[str | None, str | None, bool], sp.Expr] = defaultdict(int)
    for flow in model.flows:
        totals[flow.source, flow.target, bool(flow.infection)] += flow.rate
    rates = {}
    for ends, total in totals.items():
        rates[ends] = (total, " in total" if ends[0] else "")
        if ends[0]:
            source = sp.Symbol(ends[0])
            terms = [term / source for term in sp.Add.make_args(total)]
            for per_head in (sp.Add(*terms), sp.factor_terms(total) / source):
                if per_head.count(source) < total.count(source):
                    rates[ends] = (per_head, "")
                    break
    return rates


def _inline(rate: sp.Expr, suffix: str) -> str | None:
    if sp.count_ops(rate) >= 20:
        return None
    text = typeset(rate)
    above, below = sp.fraction(rate)
    if text and below != 1 and (top := typeset(above)) and (bottom := typeset(below)):
        # A slash keeps the letters full size.
        top = f"({top})" if above.is_Add else top
        text = f"{top}/{bottom if below.is_Atom else f'({bottom})'}"
    return text + suffix if text and _size(text + suffix, _RATE_SIZE)[0] <= _LONGEST_LABEL else None


def _key_lines(rate: sp.Expr, suffix: str, room: float) -> list[str]:
    text = typeset(rate) if sp.count_ops(rate) < 60 else None
    text = text and text.replace(r"\frac", r"\dfrac")
    if text and _size(text + suffix, _NOTE_SIZE + 1)[0] <= room:
        return [text + suffix]
    for columns in range(int(room * 14), 0, -4):
        words = plain(rate) + suffix
        lines = textwrap.wrap(words, columns, max_lines=_KEY_LINES, placeholder=" ..." + suffix)
        if all(_size(line, _NOTE_SIZE + 1)[0] <= room for line in lines):
            break
    return lines


def _legend(ax: Axes, model: Model, left: float, y: float) -> float:
    """Explain the marks, from height `y` down, and return the height reached."""
    note = {"ha": "left", "color": _GREY}
    if model.infected:
        _box(ax, np.array([left + 0.15, y]), np.array([0.28, 0.18]), True).set_gid("legend")
        _write(ax, (left + 0.38, y), "infected", _NOTE_SIZE, **note)
        if model.infections:
            _arrow(ax, np.linspace((left + 1.15, y), (left + 1.55, y), 25), True)
            _write(ax, (left + 1.62, y), "new infections", _NOTE_SIZE, **note)
        y -= 0.24
    _write(ax, (left, y), "Rates out of a state are per head of that state.", _NOTE_SIZE, **note)
    return y - 0.17


def _font(size: float) -> FontProperties:
    return FontProperties(family=["STIXGeneral", "DejaVu Sans"], size=size, math_fontfamily="stix")


def _size(text: str, size: float) -> tuple[float, float]:
    width, height, _ = text_to_path.get_text_width_height_descent(text, _font(size), "$" in text)
    return width / 72 + 0.02, max(height, size) / 72


def _write(ax: Axes, at: Any, text: str, size: float, **options: Any) -> None:
    defaults: dict[str, Any] = {"ha": "center", "va": "center", "color": _INK, "usetex": False}
    ax.text(at[0], at[1], text, fontproperties=_font(size), **defaults | options)


def _box(ax: Axes, centre: np.ndarray, size: np.ndarray, infected: bool) -> FancyBboxPatch:
    face, edge, weight = ("#fde5d0", _RED, 2) if infected else ("#eef4fa", _GREY, 1)
    box = FancyBboxPatch(
        tuple(centre - size / 2), size[0], size[1], "round,pad=0,rounding_size=0.06"
    )
    box.set(facecolor=face, edgecolor=edge, linewidth=weight, gid="state")
    ax.add_patch(box)
    return box


def _arrow(ax: Axes, path: np.ndarray, infection: bool) -> None:
    colour, weight, head = (_RED, 2.4, 9) if infection else (_GREY, 1.1, 7)
    tip, base = path[-1], path[-1 - head]
    wing = 0.38 * np.array([base[1] - tip[1], tip[0] - base[0]])
    ax.plot(*path[: 1 - head].T, color=colour, lw=weight, ls="-", solid_capstyle="butt")
    ax.add_patch(Polygon([tip, base + wing, base - wing], facecolor=colour, linewidth=0))
