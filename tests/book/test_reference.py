"""The examples in the README and the reference run, and the API page is whole."""

import os
import re
import subprocess
import sys

import pytest
from markdown_it import MarkdownIt

import epicore
from tools.pages import ROOT


def python_blocks(file):
    tokens = MarkdownIt().parse(file.read_text("utf-8"))
    return [token.content for token in tokens if token.info.strip() == "python"]


FILES = [ROOT / "README.md", *sorted(ROOT.glob("book/**/*.md"))]
WITH_EXAMPLES = [f for f in FILES if python_blocks(f) and "{code-cell}" not in f.read_text("utf-8")]


@pytest.mark.parametrize("file", WITH_EXAMPLES, ids=lambda file: file.stem)
def test_the_examples_run_from_top_to_bottom(file, tmp_path):
    result = subprocess.run(
        [sys.executable, "-X", "utf8", "-"],
        input="\n".join(python_blocks(file)),
        cwd=tmp_path,
        env=os.environ | {"MPLBACKEND": "agg"},
        capture_output=True,
        encoding="utf-8",
    )
    assert result.returncode == 0, result.stderr


def test_the_api_page_lists_every_public_name():
    text = (ROOT / "book/reference/api.md").read_text("utf-8")
    listed = set(re.findall(r"^\.\. auto\w+:: epicore\.([\w.]+)", text, re.MULTILINE))
    public = {name for name in epicore.__all__ if name not in ("papers", "verdicts")}
    public |= {f"verdicts.{name}" for name in epicore.verdicts.__all__}
    public |= {f"papers.{name}" for name in epicore.papers.__all__}
    assert public - listed == set()
