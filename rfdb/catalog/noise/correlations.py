"""Responses, station-days and the running sums of the noise correlations."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rfdb.catalog.arrays import pack_trace, unpack_trace
from rfdb.catalog.connection import Catalog
from rfdb.catalog.noise import findings
from rfdb.rows import Row
from rfdb.settings.values import Settings

StationPair = tuple[int, int]  # station ids
_OPEN_ENDED = "coalesce(start_time, -1e12) AS start_time, coalesce(end_time, 1e12) AS end_time"
# By its name, as Hi-net's U or K-NET's UD, or by the dip in its header or its metadata.
IS_VERTICAL = (
    "(spans.channel GLOB '*Z' OR spans.channel IN ('U', 'UD') OR abs(spans.dip_deg) > 85 OR "
    "EXISTS (SELECT 1 FROM channel_epochs AS axis WHERE axis.station_id = spans.station_id AND "
    "axis.location = spans.location AND axis.channel = spans.channel AND abs(axis.dip_deg) > 85))"
)
_SHORTEST_SPAN_S = 500
LEAST_DAY_S = 3000  # of record in one day: less is taken for the windows of earthquakes
_IS_CONTINUOUS = f"end_time - start_time >= {_SHORTEST_SPAN_S} AND {IS_VERTICAL}"
_SUM_KEY = "recipe = ? AND month = ? AND station_a_id = ? AND station_b_id = ?"


class StationDay(NamedTuple):
    """A row of `station_days`."""

    day: int
    station_id: int
    inputs: str
    channel: str
    has_response: bool
    hours: float
    reason: str
    revision: int
    version: str
    remark: str


class Vertical(NamedTuple):
    """A channel that has long vertical records."""

    station_id: int
    location: str
    channel: str
    sample_rate_hz: float
    end_time: float


def sources(catalog: Catalog) -> list[tuple]:
    """All that changes when the records or their metadata do."""
    queries = (
        "SELECT id, revision FROM stations",
        "SELECT id, checksum FROM files WHERE id IN (SELECT file_id FROM responses)",
        "SELECT id FROM files WHERE missing",
        "SELECT count(*) FROM station_days",  # A station may have been removed and restored.
    )
    return [tuple(row) for query in queries for row in catalog.execute(query)]


def recorded_days(catalog: Catalog) -> list[tuple[int, int]]:
    """The first and last day of each stretch of vertical record."""
    return catalog.execute(
        "SELECT DISTINCT CAST(start_time / 86400 AS INTEGER), CAST(end_time / 86400 AS INTEGER) "
        f"FROM spans WHERE {_IS_CONTINUOUS}"
    ).fetchall()


def verticals(catalog: Catalog) -> list[Vertical]:
    """Each station's fullest first. One whose days hold only earthquakes' windows has none."""
    rows = catalog.execute(
        "SELECT station_id, location, channel, max(rate_hz), max(last) FROM (SELECT station_id, "
        "location, channel, max(sample_rate_hz) AS rate_hz, max(end_time) AS last, "
        f"total(end_time - start_time) AS seconds FROM spans WHERE {_IS_CONTINUOUS} "
        "GROUP BY 1, 2, 3, CAST(start_time / 86400 AS INTEGER)) GROUP BY 1, 2, 3 "
        f"HAVING max(seconds) >= {LEAST_DAY_S} "
        "OR station_id IN (SELECT station_id FROM station_days) "
        "ORDER BY 1, round(total(seconds) / 86400) DESC, 2, 3"
    )
    return list(map(Vertical._make, rows))


def stations_lacking_files(catalog: Catalog) -> set[int]:
    """Those with a long vertical record in a file that is gone."""
    rows = catalog.execute(
        "SELECT DISTINCT station_id FROM files JOIN spans ON files.id = file_id "
        f"WHERE missing AND {_IS_CONTINUOUS}"
    )
    return {station_id for (station_id,) in rows}


def vertical_spans(catalog: Catalog, station_id: int, start: float, end: float) -> list[Row]:
    return catalog.rows(
        "SELECT path, member, format, network, station, location, channel, start_time, end_time, "
        "sample_rate_hz, locator, dip_deg, gain, checksum, missing FROM spans "
        "JOIN files ON files.id = file_id JOIN stations ON stations.id = station_id "
        f"WHERE station_id = ? AND start_time < ? AND end_time > ? AND {IS_VERTICAL} "
        "ORDER BY start_time, checksum",
        [station_id, end, start],
    )


def response_epochs(catalog: Catalog, network: str, station: str) -> list[Row]:
    """The newest statement first. One that is evaluated already outlives its file."""
    return catalog.rows(
        f"SELECT responses.id, path, member, format, location, channel, {_OPEN_ENDED} "
        "FROM responses JOIN files ON files.id = file_id WHERE network IN (?, '') AND station = ? "
        "AND (NOT missing OR curve IS NOT NULL) ORDER BY modified_ns DESC, path, start_time DESC",
        [network, station],
    )


def response_curve(catalog: Catalog, response_id: int) -> bytes | None:
    return catalog.value("SELECT curve FROM responses WHERE id = ?", [response_id])


def unevaluated_responses(catalog: Catalog, response_id: int) -> list[Row]:
    """This one and the others of its file whose channels have records."""
    return catalog.rows(
        "SELECT other.id, network, station, other.location, other.channel, other.start_time, "
        "other.end_time, other.format FROM (SELECT file_id, member FROM responses WHERE id = :id) "
        "JOIN responses AS other USING (file_id, member) WHERE curve IS NULL AND (other.id = :id "
        "OR EXISTS (SELECT 1 FROM stations JOIN spans ON station_id = stations.id WHERE "
        "stations.station = other.station AND spans.channel = other.channel))",
        {"id": response_id},
    )


def store_response_curves(catalog: Catalog, curves: Iterable[tuple[bytes, int]]) -> None:
    with catalog.transaction():
        catalog.execute_many("UPDATE responses SET curve = ? WHERE id = ?", curves)


def station_days(catalog: Catalog, recipe: str, days: range) -> dict[tuple[int, int], StationDay]:
    """By day and station id."""
    rows = catalog.execute(
        f"SELECT {', '.join(StationDay._fields)} FROM station_days "
        "WHERE recipe = ? AND day >= ? AND day < ?",
        [recipe, days.start, days.stop],
    )
    return {(row[0], row[1]): StationDay(*row) for row in rows}


def store_station_days(catalog: Catalog, recipe: str, days: Iterable[StationDay]) -> None:
    columns, marks = ", ".join(StationDay._fields), ", ?" * len(StationDay._fields)
    query = f"INSERT OR REPLACE INTO station_days (recipe, {columns}) VALUES (?{marks})"
    catalog.execute_many(query, ((recipe, *day) for day in days))


def forget_station_day(
    catalog: Catalog, recipe: str, day: StationDay, month: int, bit: int
) -> None:
    """With every sum that holds it, since a day cannot be taken out of one."""
    with catalog.transaction():
        catalog.execute(
            "DELETE FROM station_days WHERE recipe = ? AND day = ? AND station_id = ?",
            [recipe, day.day, day.station_id],
        )
        for column in ("station_a_id", "station_b_id"):
            catalog.execute(
                f"DELETE FROM correlation_sums WHERE {column} = ? AND +recipe = ? AND month = ? "
                "AND days & ?",
                [day.station_id, recipe, month, bit],
            )


def summed_months(catalog: Catalog, recipe: str) -> list[int]:
    query = "SELECT DISTINCT month FROM correlation_sums WHERE recipe = ?"
    return [month for (month,) in catalog.execute(query, [recipe])]


def summed_days(catalog: Catalog, recipe: str, month: int) -> dict[StationPair, int]:
    """For each pair, a bit for each day that is in its sum."""
    query = "SELECT station_a_id, station_b_id, days FROM correlation_sums WHERE recipe = ?"
    rows = catalog.execute(f"{query} AND month = ?", [recipe, month])
    return {(first, second): days for first, second, days in rows}


def add_to_sums(
    catalog: Catalog,
    recipe: str,
    month: int,
    more: Iterable[tuple[StationPair, int, float, np.ndarray]],
) -> None:
    """Add the days, seconds and samples of each pair."""
    for pair, days, seconds, samples in more:
        key = (recipe, month, *pair)
        query = f"SELECT days, seconds, samples FROM correlation_sums WHERE {_SUM_KEY}"
        if old := catalog.execute(query, key).fetchone():
            days, seconds, samples = days | old[0], seconds + old[1], samples + unpack_trace(old[2])
        blob = pack_trace(samples) or b""
        checksum = hashlib.sha1(blob, usedforsecurity=False).hexdigest()[:16]
        catalog.execute(
            "INSERT OR REPLACE INTO correlation_sums (recipe, month, station_a_id, station_b_id, "
            "days, seconds, checksum, samples) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (*key, days, seconds, checksum, blob),
        )


def sum_checksums(catalog: Catalog, recipe: str) -> list[tuple[int, int, float, str]]:
    """Of each pair's months that hold something, by pair and month."""
    return catalog.execute(
        "SELECT station_a_id, station_b_id, seconds, checksum FROM correlation_sums "
        "WHERE recipe = ? AND seconds > 0 ORDER BY 1, 2, month",
        [recipe],
    ).fetchall()


