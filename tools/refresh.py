"""Rewrite the chapters' notebooks from their scripts: ``python -m tools.refresh [NAME...]``."""

import argparse
import tempfile
from pathlib import Path

import nbformat

from .claims import read_papers, with_headline
from .execution import execute_all
from .pages import ROOT, chapters


def main() -> None:
    known = {page.source.stem: page for page in chapters()}
    parser = argparse.ArgumentParser(prog="python -m tools.refresh", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="by default, every chapter")
    names = [Path(name).stem for name in parser.parse_args().names] or list(known)
    for name in names:
        if name not in known:
            parser.error(f"{name} is not a chapter. Choose from {', '.join(known)}.")
    with tempfile.TemporaryDirectory() as scratch:
        executed = execute_all([known[name] for name in names], Path(scratch))
    for page, notebook in executed.items():
        text = nbformat.writes(notebook) + "\n"
        page.source.with_suffix(".ipynb").write_text(text, "utf-8", newline="\n")
    if all(page.source.with_suffix(".ipynb").exists() for page in known.values()):
        readme = ROOT / "README.md"
        text = with_headline(readme.read_text("utf-8"), read_papers())
        readme.write_text(text, "utf-8", newline="\n")


if __name__ == "__main__":
    main()
