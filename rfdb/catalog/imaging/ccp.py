"""Reading and writing CCP sums, what is picked in them, and sections."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np

from rfdb.catalog.arrays import pack_arrays, unpack_arrays
from rfdb.catalog.connection import Catalog
from rfdb.catalog.state import station_name
from rfdb.earth.volume import MOMENTS, Grid, Sums, Volume, add_sums, average
from rfdb.rows import Row

WAVE_PHASES = {"P": ("P", "PP"), "S": ("S",)}
_SECTION_COLUMNS = (
    "name",
    "start_latitude",
    "start_longitude",
    "end_latitude",
    "end_longitude",
    "half_width_km",
)


def imaged_stations(catalog: Catalog) -> list[Row]:
    """Every station that has a place and RFs, with its result and sediments."""
    rows = catalog.rows(
        "SELECT result.*, accepted_inputs, sediments.vp_km_s AS sediment_vp_km_s, "
        "sediments.vs_km_s AS sediment_vs_km_s FROM current_results AS result "
        "JOIN current_selections USING (station_id) LEFT JOIN sediments USING (stack_id) "
        "WHERE latitude IS NOT NULL AND longitude IS NOT NULL ORDER BY network, station"
    )
    return [row | {"name": station_name(row["network"], row["station"])} for row in rows]


def accepted_counts(catalog: Catalog, wave: str) -> dict[int, tuple[int, float]]:
    """By station id, how many RFs a volume takes, and their Gaussian."""
    rows = catalog.execute(
        "SELECT station_id, count(*), max(gauss_a) FROM current_rfs WHERE accepted "
        "AND (phase = 'S') = ? GROUP BY station_id",
        [wave == "S"],
    )
    return {station_id: (count, gauss_a or 2.5) for station_id, count, gauss_a in rows}


def sums_inputs(catalog: Catalog, wave: str) -> dict[int, str]:
    query = "SELECT station_id, inputs FROM ccp_sums WHERE wave = ?"
    return dict(catalog.execute(query, [wave]).fetchall())


def load_sums(
    catalog: Catalog, station_id: int, wave: str, recipe: str
) -> tuple[list[str], Sums | None]:
    """A station's RFs and their sums, if those were made by this recipe."""
    query = "SELECT rfs, arrays FROM ccp_sums WHERE station_id = ? AND wave = ? AND recipe = ?"
    rows = catalog.execute(query, [station_id, wave, recipe]).fetchall()
    return (json.loads(rows[0][0]), _unpack_sums(rows[0][1])) if rows else ([], None)


def pack_sums(sums: Sums, delay_s: np.ndarray) -> bytes:
    """The filled bins alone, with the Ps delay of each depth below the station."""
    filled = sums.moments[..., 0] > 0
    arrays = {"filled": np.packbits(filled, axis=1), "moments": sums.moments[filled]}
    return pack_arrays(arrays | {"nodes": sums.nodes, "delay_s": delay_s.astype(np.float32)})


def _unpack_sums(blob: bytes) -> Sums:
    arrays = unpack_arrays(blob)
    filled = np.unpackbits(arrays["filled"], axis=1, count=len(arrays["delay_s"])).view(bool)
    moments = np.zeros((*filled.shape, MOMENTS), dtype=np.float32)
    stored = arrays["moments"]
    # Format 1 gave every RF a weight of 1, so its hits are the sums of the weights too.
    moments[filled] = stored if stored.shape[1] == MOMENTS else stored[:, [0, 0, 1, 2]]
    return Sums(arrays["nodes"], moments)


def store_sums(catalog: Catalog, rows: Sequence[Row]) -> None:
    """Replace some stations' sums. Their volume is withdrawn until `store_volume` finishes it."""
    with catalog.transaction():
        for row in rows:
            store_volume(catalog, row["wave"], None)
            catalog.execute(
                "INSERT OR REPLACE INTO ccp_sums (station_id, wave, recipe, inputs, rfs, arrays) "
                "VALUES (:station_id, :wave, :recipe, :inputs, :rfs, :arrays)",
                row,
            )


def drop_sums(catalog: Catalog, wave: str, station_ids: set[int]) -> None:
    rows = [(station_id, wave) for station_id in station_ids]
    catalog.execute_many("DELETE FROM ccp_sums WHERE station_id = ? AND wave = ?", rows)


