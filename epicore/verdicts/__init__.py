"""Verdicts on the claims of any paper, computed from evidence."""

from .audit import Audit
from .evidence import Evidence, check, given, rounds_to, search
from .formulas import positive, same

__all__ = ["Audit", "Evidence", "check", "given", "positive", "rounds_to", "same", "search"]
