"""Tasks that read the catalog for themselves, so that its one writer has little to do but write."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from rfdb.catalog.access.waiting import connect
from rfdb.catalog.connection import Catalog

_MOST_IN_GROUP = 16
_GROUPS_A_JOB = 4  # at least, so that the processes finish at about the same time


@dataclass
class ReadingTask:
    """Calls `read(catalog, key)` for a group of keys, and `then` on each result if it is given.

    In the writer's process it uses the writer's connection. A copy that is sent to a helper leaves
    that behind, and uses the helper's own.
    """

    path: Path
    catalog: Catalog | None
    read: Callable[[Catalog, Any], Any]
    then: Callable[[Any], Any] | None

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadingTask, (self.path, None, self.read, self.then)

    def __call__(self, keys: Sequence[Any]) -> list[Any]:
        catalog = self.catalog or _helpers_catalog(self.path)
        found = (self.read(catalog, key) for key in keys)
        return list(map(self.then, found) if self.then else found)


def in_groups(keys: Sequence[Any], jobs: int) -> Iterator[Sequence[Any]]:
    """Sending a task costs about as much as reading one station, so several go together."""
    size = min(len(keys) // (_GROUPS_A_JOB * jobs) + 1, _MOST_IN_GROUP)
    return (keys[first : first + size] for first in range(0, len(keys), size))


@cache
def _helpers_catalog(path: Path) -> Catalog:
    """Open until the helper ends. It holds a lock only while a query runs."""
    connection = connect(path, "mode=ro")
    connection.row_factory = sqlite3.Row
    return Catalog(path, connection)
