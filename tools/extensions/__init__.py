"""The book's own Sphinx extensions."""

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

from . import buttons, citations, exercises, outputs, printing, sbml, scorecard


def setup(app: Sphinx) -> ExtensionMetadata:
    for module in (buttons, citations, exercises, outputs, printing, sbml, scorecard):
        module.setup(app)
    return {"parallel_read_safe": False}
