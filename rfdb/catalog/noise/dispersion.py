"""Paths, their stacks, and the velocities measured along them or imported."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from rfdb.catalog.connection import Catalog
from rfdb.rows import Row

ENDS = ("latitude_a", "longitude_a", "latitude_b", "longitude_b")
UNSTATED_ERR_KM_S = 0.02  # of a phase velocity whose table gave none
_PLACES = f"station_a, station_b, {', '.join(ENDS)}"


class End(NamedTuple):
    station: str
    latitude: float
    longitude: float


class NoisePath(NamedTuple):
    """A row of `paths`, without its stack."""

    id: int
    station_a: str
    latitude_a: float
    longitude_a: float
    station_b: str
    latitude_b: float
    longitude_b: float
    distance_km: float
    source: str
    inputs: str
    n_days: float | None
    delta_s: float  # None for a table's
    picks: bytes | None
    array_number: int | None

    @property
    def names(self) -> tuple[str, str]:
        return self.station_a, self.station_b

    @property
    def ends(self) -> tuple[float, float, float, float]:
        return self.latitude_a, self.longitude_a, self.latitude_b, self.longitude_b


class Measurement(NamedTuple):
    """A row of `dispersion`, before the maps have judged it."""

    path_id: int
    period_s: float
    phase_km_s: float | None
    phase_err_km_s: float | None
    group_km_s: float | None
    group_err_km_s: float | None
    snr: float | None
    flags: str


class MeanPoint(NamedTuple):
    """Of the accepted measurements at one period."""

    period_s: float
    n_paths: int
    phase_km_s: float
    variance: float
    phase_err_km_s: float | None
    group_km_s: float | None


def imported_sources(catalog: Catalog) -> list[tuple]:
    """All that changes when the imports do, or the stations that give them their positions."""
    rows = catalog.execute(
        "SELECT id, checksum, path, missing FROM files WHERE id IN (SELECT file_id FROM "
        "imported_correlations UNION SELECT file_id FROM imported_velocities) UNION ALL "
        "SELECT network, station, latitude, longitude FROM stations WHERE "
        "EXISTS (SELECT 1 FROM imported_correlations WHERE latitude_a IS NULL)"
    )
    return list(map(tuple, rows))


def imported_correlations(catalog: Catalog) -> list[Row]:
    """Without their samples; those of most days first."""
    return catalog.rows(
        f"SELECT own.id, {_PLACES}, n_days, own.checksum, delta_s, length(samples) AS size_bytes, "
        "missing FROM imported_correlations AS own JOIN files ON files.id = file_id "
        "ORDER BY missing, n_days DESC, own.checksum"
    )


def imported_samples(catalog: Catalog, correlation_id: int) -> bytes:
    return catalog.value("SELECT samples FROM imported_correlations WHERE id = ?", [correlation_id])


def imported_velocities(catalog: Catalog, located: bool) -> list[Row]:
    """Those of paths, or those of curves with no position."""
    return catalog.rows(
        f"SELECT {_PLACES}, period_s, phase_km_s, phase_err_km_s, group_km_s, snr, missing "
        "FROM imported_velocities JOIN files ON files.id = file_id "
        "WHERE (latitude_a IS NOT NULL) = ? ORDER BY station_a, station_b, period_s, phase_km_s",
        [located],
    )


def file_without_period(catalog: Catalog) -> str | None:
    query = "SELECT path FROM imported_velocities JOIN files ON id = file_id WHERE period_s IS NULL"
    return catalog.value(query)


def count_unmeasured(catalog: Catalog) -> int:
    return catalog.value(
        "SELECT count(*) FROM paths WHERE id NOT IN (SELECT path_id FROM dispersion)"
    )


def paths(catalog: Catalog) -> list[NoisePath]:
    """Every path by name."""
    query = f"SELECT {', '.join(NoisePath._fields)} FROM paths ORDER BY station_a, station_b"
    return list(map(NoisePath._make, catalog.execute(query)))


def stack(catalog: Catalog, path_id: int) -> bytes:
    return catalog.value("SELECT stack FROM paths WHERE id = ?", [path_id])


def drop_paths(catalog: Catalog, path_ids: Iterable[int]) -> None:
    with catalog.transaction():
        catalog.execute_many("DELETE FROM paths WHERE id = ?", ([each] for each in path_ids))


def replace_paths(catalog: Catalog, rows: Sequence[Row]) -> None:
    """A stack goes only as its successor comes, since it may be the last copy."""
    with catalog.transaction():
        query = "DELETE FROM paths WHERE station_a = ? AND station_b = ?"
        catalog.execute_many(query, ([row["station_a"], row["station_b"]] for row in rows))
        catalog.insert_many("paths", rows)


def number_arrays(catalog: Catalog, by_path_id: Mapping[int, int]) -> None:
    """The other paths belong to none."""
    catalog.execute("UPDATE paths SET array_number = NULL")
    query = "UPDATE paths SET array_number = ?2 WHERE id = ?1"
    catalog.execute_many(query, by_path_id.items())


def replace_measurements(catalog: Catalog, rows: Sequence[Measurement]) -> None:
    with catalog.transaction():
        catalog.execute("DELETE FROM dispersion")
        catalog.insert_tuples("dispersion", Measurement._fields, rows)


def selected_periods(catalog: Catalog) -> dict[float, int]:
    """How many measurements pass the rules at each period that was measured."""
    query = "SELECT period_s, sum(flags = '') FROM dispersion GROUP BY 1 ORDER BY 1"
    return dict(catalog.execute(query).fetchall())


def selected(catalog: Catalog) -> list[tuple]:
    """The path's id and ends, period, velocity and error of all that pass the rules, by name."""
    rows = catalog.execute(
        f"SELECT id, {', '.join(ENDS)}, period_s, phase_km_s, phase_err_km_s FROM paths "
        "JOIN dispersion ON path_id = id WHERE flags = '' ORDER BY station_a, station_b, period_s"
    )
    return list(map(tuple, rows))


