"""What quality control reads and writes."""

from typing import Any, NamedTuple

from rfdb.catalog.connection import Catalog
from rfdb.catalog.rf.gathers import RF_ORDER
from rfdb.rows import Row


class Candidate(NamedTuple):
    """An RF that a selection may use, with its stored verdict if it has one."""

    rf_id: int
    event_time: float | None
    event_id: int | None
    phase: str
    source: str
    inputs: str
    gauss_a: float | None
    rotation: str | None
    note: str
    accepted: bool | None
    flags: str | None


class Verdict(NamedTuple):
    rf_id: int
    accepted: bool
    flags: str
    checks: str | None  # None leaves the stored ones


class Medians(NamedTuple):
    """A row of `qc_medians`."""

    inputs: str
    arrays: bytes


class Selection(NamedTuple):
    """What has changed in a station's selection."""

    row: Row  # of `selections`
    verdicts: list[Verdict]  # those that are new or have changed
    unused_ids: list[int]  # of the RFs whose verdicts are to be dropped
    medians: dict[str, Medians | None]  # by wave; None drops the stored ones
    n_checked: int


def stored_selection(catalog: Catalog, station_id: int, settings_id: int) -> tuple[int | None, str]:
    """A selection's id, and its fingerprint unless it has lost an RF since."""
    rows = catalog.tuples(
        "SELECT id, CASE WHEN n_verdicts = (SELECT count(*) FROM verdicts WHERE selection_id = id) "
        "THEN inputs ELSE '' END FROM selections WHERE station_id = ? AND settings_id = ?",
        [station_id, settings_id],
    )
    return rows[0] if rows else (None, "")


def candidates(
    catalog: Catalog, station_id: int, rf_settings_id: int, selection_id: int | None
) -> list[Candidate]:
    """A station's own RFs under these settings, and all that were imported."""
    rows = catalog.tuples(
        "SELECT rfs.id, events.time AS event_time, event_id, phase, source, inputs, gauss_a, "
        "rotation, note, accepted, flags FROM rfs LEFT JOIN events ON events.id = event_id "
        "LEFT JOIN verdicts ON selection_id = ? AND rf_id = rfs.id WHERE station_id = ? "
        f"AND reason IS NULL AND (settings_id = ? OR settings_id IS NULL) ORDER BY {RF_ORDER}",
        [selection_id, station_id, rf_settings_id],
    )
    return [*map(Candidate._make, rows)]


def skipped_version(
    catalog: Catalog, station_id: int, rf_settings_id: int
) -> list[tuple[Any, ...]]:
    """Changes with the pairs that gave no RF."""
    return catalog.tuples(
        "SELECT time, reason, inputs FROM rfs JOIN events ON events.id = event_id WHERE "
        "station_id = ? AND settings_id = ? AND reason IS NOT NULL ORDER BY time, phase",
        [station_id, rf_settings_id],
    )


def rf_decisions(catalog: Catalog) -> list[dict[str, Any]]:
    """A person's rejections and acceptances, the oldest first."""
    return catalog.rows("SELECT * FROM decisions WHERE action != 'pick' ORDER BY id")


def orientations(catalog: Catalog, station_id: int, rf_settings_id: int) -> list[dict[str, Any]]:
    return catalog.rows(
        "SELECT * FROM orientations WHERE station_id = ? AND settings_id = ? "
        "ORDER BY sensor, start_time",
        [station_id, rf_settings_id],
    )


def stored_medians(catalog: Catalog, selection_id: int | None) -> dict[str, Medians]:
    """By wave."""
    query = "SELECT wave, inputs, arrays FROM qc_medians WHERE selection_id = ?"
    return {row[0]: Medians(*row[1:]) for row in catalog.tuples(query, [selection_id])}


def store_selection(catalog: Catalog, selection: Selection) -> None:
    row, verdicts, unused_ids, medians, _ = selection
    catalog.execute(
        f"INSERT INTO selections ({', '.join(row)}) VALUES ({', '.join('?' * len(row))}) "
        "ON CONFLICT (station_id, settings_id) DO UPDATE SET "
        f"{', '.join(f'{name} = excluded.{name}' for name in row)}",
        tuple(row.values()),
    )
    query = (
        "SELECT id FROM selections WHERE station_id = :station_id AND settings_id = :settings_id"
    )
    key = catalog.value(query, row)
    catalog.execute_many(
        f"DELETE FROM verdicts WHERE selection_id = {key} AND rf_id = ?", zip(unused_ids)
    )
    catalog.execute_many(
        "INSERT INTO verdicts (selection_id, rf_id, accepted, flags, checks) "
        f"VALUES ({key}, ?1, ?2, ?3, ?4) ON CONFLICT (selection_id, rf_id) DO UPDATE "
        "SET (accepted, flags, checks) = (?2, ?3, coalesce(?4, checks))",
        verdicts,
    )
    for wave, found in medians.items():
        catalog.execute("DELETE FROM qc_medians WHERE selection_id = ? AND wave = ?", [key, wave])
        if found:
            catalog.insert("qc_medians", {"selection_id": key, "wave": wave, **found._asdict()})
