"""Where the book is published, as GitHub Actions tells it, and the addresses that follow."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import quote

from .pages import Page

#: Colab opens only notebooks that are in a repository, so the workflow puts them on this branch.
LAUNCH_BRANCH = "launch"


@dataclass(frozen=True)
class Repository:
    """A repository ``owner/name``, the commit that is built, and the address of the site."""

    name: str
    commit: str
    site: str = ""
    server: str = "https://github.com"

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Repository | None":
        if not (name := environment.get("GITHUB_REPOSITORY")):
            return None
        site = environment.get("BOOK_URL", "").rstrip("/")
        return cls(
            name,
            commit=environment.get("GITHUB_SHA") or "main",
            site=site and site + "/",
            server=environment.get("GITHUB_SERVER_URL") or cls.server,
        )

    @property
    def url(self) -> str:
        return f"{self.server}/{self.name}"

    @property
    def requirement(self) -> str:
        """What pip needs to install the library that the book was built with."""
        return f"epicore[fast,files] @ git+{self.url}@{self.commit}"

    def source(self, page: Page) -> str:
        return f"{self.url}/blob/{self.commit}/{page.name}{page.source.suffix}"

    def binder(self, page: Page) -> str:
        path = quote(f"lab/tree/{page.name}.ipynb", safe="")
        return f"https://mybinder.org/v2/gh/{self.name}/{LAUNCH_BRANCH}?urlpath={path}"

    def colab(self, page: Page) -> str:
        return (
            "https://colab.research.google.com/github/"
            f"{self.name}/blob/{LAUNCH_BRANCH}/{page.name}.ipynb"
        )
