"""The source, Binder and Colab buttons.

The theme's own would point at the executed copies of the lessons, which are in no repository.
"""

from typing import Any

from sphinx.application import Sphinx

from ..pages import Page
from ..repository import Repository


def _group(label: str, tooltip: str, icon: str, links: list[tuple[str, str, str]]) -> dict:
    buttons = [
        {"type": "link", "text": text, "tooltip": "", "icon": picture, "url": url}
        for text, picture, url in links
    ]
    return {"type": "group", "label": label, "tooltip": tooltip, "icon": icon, "buttons": buttons}


def add_buttons(app: Sphinx, name: str, template: str, context: dict[str, Any], _: Any) -> None:
    if not app.config.book_repository or name not in app.env.found_docs:
        return
    repository, page = Repository(**app.config.book_repository), Page(name)
    links = [
        ("Repository", "fab fa-github", repository.url),
        ("Source of this page", "fas fa-code", repository.source(page)),
        ("Report an error", "fas fa-lightbulb", f"{repository.url}/issues/new"),
    ]
    groups = [_group("source-buttons", "Source", "fab fa-github", links)]
    if context["page_source_suffix"] == ".ipynb":
        links = [
            ("Binder", "_static/images/logo_binder.svg", repository.binder(page)),
            ("Colab", "_static/images/logo_colab.png", repository.colab(page)),
        ]
        groups.insert(0, _group("launch-buttons", "Run this page", "fas fa-rocket", links))
    context["header_buttons"][:0] = groups


def setup(app: Sphinx) -> None:
    app.add_config_value("book_repository", {}, "html")
    app.connect("html-page-context", add_buttons, priority=600)
