import os

import pytest


@pytest.fixture(scope="session")
def browser():
    """A Playwright browser, on the Chromium of the PATH."""
    from tools.chromium import find_chromium, launch

    if find_chromium() is None:
        if os.environ.get("REQUIRE_BROWSER"):
            pytest.fail("Chromium is not on the PATH, and REQUIRE_BROWSER forbids a skip")
        pytest.skip("Chromium is not on the PATH, so the browser tests did not run")
    with launch() as chromium:
        yield chromium
