"""Times calls side by side."""

import time
from collections.abc import Callable

TURN = 0.005
# Shorter calls are timed in groups that take this long, so that reading the clock does not count.
GROUP = 0.0001


def seconds(*calls: Callable[[], object], budget: float = 1.0) -> list[float]:
    """The least time of each. They take turns of a few milliseconds for `budget` seconds, and at least three each."""
    best, turns, end = [float("inf")] * len(calls), 0, time.perf_counter() + budget
    while turns < 3 or time.perf_counter() < end:
        best = [_turn(call, least) for call, least in zip(calls, best, strict=True)]
        turns += 1
    return best


def _turn(call: Callable[[], object], least: float) -> float:
    """Improves on `least`. The first calls find the caches filled by the other side, and so are seldom the best."""
    end = time.perf_counter() + TURN
    while (start := time.perf_counter()) < end:
        repeats = max(1, int(GROUP / least))
        for _ in range(repeats):
            call()
        least = min(least, (time.perf_counter() - start) / repeats)
    return least
