"""Names and formulas as text that Matplotlib can set."""

from functools import lru_cache

import sympy as sp
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser

from ..expressions import is_name
from ..notation import latex

_PARSER = MathTextParser("path")


def typeset(expression: sp.Basic | str) -> str | None:
    """Return an expression or a name as Matplotlib maths, or None if Matplotlib cannot set it."""
    text = f"${latex(expression)}$"
    return text if _can_set(text) else None


def label(text: object) -> str:
    """Typeset a name. Other text is kept, with its ``$maths$`` if that can be set."""
    words = str(text)
    if is_name(words) and not (words.isalpha() and latex(words).startswith(r"\mathrm")):
        return typeset(words) or words
    return words if "$" not in words or _can_set(words) else words.replace("$", r"\$")


@lru_cache(maxsize=1024)
def _can_set(text: str) -> bool:
    try:
        _PARSER.parse(text, 72, FontProperties())
    except (ValueError, RecursionError):
        return False
    return True
