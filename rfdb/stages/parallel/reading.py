"""Tasks that read the catalog for themselves, so that its one writer has little to do but write."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from rfdb.catalog.access.waiting import connect
from rfdb.catalog.connection import Catalog

_MOST_STATIONS_IN_GROUP = 16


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


def station_share(n_stations: int, n_groups: int) -> float:
    """Each station's share of a group, so that there are at least about so many groups."""
    return 1 / min(n_stations // n_groups + 1, _MOST_STATIONS_IN_GROUP)


def in_groups(keys: Iterable[Any], share: Callable[[Any], float]) -> Iterator[list[Any]]:
    """Small tasks or results, gathered until their shares make 1. Each group has a fixed cost."""
    group, total = [], 0.0
    for key in keys:
        group.append(key)
        if (total := total + share(key)) > 0.999:
            yield group
            group, total = [], 0.0
    if group:
        yield group


@cache
def _helpers_catalog(path: Path) -> Catalog:
    """Open until the helper ends. It holds a lock only while a query runs."""
    connection = connect(path, "mode=ro")
    connection.row_factory = sqlite3.Row
    return Catalog(path, connection)
