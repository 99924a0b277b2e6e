"""The events in order of time, and which of them a station recorded, and from where."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from rfdb.catalog.arrays import checksums
from rfdb.catalog.connection import Catalog
from rfdb.catalog.ingest import spans as index
from rfdb.catalog.rf.store import Event, all_events
from rfdb.earth.geodesy import distance_azimuth_deg, geocentric_latitude
from rfdb.earth.traveltimes import predict

ASSUMED_DEPTH_KM = 15.0
BODY_WAVES_S = 1500.0  # within which they all arrive


def recorded_rows(
    times: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    window_s: tuple[float, float] = (0.0, BODY_WAVES_S),
) -> np.ndarray:
    """Which of the times have a span in a window about them. Spans are in order of start."""
    latest_ends = np.maximum.accumulate(np.append(-np.inf, ends))
    return np.flatnonzero(
        latest_ends[starts.searchsorted(times + window_s[1])] > times + window_s[0]
    )


def places_at(places: Sequence[index.StationEpoch], times: np.ndarray) -> np.ndarray:
    """For rising times, the first epoch that holds each or its body waves, else the nearest."""
    starts, ends = (np.array([place[end] for place in places]) for end in (0, 1))
    firsts, lasts = (times + BODY_WAVES_S).searchsorted(starts), times.searchsorted(ends, "right")
    chosen = np.full(len(times), -1)
    for i in np.flatnonzero(firsts < lasts)[::-1]:
        chosen[firsts[i] : lasts[i]] = i
    for row in np.flatnonzero(chosen < 0):
        chosen[row] = np.maximum(starts - (times[row] + BODY_WAVES_S), times[row] - ends).argmin()
    return chosen


class EventTable:
    """The events in order of time, as columns."""

    def __init__(self, events: Sequence[Event]) -> None:
        self.rows = events
        table = np.array([event[1:] for event in events], dtype=float).reshape(-1, 5)
        self.time, self.latitude, self.longitude, depth_km, self.magnitude = table.T
        self.depth_km = np.nan_to_num(depth_km, nan=ASSUMED_DEPTH_KM)

    @cached_property
    def id(self) -> np.ndarray:
        return np.array([event.id for event in self.rows], dtype=int)

    @cached_property
    def row_of(self) -> dict[int, int]:
        """By the event's id."""
        return {event.id: row for row, event in enumerate(self.rows)}

    @cached_property
    def running_checksums(self) -> np.ndarray:
        """For each row, the sum of the checksums of the events before it."""
        return np.append(0, checksums([*map(tuple, self.rows)]).cumsum())

    def seen_from(
        self, latitude: float, longitude: float, phases: Sequence[str]
    ) -> tuple[np.ndarray, np.ndarray, dict[str, tuple[np.ndarray, np.ndarray]]]:
        """Distances, back-azimuths, and each phase's travel times and slownesses."""
        distance_deg, back_azimuth_deg = distance_azimuth_deg(
            geocentric_latitude(latitude),
            longitude,
            geocentric_latitude(self.latitude),
            self.longitude,
        )
        rays = {phase: predict(phase, distance_deg, self.depth_km) for phase in {"P", *phases}}
        return distance_deg, back_azimuth_deg, rays


@lru_cache(maxsize=1)
def event_table(catalog: Catalog, _version: str) -> EventTable:
    """Read once in each process, for each version of the events."""
    return EventTable(all_events(catalog))
