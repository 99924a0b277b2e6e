"""Reading receiver functions from the catalog."""

import json
import statistics
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rfdb.catalog.arrays import unpack_traces
from rfdb.catalog.connection import Catalog
from rfdb.earth.gather import Gather, assemble_gather

# RFs with no event are ordered by their content, so that the order never depends on ids.
RF_ORDER = "event_time, phase, slowness_s_km, back_azimuth_deg, inputs"
_TRACES = ("radial", "transverse")
_OF_GATHER = (
    *("start_s", "delta_s", "slowness_s_km", "back_azimuth_deg"),
    *("gauss_a", "rotation IS NOT 'lqt' AND phase != 'S'"),
)
_USUAL_GAUSS_A = 2.5

StoredRfs = list[tuple[Any, ...]]  # as `read_rfs` gives them, to be sent to a worker as they are


class JudgedRf(NamedTuple):
    """A row of the view `current_rfs`."""

    station_id: int
    selection_id: int
    rf_id: int
    event_id: int | None
    event_time: float | None
    phase: str
    source: str
    inputs: str
    sensor: str
    latitude: float | None
    longitude: float | None
    elevation_m: float | None
    distance_deg: float | None
    back_azimuth_deg: float | None
    slowness_s_km: float
    gauss_a: float | None
    rotation: str | None
    snr: float | None
    fit_percent: float | None
    start_s: float
    delta_s: float
    accepted: bool
    flags: str
    note: str


def current_rfs(
    catalog: Catalog,
    station_id: int,
    phases: Sequence[str] = ("P", "PP"),
    accepted_only: bool = True,
) -> list[dict[str, Any]]:
    """A station's rows of the view `current_rfs`, in the order of their events."""
    return catalog.rows(
        "SELECT * FROM current_rfs WHERE station_id = ? AND accepted >= ? "
        f"AND phase IN (SELECT value FROM json_each(?)) ORDER BY {RF_ORDER}",
        [station_id, accepted_only, json.dumps(list(phases))],
    )


def judged_rfs(catalog: Catalog, station_id: int) -> list[JudgedRf]:
    """The same for every phase and verdict."""
    columns = ", ".join(JudgedRf._fields)
    query = f"SELECT {columns} FROM current_rfs WHERE station_id = ? ORDER BY {RF_ORDER}"
    return [*map(JudgedRf._make, catalog.tuples(query, [station_id]))]


def read_rfs(
    catalog: Catalog, rf_ids: Sequence[int], more: Sequence[str] = (), until_s: float | None = None
) -> StoredRfs:
    """What `as_gather` needs of some RFs, in the order of the ids, and then `more` columns.

    With `until_s`, the traces end a sample or two after that lag.
    """
    traces: Sequence[str] = _TRACES
    if until_s is not None:
        n_bytes = f"4 * max(CAST(({float(until_s)} - start_s) / delta_s AS INTEGER) + 3, 2)"
        traces = [f"substr({each}, 1, {n_bytes})" for each in _TRACES]
    return catalog.tuples(
        f"SELECT {', '.join((*traces, *_OF_GATHER, *more))} FROM json_each(?) AS wanted "
        "CROSS JOIN rfs ON rfs.id = wanted.value CROSS JOIN rf_traces ON rf_id = rfs.id",
        [json.dumps(rf_ids)],
    )


def as_gather(rfs: StoredRfs) -> Gather:
    """One or more RFs on one time axis."""
    radial, transverse, *others = zip(*rfs, strict=True)
    *numbers, gauss_a, has_direct_pulse = others[: len(_OF_GATHER)]
    start_s, delta_s, slowness_s_km, back_azimuth_deg = np.array(numbers, dtype=float)
    return assemble_gather(
        radial=unpack_traces(radial),
        transverse=unpack_traces(transverse),
        start_s=start_s,
        delta_s=delta_s,
        slowness_s_km=slowness_s_km,
        back_azimuth_deg=back_azimuth_deg,
        gauss_a=statistics.median(each or _USUAL_GAUSS_A for each in gauss_a),
        has_direct_pulse=bool(has_direct_pulse[0]),
    )


def load_gather(catalog: Catalog, rfs: Sequence[Mapping[str, Any]]) -> Gather:
    """The samples of one or more rows from `current_rfs`, in the same order, on one time axis."""
    return as_gather(read_rfs(catalog, [rf["rf_id"] for rf in rfs]))
