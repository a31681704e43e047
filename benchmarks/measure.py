"""Timing, fresh processes and tables."""

import math
import multiprocessing
import random
import time
from collections.abc import Callable, Iterable, Sequence
from importlib.util import find_spec
from typing import Any


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    """Return the seconds that a call takes, and its result."""
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def best_times(works: Sequence[Callable[[], Any]], rounds: int) -> list[float]:
    """Return the best time of each. They take turns, so that a busy spell favours none.

    The order is shuffled: whichever comes after a slow loop finds the memory and a core cold.
    """
    best = [math.inf] * len(works)
    shuffler = random.Random(0)
    for _ in range(rounds):
        for index in shuffler.sample(range(len(works)), len(works)):
            best[index] = min(best[index], timed(works[index])[0])
    return best


def in_fresh_process(work: Callable[..., Any], *arguments: Any, limit: float) -> Any:
    """Return the result of a call made with empty caches, or None after `limit` seconds."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(_imported, (work,))
        try:
            result = pool.apply_async(work, arguments).get(limit)
        except multiprocessing.TimeoutError:
            return None
        pool.close()
        pool.join()
        return result


def _imported(work: Callable[..., Any]) -> None:
    """Receiving `work` imports its module, which must not count against its limit."""


def installed(module: str) -> bool:
    return find_spec(module) is not None


def seconds(value: float) -> str:
    """Show a time to two or three significant digits."""
    number, unit = (value * 1000, "ms") if value < 0.1 else (value, "s")
    return f"{number:.0f} {unit}" if number >= 10 else f"{number:#.2g}".rstrip(".") + f" {unit}"


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    padded = [[*row, *[""] * (len(head) - len(row))] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *padded])
