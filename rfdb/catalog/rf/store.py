"""Writing rfdb's own receiver functions and array sources."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from rfdb.catalog.connection import Catalog

# An RF's note, which its station repeats.
MAYBE_CORRECTED = (
    "the records are taken as counts: if their responses were removed, set rf.equalise=false"
)


class Event(NamedTuple):
    id: int
    time: float
    latitude: float
    longitude: float
    depth_km: float | None
    magnitude: float | None


class Geometry(NamedTuple):
    """Where a station stood at the time of an event, and where the event lay from it."""

    latitude: float
    longitude: float
    elevation_m: float | None
    distance_deg: float
    back_azimuth_deg: float


class Traces(NamedTuple):
    """A row of `rf_traces`."""

    radial: bytes | None
    transverse: bytes | None
    vertical: bytes | None


class PairResult(NamedTuple):
    """An RF, or the reason why a record gave none. The table `rfs` says what each field means."""

    reason: str | None = None
    note: str = ""
    sensor: str = ""
    gauss_a: float | None = None
    rotation: str | None = None
    snr: float | None = None
    fit_percent: float | None = None
    p_radial: float | None = None
    p_transverse: float | None = None
    p_coherence: float | None = None
    p_sensor: str | None = None
    p_delay_s: float | None = None
    start_s: float | None = None
    delta_s: float | None = None
    traces: Traces | None = None


class RfRow(NamedTuple):
    """One station-event pair, as a worker leaves it."""

    event_id: int
    phase: str
    inputs: str
    surroundings: int | None
    slowness_s_km: float | None
    overlaps: bool
    geometry: Geometry | None
    result: PairResult


_OWNER = ("station_id", "settings_id", "revision", "version")
_COLUMNS = (
    "id",
    "source",
    *_OWNER,
    *RfRow._fields[:-2],
    *Geometry._fields,
    *PairResult._fields[:-1],
)
_NOWHERE = (None,) * len(Geometry._fields)


def all_events(catalog: Catalog) -> list[Event]:
    query = f"SELECT {', '.join(Event._fields)} FROM events ORDER BY time, latitude, longitude"
    return [Event(*row) for row in catalog.execute(query)]


def stored_pairs(catalog: Catalog, station_id: int, settings_id: int) -> list[tuple[Any, ...]]:
    """The event id, phase, surroundings and inputs of each stored result."""
    return catalog.tuples(
        "SELECT event_id, phase, surroundings, inputs FROM rfs "
        "WHERE station_id = ? AND settings_id = ?",
        [station_id, settings_id],
    )


def confirm_pairs(
    catalog: Catalog, station_id: int, settings_id: int, rows: Iterable[tuple[int, int, str]]
) -> None:
    """Note the new surroundings in which results still hold, each with its event id and phase."""
    catalog.execute_many(
        "UPDATE rfs SET surroundings = ? "
        "WHERE event_id = ? AND phase = ? AND station_id = ? AND settings_id = ?",
        [(*row, station_id, settings_id) for row in rows],
    )


def delete_rfs(
    catalog: Catalog, station_id: int, settings_id: int, keys: Iterable[tuple[int, str]]
) -> None:
    catalog.execute_many(
        "DELETE FROM rfs WHERE station_id = ? AND settings_id = ? AND event_id = ? AND phase = ?",
        [(station_id, settings_id, *key) for key in keys],
    )


def store_rfs(catalog: Catalog, owner: tuple[int, int, int, str], rows: Sequence[RfRow]) -> None:
    """`owner` has the ids of the station and its settings, the revision and rfdb's version."""
    delete_rfs(catalog, *owner[:2], [row[:2] for row in rows])
    numbered = list(enumerate(rows, 1 + (catalog.value("SELECT max(id) FROM rfs") or 0)))
    values = [
        (i, "rfdb", *owner, *row[:-2], *(row.geometry or _NOWHERE), *row.result[:-1])
        for i, row in numbered
    ]
    catalog.insert_tuples("rfs", _COLUMNS, values)
    traces = [(i, *row.result.traces) for i, row in numbered if row.result.traces]
    catalog.insert_tuples("rf_traces", ("rf_id", *Traces._fields), traces)


def has_rf(catalog: Catalog, station_id: int, settings_id: int, key: tuple[int, str]) -> bool:
    """Whether an event id and a phase have an RF, and not merely the reason for none."""
    query = (
        "SELECT 1 FROM rfs WHERE station_id = ? AND settings_id = ? AND event_id = ? AND phase = ? "
        "AND reason IS NULL"
    )
    return bool(catalog.value(query, [station_id, settings_id, *key]))


def count_rfs(catalog: Catalog, station_id: int, settings_id: int) -> int:
    query = "SELECT count(*) FROM rfs WHERE station_id = ? AND settings_id = ? AND reason IS NULL"
    return catalog.value(query, [station_id, settings_id])


def store_array_source(
    catalog: Catalog, event_id: int, settings_id: int, phase: str, n_stations: int, samples: bytes
) -> None:
    """The event's pairs are then checked against it."""
    key = {"event_id": event_id, "settings_id": settings_id, "phase": phase}
    with catalog.transaction():
        catalog.insert("array_sources", key | {"n_stations": n_stations, "samples": samples})
        catalog.execute(
            "UPDATE rfs SET surroundings = NULL "
            "WHERE event_id = :event_id AND settings_id = :settings_id AND phase = :phase",
            key,
        )


def array_sources(
    catalog: Catalog, settings_id: int, event_ids: Sequence[int]
) -> dict[tuple[int, str], bytes]:
    """Those of some events, by event id and phase."""
    rows = catalog.tuples(
        "SELECT event_id, phase, samples FROM array_sources "
        "WHERE settings_id = ? AND event_id IN (SELECT value FROM json_each(?))",
        [settings_id, json.dumps(event_ids)],
    )
    return {(event_id, phase): samples for event_id, phase, samples in rows}


def sourced_pairs(catalog: Catalog, settings_id: int) -> set[tuple[int, str]]:
    """The event id and phase of each array source."""
    query = "SELECT event_id, phase FROM array_sources WHERE settings_id = ?"
    return set(catalog.tuples(query, [settings_id]))


def forget_array_sources(catalog: Catalog) -> None:
    """Drop the sources, and have every station's RFs checked against the new ones."""
    with catalog.transaction():
        catalog.execute(
            "UPDATE rfs SET surroundings = NULL "
            "WHERE settings_id IN (SELECT settings_id FROM array_sources)"
        )
        catalog.db.table("array_sources").delete_where()
        catalog.execute("UPDATE station_stages SET inputs = '' WHERE stage = 'rf'")
