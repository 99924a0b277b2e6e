"""Sparing each task the cost of getting its memory from the system afresh."""

from functools import cache

_LARGEST_KEPT_BYTES = 30 << 20


@cache
def keep_freed_memory() -> None:
    """glibc keeps freed blocks up to the largest that it has seen, so it is shown a large one.

    A station's arrays otherwise fault in page by page: a tenth of the time of restacking.
    """
    bytes(_LARGEST_KEPT_BYTES)
