"""In print nothing scrolls, so a formula that is too wide is shrunk to fit the page."""

import re

from docutils import nodes
from sphinx.application import Sphinx

_TAG = re.compile(r"\\tag\*?\{(?:[^{}]|\{[^{}]*\})*\}")


def fit_formulas(app: Sphinx, doctree: nodes.document, name: str) -> None:
    if app.builder.format != "latex":
        return
    for block in list(doctree.findall(nodes.math_block)):
        if block.get("nowrap"):
            continue
        text = re.sub(r"\n\s*\n", r"\\\\", block.astext().strip())
        tags = "".join(_TAG.findall(text))
        width = r"0.88\linewidth" if tags or block.get("label") else r"\linewidth"
        body = rf"\begin{{aligned}}{{}}{_TAG.sub('', text).strip()}\end{{aligned}}"
        label = (
            rf"\label{{equation:{block['docname']}:{block['label']}}}" if block.get("label") else ""
        )
        kind = "equation" if label else "equation*"
        latex = rf"\begin{{{kind}}}{label}\fitmath{{{width}}}{{{body}}}{tags}\end{{{kind}}}"
        block.replace_self(nodes.raw("", latex, format="latex", ids=block["ids"]))
    for formula in list(doctree.findall(nodes.math)):
        if formula.astext().startswith(r"\displaystyle"):
            formula[:] = [nodes.Text(rf"\fitmath{{0.95\linewidth}}{{{formula.astext()}}}")]


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", fit_formulas)