def _blobs(catalog: Catalog, wave: str) -> Iterator[tuple[int, bytes]]:
    # By name, so that rounding does not depend on the order in which stations came.
    stations = catalog.execute(
        "SELECT id FROM stations JOIN ccp_sums ON id = station_id WHERE wave = ? "
        "ORDER BY network, station",
        [wave],
    )
    query = "SELECT arrays FROM ccp_sums WHERE station_id = ? AND wave = ?"
    for (station_id,) in stations.fetchall():
        yield station_id, catalog.value(query, [station_id, wave])


def station_delays(catalog: Catalog, wave: str) -> dict[int, np.ndarray]:
    """By station id, the Ps delay of each depth of the grid."""
    return {id_: unpack_arrays(blob)["delay_s"] for id_, blob in _blobs(catalog, wave)}


def total_volume(catalog: Catalog, wave: str, grid: Grid) -> Volume:
    nodes = (unpack_arrays(blob)["nodes"] for _, blob in _blobs(catalog, wave))
    parts = (_unpack_sums(blob) for _, blob in _blobs(catalog, wave))
    return average(grid, add_sums(nodes, parts, len(grid.depth_km)))


def volumes(catalog: Catalog) -> dict[str, Row]:
    """By wave, the finished volumes' `inputs`, `grid`, `model` and `n_rf`."""
    rows = catalog.rows("SELECT * FROM ccp_volumes ORDER BY wave")
    for row in rows:
        fields = json.loads(row["grid"]).items()
        plain: Row = {name: tuple(v) if isinstance(v, list) else v for name, v in fields}
        row["grid"] = Grid(**plain)
    return {row["wave"]: row for row in rows}


def store_volume(
    catalog: Catalog,
    wave: str,
    row: Row | None,
    picks: Sequence[Row] = (),
    zone: Sequence[Row] = (),
) -> None:
    """Finish a volume, its Moho and its transition zone, or with None withdraw them."""
    with catalog.transaction():
        catalog.execute("DELETE FROM ccp_volumes WHERE wave = ?", [wave])
        if wave == "P":
            catalog.execute("DELETE FROM ccp_picks")
            catalog.insert_many("ccp_picks", picks)
            catalog.execute("DELETE FROM ccp_zone_picks")
            catalog.insert_many("ccp_zone_picks", zone)
        if row:
            grid = json.dumps(asdict(row["grid"]))
            catalog.db.table("ccp_volumes").insert(row | {"wave": wave, "grid": grid})


def moho_picks(catalog: Catalog) -> list[Row]:
    return catalog.rows("SELECT * FROM ccp_moho ORDER BY latitude, longitude")


def zone_picks(catalog: Catalog) -> list[Row]:
    return catalog.rows("SELECT * FROM ccp_transition_zone ORDER BY latitude, longitude")


def named_sections(catalog: Catalog) -> list[tuple]:
    return catalog.tuples(f"SELECT {', '.join(_SECTION_COLUMNS)} FROM ccp_sections ORDER BY name")


def store_section(catalog: Catalog, name: str, values: Sequence[float | None] | None) -> None:
    """Keep a section's ends and half-width, or with None drop it."""
    table = catalog.db.table("ccp_sections")
    table.delete_where("name = ?", [name])
    if values is not None:
        table.insert(dict(zip(_SECTION_COLUMNS, [name, *values], strict=True)))


def accepted_rays(catalog: Catalog, wave: str, limit: int) -> np.ndarray:
    """Latitude, longitude, back-azimuth and slowness of a volume's RFs, thinned to the limit."""
    rows = catalog.execute(
        "SELECT latitude, longitude, back_azimuth_deg, slowness_s_km FROM current_rfs "
        "WHERE accepted AND (phase = 'S') = ? AND latitude + back_azimuth_deg IS NOT NULL "
        "ORDER BY 1, 2, 3, 4",
        [wave == "S"],
    ).fetchall()
    return np.array(rows[:: len(rows) // limit + 1], dtype=float).reshape(-1, 4)


def summed_places(catalog: Catalog, wave: str) -> np.ndarray:
    """The latitudes and the longitudes of a volume's stations."""
    rows = catalog.execute(
        "SELECT latitude, longitude FROM stations JOIN ccp_sums ON id = station_id "
        "WHERE wave = ? AND latitude IS NOT NULL ORDER BY network, station",
        [wave],
    )
    return np.array(rows.fetchall(), dtype=float).reshape(-1, 2).T
