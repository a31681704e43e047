"""Expressions and names as LaTeX, written the way the papers write them."""

import sympy as sp
from sympy.printing.latex import LatexPrinter, greek_letters_set, tex_greek_dictionary


class _Printer(LatexPrinter):
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        # SymPy would read "Sdot" or "prop" as an accent, and fails on a leading underscore.
        name = expr.name
        starred = name.endswith("_star") and name != "_star"
        head, *tail = name.removesuffix("_star").split("_") if starred else name.split("_")
        if not head or "" in tail:
            return r"\mathit{" + name.replace("_", r"\_") + "}"
        subscript = "_{" + ",".join(_word(part, upright=False) for part in tail) + "}"
        symbol = _word(head, upright=True) + (subscript if tail else "")
        return "{" + symbol + "^{*}}" if starred else symbol

    def _print_Add(self, expr: sp.Expr, order: str | None = None) -> str:
        # 1 - p, rather than -p + 1.
        terms = sorted(expr.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
        return super()._print_Add(sp.Add(*terms, evaluate=False), order="none")

    def _print_Rational(self, expr: sp.Rational) -> str:
        if expr.q > 12 and sp.Rational(f"{float(expr):.8g}") == expr:
            return self._print(sp.Float(f"{float(expr):.8g}"))
        return super()._print_Rational(expr)


def _word(word: str, upright: bool) -> str:
    if word in tex_greek_dictionary:
        return tex_greek_dictionary[word]
    if word.lower() in greek_letters_set:
        return "\\" + word
    return rf"\mathrm{{{word}}}" if upright and len(word) > 1 else word


def latex(expression: sp.Basic | sp.MatrixBase | str) -> str:
    """Typeset an expression, a matrix or a name: ``beta_m_star`` is a starred beta."""
    if isinstance(expression, str):
        expression = sp.Symbol(expression)
    return _Printer({"mat_delim": "(", "mat_str": "matrix"}).doprint(expression)


def aligned(rows: list[tuple[str, str]]) -> str:
    """Stack equations, given as their two sides in LaTeX, on their equals signs."""
    lines = r" \\ ".join(f"{left} &= {right}" for left, right in rows)
    return rf"\begin{{aligned}} {lines} \end{{aligned}}"
