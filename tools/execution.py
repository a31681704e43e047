"""Execute pages afresh, each in a kernel of its own. Nothing is cached."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from pathlib import Path

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbconvert.filters import strip_ansi
from nbformat import NotebookNode

from .pages import Page

CELL_SECONDS = 600
_SEED = '__import__("sympy").core.random.seed(0)'


def kernel_environment(scratch: Path) -> dict[str, str]:
    """Pages run side by side, and must print the same thing however long they take."""
    # SymPy factors at random points, and an unlucky choice takes minutes instead of a second.
    startup = scratch / ".ipython/profile_default/startup"
    startup.mkdir(parents=True, exist_ok=True)
    (startup / "seed.py").write_text(_SEED)
    return os.environ | {
        "IPYTHONDIR": str(scratch / ".ipython"),
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONHASHSEED": "0",
        "TQDM_DISABLE": "1",
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        # Numba's cache misses a change in a file that the compiled function imports.
        "NUMBA_CACHE_DIR": str(scratch / ".numba"),
    }


def execute(page: Page, scratch: Path, environment: dict[str, str]) -> NotebookNode:
    """Run `page` in its folder of the tree under `scratch`, and return it with its outputs."""
    folder = (scratch / page.name).parent
    folder.mkdir(parents=True, exist_ok=True)
    notebook = page.read()
    started = time.monotonic()
    client = NotebookClient(
        notebook,
        timeout=CELL_SECONDS,
        record_timing=False,
        coalesce_streams=True,
        store_widget_state=False,
        extra_arguments=["--log-level=ERROR", "--HistoryManager.enabled=False"],
    )
    try:
        client.execute(cwd=str(folder), env=environment)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        raise SystemExit(f"{page.source} failed.\n{strip_ansi(str(error))}") from None
    # The full record holds Python's patch version, which would differ from machine to machine.
    notebook.metadata.language_info = NotebookNode(name="python", pygments_lexer="ipython3")
    print(f"executed {page.name} in {time.monotonic() - started:.0f} s", flush=True)
    return notebook


def execute_all(pages: Sequence[Page], scratch: Path) -> dict[Page, NotebookNode]:
    """Run the pages side by side."""
    # On a new machine Matplotlib indexes the fonts once, and says so in the first page's output.
    subprocess.run([sys.executable, "-c", "import matplotlib.font_manager"], check=True)
    # Long pages first, so that no core is left waiting at the end.
    order = sorted(pages, key=lambda page: -page.source.stat().st_size)
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        executed = pool.map(execute, order, repeat(scratch), repeat(kernel_environment(scratch)))
        return dict(zip(order, executed, strict=True))
