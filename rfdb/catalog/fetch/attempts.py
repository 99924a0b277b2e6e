"""What came of each window that was asked of a data centre."""

from typing import NamedTuple

from rfdb.catalog.connection import Catalog

FETCHED, PARTIAL, NO_DATA, FAILED = "fetched", "partial", "no_data", "failed"


class WindowKey(NamedTuple):
    network: str
    station: str
    time: float  # of the event, or the start of a day
    phase: str


class Attempt(NamedTuple):
    time: float
    phase: str
    request: str  # what the outcome holds for
    outcome: str


def of_station(catalog: Catalog, network: str, station: str) -> list[Attempt]:
    """In order of time."""
    rows = catalog.execute(
        "SELECT event_time, phase, request, outcome FROM fetch_attempts "
        "WHERE network = ? AND station = ? ORDER BY event_time",
        [network, station],
    )
    return [Attempt(*row) for row in rows]


def record_attempt(catalog: Catalog, key: WindowKey, request: str, outcome: str) -> None:
    catalog.execute(
        "INSERT OR REPLACE INTO fetch_attempts "
        "(network, station, event_time, phase, request, outcome) VALUES (?, ?, ?, ?, ?, ?)",
        [*key, request, outcome],
    )
