"""What every benchmark shares. Each other module here has a generator `rows()`, which `__main__` runs and prints."""

from time import perf_counter
from typing import NamedTuple


class Row(NamedTuple):
    """A figure beside its baseline, both from this run. The target is a bound on `ours / theirs`."""

    path: str
    ours: float
    baseline: str
    theirs: float
    unit: str = "/s"
    at_least: float | None = None
    at_most: float | None = None


def rates(*functions, seconds=0.1, rounds=7):
    """Calls a second for each function: the best of several rounds, taken in turn so that noise hits all alike."""
    counts = [_calls_in(function, seconds) for function in functions]
    best = [0.0] * len(functions)
    for _ in range(rounds):
        for index, (function, count) in enumerate(zip(functions, counts, strict=True)):
            best[index] = max(best[index], count / _time(function, count))
    return best


def _calls_in(function, seconds):
    count = 1
    while (taken := _time(function, count)) < seconds / 4:
        count *= 4
    return max(1, round(count * seconds / taken))


def _time(function, count):
    start = perf_counter()
    for _ in range(count):
        function()
    return perf_counter() - start
