import os
from pathlib import Path

import pytest

collect_ignore = ["book/sample"]


def skip(reason):
    """Skip a test, unless REQUIRE_BROWSER is set: continuous integration must run them all."""
    if os.environ.get("REQUIRE_BROWSER"):
        pytest.fail(f"{reason}, and REQUIRE_BROWSER forbids a skip")
    pytest.skip(reason)


@pytest.fixture(scope="session")
def browser():
    """A Playwright browser, on the Chromium of the PATH."""
    from tools.chromium import find_chromium, launch

    if find_chromium() is None:
        skip("Chromium is not on the PATH, so the browser tests did not run")
    with launch() as chromium:
        yield chromium


@pytest.fixture(scope="session")
def built():
    """The folder that `make book` filled."""
    folder = Path(__file__).parents[1] / "_build"
    if not (folder / "notebooks").exists():
        skip("The book is not built: run `make book`")
    return folder
