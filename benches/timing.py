"""Times calls within one process."""

import statistics
import time
from collections.abc import Callable


def seconds_of(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    # Freeing the result is no part of the call.
    _kept_until_timed = call()
    return time.perf_counter() - started


def median_seconds(calls: list[Callable[[], object]], rounds: int) -> list[float]:
    """Times the calls in alternation, after a round that warms the caches."""
    for call in calls:
        call()
    timings: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds):
        for call, seconds in zip(calls, timings, strict=True):
            seconds.append(seconds_of(call))
    return [statistics.median(seconds) for seconds in timings]
