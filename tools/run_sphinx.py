"""Run Jupyter Book's Sphinx build, printing only warnings: SOURCE OUTPUT BUILDER."""

import sys
from pathlib import Path

from jupyter_book.sphinx import build_sphinx


def main(source: Path, output: Path, builder: str) -> int:
    overrides = {"external_toc_path": str(source / "_toc.yml"), "latex_individualpages": False}
    result = build_sphinx(
        source,
        output,
        noconfig=True,
        path_config=source / "_config.yml",
        confoverrides=overrides,
        builder=builder,
        quiet=True,
    )
    return int(result != 0)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3]))
