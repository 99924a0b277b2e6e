"""What every benchmark shares."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    """One line of the performance table."""

    case: str
    measured: str
    target: str
    met: bool


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of some calls, after one that warms the caches."""
    work()
    return min(seconds(work) for _ in range(repeats))


def seconds(work: Callable[[], object]) -> float:
    """The wall time of one call."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
