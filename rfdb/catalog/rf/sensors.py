"""The P waves that were measured at a station, and what they say of its sensors and its clock."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rfdb.catalog.connection import Catalog


class Correction(NamedTuple):
    sensor: str
    start_time: float
    end_time: float
    turn_deg: float
    mirrored: bool


class ClockError(NamedTuple):
    """A row of `clock_errors`."""

    late_s: float
    n_events: int
    note: str


def particle_motions(catalog: Catalog, station_id: int, settings_id: int) -> list[Any]:
    """Rows that can be read by position or by name."""
    return catalog.execute(
        "SELECT coalesce(p_sensor, sensor) AS sensor, time, back_azimuth_deg, "
        "p_radial, p_transverse, p_coherence, snr "
        "FROM rfs JOIN events ON events.id = event_id WHERE station_id = ? AND settings_id = ? "
        "AND p_radial IS NOT NULL AND NOT overlaps ORDER BY 1, time, phase",
        [station_id, settings_id],
    ).fetchall()


def p_delays_s(catalog: Catalog, station_id: int, settings_id: int) -> list[float]:
    """How late each clear P wave came."""
    rows = catalog.execute(
        "SELECT p_delay_s FROM rfs WHERE station_id = ? AND settings_id = ? "
        "AND p_delay_s IS NOT NULL AND NOT overlaps ORDER BY 1",
        [station_id, settings_id],
    )
    return [row[0] for row in rows]


def replace_clock_error(
    catalog: Catalog, station_id: int, settings_id: int, error: ClockError | None
) -> None:
    key = station_id, settings_id
    catalog.execute("DELETE FROM clock_errors WHERE station_id = ? AND settings_id = ?", key)
    if error:
        columns = ("station_id", "settings_id", *ClockError._fields)
        catalog.insert_tuples("clock_errors", columns, [(*key, *error)])


def clock_note(catalog: Catalog, station_id: int, settings_id: int) -> str:
    query = "SELECT note FROM clock_errors WHERE station_id = ? AND settings_id = ?"
    return catalog.value(query, [station_id, settings_id]) or ""


def corrections(catalog: Catalog, station_id: int, settings_id: int) -> list[Correction]:
    rows = catalog.execute(
        "SELECT sensor, coalesce(start_time, -1e12), coalesce(end_time, 1e12), correction_deg, "
        "mirrored FROM orientations WHERE station_id = ? AND settings_id = ? "
        "AND correction_deg IS NOT NULL ORDER BY 1, 2",
        [station_id, settings_id],
    )
    return [Correction(*row) for row in rows]


def replace_orientations(
    catalog: Catalog, station_id: int, settings_id: int, rows: Sequence[Mapping[str, Any]]
) -> None:
    key = {"station_id": station_id, "settings_id": settings_id}
    catalog.execute(
        "DELETE FROM orientations WHERE station_id = :station_id AND settings_id = :settings_id",
        key,
    )
    catalog.insert_many("orientations", [{**key, **row} for row in rows])
