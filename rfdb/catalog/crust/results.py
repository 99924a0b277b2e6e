"""Reading what the stations' answers rest on, and storing the answers."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from rfdb.catalog.connection import Catalog
from rfdb.catalog.state import station_name
from rfdb.rows import Row

_LISTED = "IN (SELECT value FROM json_each(?))"


class StackedStation(NamedTuple):
    """A station with its current stack, and the remarks on its RFs."""

    id: int
    network: str
    station: str
    latitude: float | None
    longitude: float | None
    elevation_m: float | None
    sensor_depth_m: float | None
    stack_id: int
    stack_settings_id: int
    stack_inputs: str
    n_rf: int
    n_rejected: int
    note: str
    warning: str

    @property
    def name(self) -> str:
        return station_name(self.network, self.station)


def stacked_stations(catalog: Catalog) -> list[StackedStation]:
    """By name. A narrowed command may leave stacks of the first method, which are left out."""
    rows = catalog.tuples(
        "SELECT stations.id, network, station, latitude, longitude, elevation_m, sensor_depth_m, "
        "  stack.id, stack.settings_id, stack.inputs, n_rf, coalesce(n_rejected, 0), "
        "  coalesce(note, ''), coalesce(warning, '') "
        "FROM current_stacks AS stack JOIN stations ON stations.id = stack.station_id "
        "LEFT JOIN station_stages AS judged "
        "  ON judged.station_id = stations.id AND judged.stage = 'quality' "
        "LEFT JOIN selections "
        "  ON selections.station_id = stations.id AND selections.settings_id = judged.settings_id "
        "WHERE stack.revision > 1 ORDER BY network, station"
    )
    return [*map(StackedStation._make, rows)]


def picks(catalog: Catalog) -> dict[tuple[str, str], tuple[float, float | None, str]]:
    """By network and station, the H, Vp/Vs and reason of a person's latest pick."""
    rows = catalog.execute(
        "SELECT network, station, h_km, vpvs, reason FROM decisions "
        "WHERE action = 'pick' AND h_km IS NOT NULL ORDER BY id"
    )
    return {(network, station): (h_km, vpvs, why) for network, station, h_km, vpvs, why in rows}


def rows_of_stacks(
    catalog: Catalog, table: str, columns: Sequence[str], stack_ids: Sequence[int]
) -> dict[int, list[tuple[Any, ...]]]:
    """By stack id, some columns of `stacks`, `peaks` or `sediments`."""
    key, found = "id" if table == "stacks" else "stack_id", defaultdict(list)
    query = f"SELECT {key}, {', '.join(columns)} FROM {table} WHERE {key} {_LISTED} ORDER BY 1, 2"
    for row in catalog.tuples(query, [json.dumps(stack_ids)]):
        found[row[0]].append(row[1:])
    return found


def answered_stacks(catalog: Catalog) -> set[int]:
    """The ids of the current stacks that have an answer."""
    return {row[0] for row in catalog.execute("SELECT stack_id FROM current_answers")}


def store_results(catalog: Catalog, rows: Sequence[Row]) -> int:
    """Store one or more results, leaving alone those that are unchanged. Gives how many changed."""
    query = f"SELECT {', '.join(rows[0])} FROM results WHERE stack_id {_LISTED}"
    stored = set(catalog.tuples(query, [json.dumps([row["stack_id"] for row in rows])]))
    changed = [row for row in rows if tuple(row.values()) not in stored]
    catalog.execute_many(
        "DELETE FROM results WHERE stack_id = :stack_id AND settings_id = :settings_id", changed
    )
    catalog.insert_many("results", changed)
    return len(changed)
