"""Times calls side by side."""

import time
from collections.abc import Callable


def seconds(*calls: Callable[[], object], budget: float = 1.0) -> list[float]:
    """The least time of each. They take turns of a few milliseconds for `budget` seconds, and at least three each."""
    repeats = [max(1, int(0.003 / _once(call, 1))) for call in calls]
    best, turns, end = [float("inf")] * len(calls), 0, time.perf_counter() + budget
    while turns < 3 or time.perf_counter() < end:
        best = [min(least, _once(call, times)) for least, call, times in zip(best, calls, repeats, strict=True)]
        turns += 1
    return best


def _once(call: Callable[[], object], repeats: int) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - start) / repeats
