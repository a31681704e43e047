"""``{sbml-downloads}`` offers the files ``<page>_<model>.xml`` that a page's cells have written."""

from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective


class SbmlDownloads(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        page = Path(self.env.doc2path(self.env.docname))
        files = sorted(page.parent.glob(f"{page.stem}_*.xml"))
        if not files:
            raise self.error(f"No cell of this page wrote a file {page.stem}_<model>.xml")
        line = nodes.paragraph(text="Download as SBML: ", classes=["sbml-downloads"])
        for file in files:
            link = addnodes.download_reference(reftarget=file.name, refdoc=self.env.docname)
            link += nodes.literal(text=file.name, classes=["xref", "download"])
            line += [link, nodes.Text("." if file == files[-1] else ", ")]
        return [line]


def setup(app: Sphinx) -> None:
    app.add_directive("sbml-downloads", SbmlDownloads)
