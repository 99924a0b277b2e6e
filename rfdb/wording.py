"""Counts in words."""

import re
from collections.abc import Iterable

_SINGULAR = {"analyses": "analysis"}


def counted(count: int, plural: str) -> str:
    """A count with its noun, such as "1,200 RFs accepted" or "1 RF accepted"."""
    return f"{count:,} {agreeing(count, plural)}"


def agreeing(count: int, plural: str) -> str:
    """The phrase, with its first plural noun made singular for a count of one."""
    if count != 1:
        return plural
    phrase = re.sub(r"(?<=s) and (\w+)s\b", r" or \1", plural)
    return re.sub(r"\w+s\b", lambda noun: _SINGULAR.get(noun[0], noun[0][:-1]), phrase, count=1)


def listed(names: Iterable[str], most: int = 5) -> str:
    """The first few in order, each once, and how many more there are."""
    ordered = sorted(set(names))
    return ", ".join(ordered[:most]) + f" and {len(ordered) - most} more" * (len(ordered) > most)
