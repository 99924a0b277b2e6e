"""Storing and reading each station's stack."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rfdb.catalog.arrays import pack_array, unpack_array
from rfdb.catalog.connection import Catalog
from rfdb.catalog.rf.gathers import RF_ORDER
from rfdb.rows import Row


class PackedStack(NamedTuple):
    """A stack's rows in each of its tables, without the ids that tie them together."""

    summary: Row
    peaks: list[Row]
    sediments: list[Row]
    arrays: list[Row]


class Leading(NamedTuple):
    """A row of `leading_stacks`."""

    inputs: str
    arrays: bytes


def accepted_inputs(catalog: Catalog) -> dict[int, str]:
    """By station id, the fingerprint of the RFs that passed QC."""
    return dict(catalog.execute("SELECT station_id, accepted_inputs FROM current_selections"))


def sites(catalog: Catalog) -> dict[int, tuple]:
    """By station id: latitude, longitude and elevation."""
    rows = catalog.execute("SELECT id, latitude, longitude, elevation_m FROM stations")
    return {row[0]: row[1:] for row in rows}


def stored_inputs(catalog: Catalog) -> dict[tuple[int, int], str]:
    """By station id and settings id, what each stored stack was made from."""
    rows = catalog.execute("SELECT station_id, settings_id, inputs FROM stacks")
    return {(station_id, settings_id): inputs for station_id, settings_id, inputs in rows}


def accepted_rfs(catalog: Catalog, station_id: int) -> list[tuple[Any, ...]]:
    """The id and inputs of each P and PP RF that is to be stacked, in the order of their events."""
    return catalog.tuples(
        "SELECT rf_id, inputs FROM current_rfs WHERE station_id = ? AND accepted "
        f"AND phase != 'S' ORDER BY {RF_ORDER}",
        [station_id],
    )


def kept_leading(catalog: Catalog, station_id: int, settings_id: int, inputs: str) -> bytes | None:
    return catalog.value(
        "SELECT arrays FROM leading_stacks WHERE station_id = ? AND settings_id = ? AND inputs = ?",
        [station_id, settings_id, inputs],
    )


def keep_leading(catalog: Catalog, station_id: int, settings_id: int, leading: Leading) -> None:
    row = station_id, settings_id, *leading
    catalog.execute(
        "INSERT OR REPLACE INTO leading_stacks (station_id, settings_id, inputs, arrays) "
        "VALUES (?, ?, ?, ?)",
        row,
    )


def store_stack(catalog: Catalog, owner: Row, stack: PackedStack) -> None:
    """Replace the stack that the station has under the settings that `owner` names."""
    catalog.execute(
        "DELETE FROM stacks WHERE station_id = :station_id AND settings_id = :settings_id", owner
    )
    key = {"stack_id": catalog.insert("stacks", owner | stack.summary)}
    parts = {"peaks": stack.peaks, "sediments": stack.sediments, "stack_arrays": stack.arrays}
    for table, rows in parts.items():
        catalog.insert_many(table, [key | row for row in rows])


def array_rows(arrays: Mapping[str, np.ndarray]) -> list[Row]:
    """For `stack_arrays`, in single precision at most."""
    return [
        {"name": name, "array": pack_array(each.astype("f4") if each.dtype == "f8" else each)}
        for name, each in arrays.items()
    ]


def load_arrays(catalog: Catalog, stack_id: int) -> dict[str, np.ndarray]:
    """A stack's arrays by name. Those that do not apply to the station are absent."""
    rows = catalog.execute("SELECT name, array FROM stack_arrays WHERE stack_id = ?", [stack_id])
    return {name: unpack_array(blob) for name, blob in rows}


def load_likelihoods(catalog: Catalog, stack_ids: Sequence[int]) -> dict[int, np.ndarray]:
    """By stack id, the logarithm of the likelihood. A stack of no RFs has none."""
    rows = catalog.execute(
        "SELECT stack_id, array FROM json_each(?) "
        "CROSS JOIN stack_arrays ON stack_id = value AND name = 'likelihood'",
        [json.dumps(stack_ids)],
    )
    return {stack_id: unpack_array(blob) for stack_id, blob in rows}


def pack_profile(profile: np.ndarray) -> bytes:
    """Rows of H and of probabilities, as finely as a figure shows them."""
    return pack_array(np.vstack([profile[0], profile[1:].round(4)]).astype(np.float16))


def load_profile(catalog: Catalog, station_id: int) -> np.ndarray | None:
    """As the column `profile` of the table `results` describes it."""
    query = "SELECT max(profile) FROM current_answers WHERE station_id = ?"
    return None if (blob := catalog.value(query, [station_id])) is None else unpack_array(blob)