def monthly_sums(catalog: Catalog, recipe: str, pair: Sequence[int]) -> list[tuple[float, bytes]]:
    """The seconds and samples of each month."""
    return catalog.execute(
        "SELECT seconds, samples FROM correlation_sums WHERE +recipe = ? AND station_a_id = ? "
        "AND station_b_id = ? AND seconds > 0 ORDER BY month",
        [recipe, *pair],
    ).fetchall()


def day_counts(catalog: Catalog, recipe: str) -> list[Row]:
    """The station-days of each station, by what became of them."""
    return catalog.rows(
        "SELECT network, station, reason, has_response, remark, count(*) AS n_days "
        "FROM station_days JOIN stations ON stations.id = station_id WHERE recipe = ? "
        "GROUP BY 1, 2, 3, 4, 5",
        [recipe],
    )


def prune(catalog: Catalog, settings: Settings) -> int:
    """Drop the correlations of other settings, and count their monthly sums.

    While a path rests on them for want of its records, they stay.
    """
    if findings.of_paths(catalog).n_kept:
        return 0
    query = "SELECT recipe FROM station_days UNION SELECT recipe FROM correlation_sums"
    recipes = {recipe for (recipe,) in catalog.execute(query)}
    return _drop(catalog, recipes - {findings.recipe_key(catalog, settings)})


def drop_superseded(catalog: Catalog, recipe: str, revision: int) -> None:
    """Those of other settings that an earlier method made. They could only be made again."""
    query = (
        "SELECT DISTINCT recipe FROM station_days WHERE recipe != ? AND coalesce(revision, 1) < ?"
    )
    _drop(catalog, [other for (other,) in catalog.execute(query, [recipe, revision])])


def _drop(catalog: Catalog, recipes: Iterable[str]) -> int:
    count = 0
    with catalog.transaction():
        for recipe in recipes:
            catalog.execute("DELETE FROM station_days WHERE recipe = ?", [recipe])
            catalog.execute("DELETE FROM memory WHERE key GLOB ?", [f"noise.month.{recipe}.*"])
            count += catalog.execute(
                "DELETE FROM correlation_sums WHERE recipe = ?", [recipe]
            ).rowcount
    return count
