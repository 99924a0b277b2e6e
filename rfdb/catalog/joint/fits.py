"""Each station's chains, and the result that is drawn from them."""

from collections.abc import Sequence
from dataclasses import dataclass

from rfdb.catalog.arrays import Arrays, unpack_arrays
from rfdb.catalog.connection import Catalog
from rfdb.catalog.state import station_name
from rfdb.rows import Row

_WORST_MISFIT_KM_S = 0.1
# Of a row of `joint_results` whose velocities other methods may use.
IS_SOUND = f"converged AND dispersion_rms_km_s <= {_WORST_MISFIT_KM_S}"
_LAYER_COLUMNS = ("top_km", "bottom_km", "vs_km_s", "vs_err_km_s", "vp_km_s")


@dataclass(frozen=True)
class JudgedStation:
    """One whose RFs have been through QC."""

    id: int
    network: str
    station: str
    latitude: float | None
    longitude: float | None
    elevation_m: float | None
    accepted_inputs: str  # a fingerprint of the accepted RFs

    @property
    def name(self) -> str:
        return station_name(self.network, self.station)


def judged_stations(catalog: Catalog) -> list[JudgedStation]:
    rows = catalog.tuples(
        "SELECT stations.id, network, station, latitude, longitude, elevation_m, accepted_inputs "
        "FROM stations JOIN current_selections ON station_id = stations.id "
        "ORDER BY network, station"
    )
    return [JudgedStation(*row) for row in rows]


def chains(catalog: Catalog) -> dict[int, Row]:
    """By station id, without the samples."""
    rows = catalog.rows(
        "SELECT station_id, inputs, r_hat, n_samples, converged, note, h_counts FROM joint_chains"
    )
    return {row["station_id"]: row for row in rows}


def samples(catalog: Catalog, station_id: int) -> bytes:
    return catalog.value("SELECT samples FROM joint_chains WHERE station_id = ?", [station_id])


def drop_chains(catalog: Catalog, station_id: int) -> None:
    catalog.execute("DELETE FROM joint_chains WHERE station_id = ?", [station_id])


def store_chains(catalog: Catalog, row: Row) -> None:
    with catalog.transaction():
        drop_chains(catalog, row["station_id"])
        catalog.insert("joint_chains", row)


def fit_inputs(catalog: Catalog) -> dict[int, str]:
    return dict(catalog.tuples("SELECT station_id, inputs FROM joint_fits ORDER BY 1"))


def store_fit(catalog: Catalog, fit: Row, layers: Sequence[Sequence[float]]) -> None:
    """A layer is its top, its bottom, Vs, the error of that, and Vp."""
    with catalog.transaction():
        catalog.execute("DELETE FROM joint_fits WHERE station_id = :station_id", fit)
        catalog.insert("joint_fits", fit)
        rows = [(fit["station_id"], *layer) for layer in layers]
        catalog.insert_tuples("joint_layers", ("station_id", *_LAYER_COLUMNS), rows)


def results(catalog: Catalog) -> list[Row]:
    """The view `joint_results`."""
    rows = catalog.rows("SELECT * FROM joint_results ORDER BY network, station")
    return [row | {"name": station_name(row["network"], row["station"])} for row in rows]


def station_result(catalog: Catalog, station_id: int) -> Row | None:
    query = "SELECT * FROM joint_answers WHERE station_id = ?"
    return next(iter(catalog.rows(query, [station_id])), None)


def station_states(catalog: Catalog) -> dict[int, str]:
    """By station id, a text that changes with what its page says of the inversion."""
    query = "SELECT station_id, coalesce(inputs, '') || note FROM joint_answers ORDER BY 1"
    return dict(catalog.tuples(query))


def fit_arrays(catalog: Catalog, station_id: int) -> Arrays:
    query = "SELECT arrays FROM joint_fits WHERE station_id = ?"
    return unpack_arrays(catalog.value(query, [station_id]))


def models(catalog: Catalog, station_id: int | None = None) -> list[Row]:
    """The view `joint_models`, by station and depth."""
    if station_id is None:
        return catalog.rows("SELECT * FROM joint_models ORDER BY network, station, top_km")
    query = "SELECT * FROM joint_layers WHERE station_id = ? ORDER BY top_km"
    return catalog.rows(query, [station_id])


def crustal_vp(catalog: Catalog) -> dict[str, tuple[float, float]]:
    """By name, the Vp and its error at each station that converged and fits, to 0.02 km/s."""
    rows = catalog.tuples(
        "SELECT network, station, round(vp_km_s * 50) / 50, round(vp_err_km_s * 50) / 50 "
        f"FROM joint_results WHERE {IS_SOUND}"
    )
    return {station_name(network, station): (vp, error) for network, station, vp, error in rows}
