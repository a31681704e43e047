"""Drive the machine's own Chromium with Playwright."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Page, sync_playwright


def find_chromium() -> str | None:
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def launch() -> Iterator[Browser]:
    if (path := find_chromium()) is None:
        raise SystemExit("Chromium is not on the PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--disable-quic"]
        )
        yield browser
        browser.close()


def settle(tab: Page) -> None:
    """Wait until the maths is typeset and the fonts have loaded."""
    tab.evaluate(
        """async () => {
            await window.MathJax?.startup?.promise;
            await document.fonts.ready;
        }"""
    )


def unfold(tab: Page) -> None:
    """Open every folded cell, solution and piece of evidence."""
    tab.evaluate(
        """() => {
            for (const fold of document.querySelectorAll("article details")) fold.open = true;
            for (const fold of document.querySelectorAll("article .toggle-hidden"))
                fold.classList.remove("toggle-hidden");
        }"""
    )
