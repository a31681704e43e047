"""Each listed claim has one verdict, and every count comes from the notebooks."""

import csv
from collections import Counter

import pytest

from tools.claims import VERDICTS, Claim, Paper, headline, read_papers, with_headline
from tools.pages import ROOT, chapters

LISTS = ROOT.parent / "shared" / "claims"


@pytest.mark.skipif(not LISTS.exists(), reason="The lists of claims are not beside the checkout")
@pytest.mark.parametrize("name", [page.source.stem for page in chapters()])
def test_every_listed_claim_has_exactly_one_verdict(name):
    with open(LISTS / f"{name}.tsv", encoding="utf-8") as file:
        rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        listed = [f"{name}/{row['id']}" for row in rows]
    shown = Counter(claim.id for paper in read_papers() for claim in paper.claims)
    assert listed
    assert [id for id in listed if shown[id] != 1] == []


def test_each_claim_is_shown_once_in_its_own_chapter_and_explained():
    for paper in read_papers():
        assert len({claim.anchor for claim in paper.claims}) == len(paper.claims) > 0
        for claim in paper.claims:
            assert claim.id.startswith(paper.page.removeprefix("notebooks/") + "/")
            assert claim.verdict in VERDICTS
            assert claim.where and claim.statement and claim.explanation, claim.id
            assert not claim.explanation.startswith("Tests "), f"{claim.id} has no explanation"


def test_the_readme_has_the_counts_of_the_notebooks():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert headline(read_papers()) in readme, "run `make refresh`"
    assert with_headline(readme, read_papers()) == readme


def test_the_site_has_the_verdicts_of_the_committed_notebooks(built):
    with open(built / "html/scorecard.csv", encoding="utf-8") as file:
        published = [(row["id"], row["verdict"]) for row in csv.DictReader(file)]
    assert published == [(c.id, c.verdict) for paper in read_papers() for c in paper.claims]


def test_the_headline_leaves_out_what_is_redrawn():
    verdicts = ["holds", "holds", "false", "redrawn"]
    paper = Paper("page", "Title", tuple(Claim("", v, "", "", "", "") for v in verdicts))
    text = with_headline("a <!-- scorecard -->stale<!-- /scorecard --> b", [paper])
    assert text.startswith("a <!-- scorecard -->\nOf 3 claims tested, **2 hold**, **0 are mis")
    assert "**1 is false**" in text and "stale" not in text and text.endswith("--> b")
