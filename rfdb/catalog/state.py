"""Stations, stored settings and fingerprints: what the stages need to tell what is stale."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from rfdb.catalog.connection import Catalog
from rfdb.settings.registry import PARAMETERS


class Station(NamedTuple):
    id: int
    network: str
    station: str
    latitude: float | None
    longitude: float | None
    elevation_m: float | None
    sensor_depth_m: float | None
    revision: str

    @property
    def name(self) -> str:
        return station_name(self.network, self.station)


class StageState(NamedTuple):
    settings_id: int
    inputs: str


def station_name(network: str, station: str) -> str:
    """NET.STA, or the bare code where there is no network."""
    return f"{network}.{station}" if network else station


def fingerprint(*parts: Any) -> str:
    """A short hash of plain Python values: numbers, text, bytes, and lists or dicts of them."""
    return hashlib.blake2b(repr(parts).encode(), digest_size=8).hexdigest()


def all_stations(catalog: Catalog) -> list[Station]:
    query = f"SELECT {', '.join(Station._fields)} FROM stations ORDER BY network, station"
    return [Station(*row) for row in catalog.execute(query)]


def load_settings(catalog: Catalog, settings_id: int) -> dict[str, Any]:
    """A stored set of values. A setting that was declared after it was stored has its default."""
    return _completed(catalog.value("SELECT parameters FROM settings WHERE id = ?", [settings_id]))


def _completed(stored: str) -> dict[str, Any]:
    defaults = json.dumps({name: each.default for name, each in PARAMETERS.items()})
    return json.loads(defaults) | json.loads(stored)


def find_settings(catalog: Catalog, stage: str, values: Mapping[str, Any]) -> int | None:
    """The id of the set that has these values, or None if the stage has never run with them."""
    wanted = json.loads(json.dumps(values))
    rows = catalog.execute("SELECT id, parameters FROM settings WHERE stage = ?", [stage])
    found = [key for key, stored in rows.fetchall() if wanted.items() <= _completed(stored).items()]
    if len(found) > 1:  # They differ only in settings that this stage has since given up.
        in_use = {state.settings_id for state in stage_states(catalog, stage).values()}
        found = [key for key in found if key in in_use] or found
    return min(found, default=None)


def store_settings(catalog: Catalog, stage: str, values: Mapping[str, Any]) -> int:
    """The id of the set that has these values, which is added if it is new."""
    if found := find_settings(catalog, stage, values):
        return found
    row = {"stage": stage, "parameters": json.dumps(values, sort_keys=True)}
    return catalog.db.table("settings").insert(row).last_rowid or 0


def stage_states(catalog: Catalog, stage: str) -> dict[int, StageState]:
    """By station id, the settings and inputs with which a stage last finished."""
    rows = catalog.execute(
        "SELECT station_id, settings_id, inputs FROM station_stages WHERE stage = ?", [stage]
    )
    return {station_id: StageState(settings_id, inputs) for station_id, settings_id, inputs in rows}


def set_stage_state(
    catalog: Catalog, station_id: int, stage: str, settings_id: int, inputs: str
) -> None:
    """Mark a station as up to date for a stage, and point the views at these settings."""
    catalog.execute(
        "INSERT OR REPLACE INTO station_stages (station_id, stage, settings_id, inputs) "
        "VALUES (?, ?, ?, ?)",
        [station_id, stage, settings_id, inputs],
    )


def mark_stale(catalog: Catalog, station_id: int, stage: str) -> None:
    """Have a stage look at a station again, whatever its fingerprint says."""
    catalog.execute(
        "UPDATE station_stages SET inputs = '' WHERE station_id = ? AND stage = ?",
        [station_id, stage],
    )
