"""Why the Moho of a CCP volume is tracked under only a few of its stations."""

import numpy as np

from rfdb.catalog.connection import Catalog
from rfdb.catalog.imaging import ccp
from rfdb.earth.geodesy import distance_km


def why_few_nodes(catalog: Catalog, min_hits: int) -> str:
    """'' if there is no P volume, or at least half of its stations have a tracked node in reach."""
    if not (volume := ccp.volumes(catalog).get("P")):
        return ""
    n_rf = {key: count for key, (count, _) in ccp.accepted_counts(catalog, "P").items()}
    stations = [each for each in ccp.imaged_stations(catalog) if each["station_id"] in n_rf]
    nodes = [(each["latitude"], each["longitude"]) for each in ccp.moho_picks(catalog)]
    places: np.ndarray = np.reshape(nodes, (-1, 2)).T
    reach_km = volume["grid"].bin_width_km
    left_out = [
        each
        for each in stations
        if not (distance_km(each["latitude"], each["longitude"], *places) <= reach_km).any()
    ]
    if 2 * len(left_out) <= len(stations) or volume["grid"].region:
        return ""
    words = (
        f"The Moho is tracked near {len(stations) - len(left_out)} of the {len(stations)} "
        f"stations. A bin needs {min_hits} RFs (ccp.min_hits), and a clear peak near the Ps time "
        "of a trusted station."
    )
    if n_poor := sum(n_rf[each["station_id"]] < min_hits for each in left_out):
        words += f" Of the stations left out, {n_poor} cannot fill a bin with their own RFs."
    return words