def mark_outliers(catalog: Catalog, period_s: float, path_ids: Iterable[int]) -> None:
    query = "UPDATE dispersion SET outlier = 1 WHERE path_id = ? AND period_s = ?"
    catalog.execute_many(query, ([each, period_s] for each in path_ids))


def flag_counts(catalog: Catalog) -> dict[str, int]:
    """Measurements by their flags; the accepted ones have ''."""
    query = "SELECT flags, count(*) FROM dispersion_results GROUP BY 1 ORDER BY 2 DESC, 1"
    return dict(catalog.execute(query).fetchall())


def stations_flagged(catalog: Catalog, flag: str) -> list[str]:
    """Those with a flag at three strong periods or more on most of their paths, the worst first."""
    rows = catalog.execute(
        "WITH judged AS (SELECT station_a, station_b, total(instr(flags, ?) > 0) >= 3 AS is_bad "
        "FROM paths JOIN dispersion ON path_id = id WHERE snr >= 10 "
        "AND NOT instr(flags, 'wavelengths') GROUP BY id HAVING count(*) >= 3) "
        "SELECT name FROM (SELECT station_a AS name, is_bad FROM judged UNION ALL "
        "SELECT station_b, is_bad FROM judged) GROUP BY 1 HAVING avg(is_bad) > 0.5 "
        "ORDER BY total(is_bad) DESC, 1",
        [flag],
    )
    return [name for (name,) in rows]


def travel_times(catalog: Catalog) -> list[tuple[float, float, float]]:
    """Period, distance and phase time of the accepted measurements, by period."""
    return catalog.execute(
        "SELECT period_s, distance_km, distance_km / phase_km_s FROM dispersion_results "
        "WHERE accepted ORDER BY 1, 2, 3"
    ).fetchall()


def longest_curve(catalog: Catalog) -> list[tuple[float, float, float]]:
    """Period, phase velocity and error of the path with the most accepted periods."""
    accepted = "FROM dispersion WHERE flags = '' AND NOT outlier"
    rows = catalog.execute(
        f"SELECT period_s, phase_km_s, coalesce(phase_err_km_s, ?) {accepted} AND path_id = "
        f"(SELECT path_id {accepted} GROUP BY 1 ORDER BY count(*) DESC, total(snr) DESC) "
        "ORDER BY 1",
        [UNSTATED_ERR_KM_S],
    )
    return list(map(tuple, rows))


def mean_curve(catalog: Catalog, array_number: int) -> list[MeanPoint]:
    rows = catalog.execute(
        "SELECT period_s, count(*), avg(phase_km_s), avg(phase_km_s * phase_km_s) "
        "- avg(phase_km_s) * avg(phase_km_s), avg(phase_err_km_s), avg(group_km_s) FROM paths "
        "JOIN dispersion ON path_id = id WHERE array_number = ? AND flags = '' AND NOT outlier "
        "GROUP BY 1 ORDER BY 1",
        [array_number],
    )
    return list(map(MeanPoint._make, rows))


def accepted(catalog: Catalog, array_number: int) -> list[tuple[int, float, float]]:
    """The path's id, period and phase velocity of an array's accepted measurements."""
    rows = catalog.execute(
        "SELECT id, period_s, phase_km_s FROM paths JOIN dispersion ON path_id = id WHERE "
        "array_number = ? AND flags = '' AND NOT outlier ORDER BY station_a, station_b, period_s",
        [array_number],
    )
    return list(map(tuple, rows))


def results(catalog: Catalog) -> list[Row]:
    return catalog.rows("SELECT * FROM dispersion_results ORDER BY station_a, station_b, period_s")
