"""The book's own Sphinx extensions."""

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

from . import exercises, sbml


def setup(app: Sphinx) -> ExtensionMetadata:
    for module in (exercises, sbml):
        module.setup(app)
    return {"parallel_read_safe": False}
