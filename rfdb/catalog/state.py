"""Stations, stored settings and fingerprints: what the stages need to tell what is stale."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from rfdb.catalog.connection import Catalog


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


def find_settings(catalog: Catalog, stage: str, parameters: Mapping[str, Any]) -> int | None:
    """The id of these settings, or None if the stage has never run with them."""
    return catalog.value(
        "SELECT id FROM settings WHERE stage = ? AND parameters = ?",
        [stage, json.dumps(parameters, sort_keys=True)],
    )


def store_settings(catalog: Catalog, stage: str, parameters: Mapping[str, Any]) -> int:
    """The id of these settings, which are added if they are new."""
    return find_settings(catalog, stage, parameters) or catalog.insert(
        "settings", {"stage": stage, "parameters": json.dumps(parameters, sort_keys=True)}
    )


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
        "INSERT OR REPLACE INTO station_stages VALUES (?, ?, ?, ?)",
        [station_id, stage, settings_id, inputs],
    )


def mark_stale(catalog: Catalog, station_id: int, stage: str) -> None:
    """Have a stage look at a station again, whatever its fingerprint says."""
    catalog.execute(
        "UPDATE station_stages SET inputs = '' WHERE station_id = ? AND stage = ?",
        [station_id, stage],
    )
