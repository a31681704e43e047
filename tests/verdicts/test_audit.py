import pytest
from markdown_it import MarkdownIt

from epicore import EpicoreError, EpicoreWarning
from epicore.verdicts import Audit, check, given, same

YES, NO = check("true", 1 < 2), check("untrue", 2 < 1)
MENDED = NO.mended_by(YES)


def judge(evidence, **others):
    return Audit("paper").claim("thm1.2", "Thm 1.2", "A statement.", evidence, **others)


@pytest.mark.parametrize(
    ("verdict", "evidence", "others"),
    [
        ("holds", [YES, YES], {"argument": YES, "inputs": YES}),
        ("misprint", [YES, MENDED], {}),
        ("misprint", YES, {"argument": MENDED}),
        ("gap", YES, {"argument": [YES, NO]}),
        ("gap", MENDED, {"argument": NO}),
        ("false", [MENDED, NO], {"argument": NO}),
        ("false", NO.mended_by(NO), {}),
        ("undetermined", YES, {"inputs": given(["pi"], {}, {"pi": 1})}),
        ("undetermined", NO, {"inputs": NO}),
    ],
)
def test_the_verdict_follows_from_the_evidence(verdict, evidence, others):
    assert judge(evidence, **others).verdict == verdict


def test_the_verdict_and_explanation_follow_the_printed_formula():
    def verdict(printed):
        evidence = same("R0", printed, "beta/(gamma + mu)", fix={"- mu": "+ mu"})
        claim = judge(evidence, if_misprint="One sign.")
        return claim.verdict, claim.explanation

    assert verdict("beta/(mu + gamma)") == ("holds", "Tests passed: R0.")
    assert verdict("beta/(gamma - mu)") == ("misprint", "One sign.")
    assert verdict("2*beta/(gamma - mu)") == ("false", "Tests failed: R0.")


def test_an_unconfirmed_correction_is_withheld():
    with pytest.warns(EpicoreWarning, match="untrue"):
        claim = judge(NO, instead=NO, if_false="It should be so.")
    assert claim.verdict == "false"
    assert "should" not in claim.explanation


def test_the_output_carries_the_record():
    record = judge(YES)._repr_mimebundle_()["application/vnd.epicore.claim+json"]
    assert (record["id"], record["verdict"]) == ("paper/thm1.2", "holds")
    assert record["anchor"] == "claim-paper-thm1-2"


@pytest.mark.parametrize("text", ["<img src=x>", "$<img src=x>$", "![a](b)", "```\n<img>"])
def test_text_stays_text(text):
    evidence = check(text, True, {text: text})
    claim = Audit("paper").claim("x", text, text, evidence, if_holds=text)
    html = MarkdownIt().render(claim._repr_mimebundle_()["text/markdown"])
    assert "<img" not in html
    assert "<code" not in html


def test_the_tally_counts_a_rerun_once_and_a_redrawing_never():
    audit = Audit("paper")
    for name, evidence in [("a", NO), ("a", YES), ("b", YES), ("c", NO), ("d", MENDED)]:
        audit.claim(name, "1", "Claim.", evidence)
    audit.redrawn("e", "Fig 1", "Diagram.", "Drawn.")
    assert audit.tally() == "Of 4 claims tested, 2 hold, 1 is a misprint and 1 is false"


@pytest.mark.parametrize("evidence", [[], True, "holds"])
def test_a_verdict_needs_evidence(evidence):
    with pytest.raises(EpicoreError, match="evidence"):
        judge(evidence)


def test_a_correction_is_not_said_to_be_printed():
    shown = judge(NO, instead=same("x", "a", "a"))._repr_mimebundle_()["text/markdown"]
    assert "printed" not in shown
    assert "stated" in shown
