"""Which stations each answer rests on, so that a network can be weighed in pieces.

An answer rests on the station's neighbours, and on theirs, which show how alike the region is.
"""

from collections.abc import Sequence

import numpy as np

from rfdb.catalog.crust.results import StackedStation
from rfdb.catalog.state import fingerprint
from rfdb.earth.geodesy import compact_groups, unit_vectors
from rfdb.receiver.crust.answer.neighbours import nearest_neighbours

_STEPS = 2


class Neighbourhoods:
    """Stations are named by their indices. One with no RFs has no neighbours, and is nobody's."""

    def __init__(self, stations: Sequence[StackedStation], reaches_km: Sequence[float]) -> None:
        places = [
            (each.latitude, each.longitude, reach_km)
            for each, reach_km in zip(stations, reaches_km, strict=True)
        ]
        latitude, longitude, _ = np.array(places, dtype=float).T
        self._points = np.nan_to_num(unit_vectors(latitude, longitude))
        self._near: list[list[int]] = [[] for _ in stations]
        with_rfs = [index for index, each in enumerate(stations) if each.n_rf]
        for index, near in zip(
            with_rfs, nearest_neighbours([places[i] for i in with_rfs]), strict=True
        ):
            self._near[index] = [with_rfs[other] for other, _ in near]

    def fingerprints(self, own: Sequence[str]) -> Sequence[str]:
        """From one for each station, one that changes with any station that its answer rests on."""
        for _ in range(_STEPS):
            own = [
                fingerprint("".join([own[i] for i in (index, *near)]))
                for index, near in enumerate(self._near)
            ]
        return own

    def around(self, indices: Sequence[int]) -> list[int]:
        """In order, these stations and all that their answers rest on."""
        found = set(indices)
        for _ in range(_STEPS):
            found.update(*[self._near[index] for index in found])
        return sorted(found)

    def pieces(self, indices: Sequence[int], most: int) -> list[list[int]]:
        """These stations in groups of at most `most`, compact so that few lie around each."""
        return [each.tolist() for each in compact_groups(self._points, np.array(indices), most)]
