"""The Vs model from ambient noise."""

from collections.abc import Sequence

from rfdb.catalog.connection import Catalog
from rfdb.rows import Row


def rf_crusts(catalog: Catalog) -> list[tuple[float, float, float, float]]:
    """Latitude, longitude, H and its error at every station that has both."""
    rows = catalog.execute(
        "SELECT latitude, longitude, round(h_km, 1), round(h_err_km, 1) FROM current_results "
        "WHERE h_km + h_err_km + latitude IS NOT NULL ORDER BY network, station"
    )
    return list(map(tuple, rows))


def replace_models(catalog: Catalog, models: Sequence[tuple[Row, Sequence[Row]]]) -> None:
    """Each model is its fit and its layers."""
    with catalog.transaction():
        catalog.execute("DELETE FROM vs_fits")
        for fit, rows in models:
            owner = {"fit_id": catalog.insert("vs_fits", fit)}
            catalog.insert_many("vs_layers", [owner | row for row in rows])


def fits(catalog: Catalog) -> list[Row]:
    """The regional average, which has no position, and then the nodes by place."""
    return catalog.rows("SELECT * FROM vs_fits ORDER BY latitude, longitude")


def layers(catalog: Catalog, of_average: bool = False) -> list[Row]:
    """The layers of every node by place and depth, or those of the regional average."""
    return catalog.rows(
        "SELECT latitude, longitude, top_km, bottom_km, vs_km_s, vs_err_km_s, vp_km_s, resolution, "
        "moho_km, moho_source, rms_km_s, note, moho_err_km, array_number "
        "FROM vs_fits JOIN vs_layers ON fit_id = id WHERE (latitude IS NULL) = ? ORDER BY 1, 2, 3",
        [of_average],
    )
