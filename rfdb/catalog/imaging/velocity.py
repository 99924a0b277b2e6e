"""Each station's velocity analysis."""

from collections.abc import Sequence

from rfdb.catalog.connection import Catalog
from rfdb.rows import Row


def velocity_inputs(catalog: Catalog) -> dict[int, str]:
    return dict(catalog.execute("SELECT station_id, inputs FROM velocity_fits").fetchall())


def store_velocity(catalog: Catalog, fit: Row, layers: Sequence[Row]) -> None:
    owner = {"station_id": fit["station_id"]}
    with catalog.transaction():
        catalog.execute("DELETE FROM velocity_fits WHERE station_id = :station_id", owner)
        catalog.insert("velocity_fits", fit)
        catalog.insert_many("velocity_layers", [owner | layer for layer in layers])


def velocity_fit(catalog: Catalog, station_id: int) -> Row | None:
    rows = catalog.rows("SELECT * FROM velocity_fits WHERE station_id = ?", [station_id])
    return rows[0] if rows else None


def velocity_summary(catalog: Catalog) -> list[Row]:
    return catalog.rows(
        "SELECT network, station, n_rf, h_km, h_spread_km, start_correlation, correlation, note "
        "FROM velocity_fits JOIN stations ON id = station_id ORDER BY network, station"
    )
