"""Rewrite a page's MyST as the plain Markdown that JupyterLab and Colab understand."""

import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from bs4 import BeautifulSoup
from nbformat import NotebookNode
from pybtex.database import parse_file
from pybtex.richtext import Text

from .extensions.exercises import mark
from .pages import Page, pages

_OPENING = re.compile(r"\s*(:{3,}|`{3,})\s*(?:\{([\w:-]+)\})?\s*(.*)")
_OPTION = re.compile(r"\s*:([\w-]+):\s*(.*)")
_ROLE = re.compile(r"\{([\w:]+)\}`([^`]+)`")
_LINK = re.compile(r"\[((?:[^\[\]]|\[[^\[\]]*\])*)\]\(([\w./-]+)\.(?:md|ipynb)(#[^)\s]*)?\)")
_TARGET = re.compile(r"^\([\w:-]+\)=\s*$|(?<=\$\$) *\(([\w:-]+)\) *$", re.MULTILINE)
_TITLED = {"note", "tip", "warning", "important", "hint", "caution", "seealso"}


@dataclass(frozen=True)
class Names:
    """What the built site calls things: exercises, theorems and equations by label; citations."""

    labels: Mapping[str, str]
    citations: Mapping[str, tuple[str, str]]
    executed: frozenset[str]


@cache
def read_names(source: Path, html: Path) -> Names:
    executed = [page.name for page in pages(source) if (source / f"{page.name}.ipynb").exists()]
    labels = {}
    for page in executed:
        soup = BeautifulSoup((html / f"{page}.html").read_text("utf-8"), "html.parser")
        for tag in soup.select("article :is(.exercise, .proof, div.math)[id]"):
            if number := tag.select_one(".caption-number, .eqno"):
                name = str(tag["id"]).removeprefix("equation-")
                labels[name] = number.get_text().strip("# ")
        for section in soup.select("article section > span[id]"):
            if heading := section.find_next_sibling(re.compile(r"h\d")):
                labels[str(section["id"])] = heading.get_text().strip("# ")
    citations = {}
    for key, entry in parse_file(source / "book/references.bib").entries.items():
        people = entry.persons.get("author") or entry.persons.get("editor", [])
        last = [str(Text.from_latex(" ".join(p.prelast_names + p.last_names))) for p in people]
        authors = f"{last[0]} et al." if len(last) > 2 else " and ".join(last)
        citations[key] = (authors, entry.fields.get("year", "n.d."))
    return Names(labels, citations, frozenset(executed))


def glued_values(notebook: NotebookNode) -> dict[str, str]:
    return {
        output.metadata.scrapbook.name: output.data[
            f"{output.metadata.scrapbook.mime_prefix}text/plain"
        ]
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        if "scrapbook" in output.get("metadata", {})
    }


@dataclass(frozen=True)
class Converter:
    """Converts the prose of one page. `site` is the book's address, if it has one."""

    page: Page
    names: Names
    glued: Mapping[str, str]
    site: str = ""

    def __call__(self, text: str) -> str:
        text = _ROLE.sub(self._role, self._without_directives(text))
        text = _TARGET.sub(lambda m: self.names.labels.get(m[1], "").join(["\n\n", ""]), text)
        return re.sub(r"\n{3,}", "\n\n", _LINK.sub(self._link, text)).strip()

    def _without_directives(self, text: str) -> str:
        lines = text.splitlines()
        kept: list[str] = []
        open_fences: list[tuple[str, str]] = []  # each with the line that is to replace its end
        while lines:
            line = lines.pop(0)
            opening = _OPENING.fullmatch(line)
            if open_fences and line.strip() == open_fences[-1][0]:
                kept.append(open_fences.pop()[1])
            elif opening is None:
                kept.append(line)
            elif opening[2] is None:
                kept.append(line)
                open_fences.append((opening[1], opening[1]))
            else:
                options = {}
                while lines and (option := _OPTION.fullmatch(lines[0])):
                    options[option[1]] = option[2].strip()
                    lines.pop(0)
                start, end = self._directive(opening[2], opening[3].strip(), options)
                kept.append(start)
                open_fences.append((opening[1], end))
        return "\n".join(kept)

    def _directive(self, name: str, argument: str, options: Mapping[str, str]) -> tuple[str, str]:
        if name == "math":
            return "$$", "$$"
        if name in ("code", "code-block"):
            return f"```{argument}", "```"
        if name == "sbml-downloads":
            return "The models are saved as SBML files beside this notebook.", ""
        if name in _TITLED:
            return f"**{name.capitalize()}.** {argument}\n", ""
        if name.startswith("prf:") or name in ("exercise", "exercise-start"):
            kind = name.removeprefix("prf:").removesuffix("-start").capitalize()
            number = self.names.labels.get(options.get("label", ""), kind)
            title = f"**{number}{f' ({argument})' if argument else ''}.**"
            how = f" *{mark(options['by'], options['stars'])}*" if "by" in options else ""
            return f"\n{title}{how}\n", ""
        # The other directives arrange things on the site. Their content stands without them.
        return f"\n**{argument}**\n" if argument and name != "grid" else "", ""

    def _role(self, match: re.Match[str]) -> str:
        role, content = match.groups()
        if role.startswith("glue"):
            key, _, form = content.rpartition("::")[2].partition(":")
            value = self.glued.get(key, key).strip("'")
            return format(float(value), form) if form else value
        if role.startswith("cite"):
            works = [
                self.names.citations[key.strip()]
                for key in re.sub(r"\{.*?\}", "", content).split(",")
            ]
            if role.startswith("cite:t"):
                return "; ".join(f"{authors} ({year})" for authors, year in works)
            return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"
        if role == "math":
            return f"${content}$"
        if titled := re.fullmatch(r"(.+?)\s*<[^>]+>", content, re.DOTALL):
            return titled[1]
        if role in ("ref", "numref", "prf:ref", "eq"):
            return self.names.labels.get(content, content)
        return content if role == "term" else f"`{content}`"

    def _link(self, match: re.Match[str]) -> str:
        text, path, fragment = match[1], match[2], match[3] or ""
        name = posixpath.normpath(posixpath.join(posixpath.dirname(self.page.name), path))
        text = text or posixpath.basename(name)
        if self.site:
            return f"[{text}]({self.site}{name}.html{fragment})"
        return f"[{text}]({path}.ipynb)" if name in self.names.executed else text
