"""Typeset the built book for print: ``python -m tools.pdf``."""

import re
import shutil
import subprocess
from pathlib import Path

from .build import BUILD, fail_on, require_book, sphinx


def typeset(source: Path, output: Path) -> Path:
    """Make ``book.pdf`` in `output`, from pages that are already executed."""
    fail_on(sphinx(source, output, "latex"))
    folder = output / "latex"
    command = ["latexmk", "-pdf", "-dvi-", "-ps-", "-interaction=nonstopmode", "-halt-on-error"]
    result = subprocess.run([*command, "book.tex"], cwd=folder, capture_output=True)
    log = (folder / "book.log").read_text("utf-8", errors="replace")
    if result.returncode:
        errors = re.findall(r"^! .*(?:\n.*){0,8}", log, re.MULTILINE)
        errors = errors or result.stderr.decode(errors="replace").splitlines()[-10:]
        raise SystemExit("\n".join([*errors, f"LaTeX failed: see {folder / 'book.log'}"]))
    # TeX leaves out a character that its font lacks, and carries on.
    fail_on(sorted(set(re.findall(r"^Missing character: .*", log, re.MULTILINE))))
    return Path(shutil.copy(folder / "book.pdf", output))


def main() -> None:
    if missing := [name for name in ("xelatex", "latexmk") if not shutil.which(name)]:
        raise SystemExit(f"The PDF needs TeX Live: {' and '.join(missing)} not found.")
    require_book()
    print(f"The book is at {typeset(BUILD / 'source', BUILD)}")


if __name__ == "__main__":
    main()
