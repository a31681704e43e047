"""The errors and warnings that the library raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class EpicoreError(Exception):
    """The base of every error that the library raises on purpose."""


class EpicoreWarning(UserWarning):
    """A result was computed, but something about it needs the user's attention."""


def suggestion(name: object, choices: Iterable[str]) -> str:
    """Return the end of an error message: the choice nearest to `name`, or else the choices."""
    options = list(choices)
    by_lower_case = {option.lower(): option for option in options}
    nearest = [
        by_lower_case[match]
        for match in get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.5)
    ]
    if nearest:
        return f" Did you mean {nearest[0]!r}?"
    if not options:
        return ""
    return f" Choose from {', '.join(options[:20])}{', ...' if len(options) > 20 else ''}."


def quote(text: object, limit: int = 120) -> str:
    """Quote a user's text for an error message, shortened if it is long."""
    whole = str(text)
    return repr(whole if len(whole) <= limit else whole[:limit] + "...")
