"""The windows that a request covers at a station: about each phase, or whole days."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from rfdb.catalog.fetch.attempts import WindowKey
from rfdb.formats.fetch.intervals import Interval
from rfdb.formats.fetch.stationxml import ListedChannel, ListedStation
from rfdb.receiver.rf.recipe import window_s
from rfdb.stages.fetch.request import DAY_S, Request
from rfdb.stages.fetch.windows import DAY, ListedSensor, Window, sensors_among
from rfdb.stages.rf.events import EventTable
from rfdb.stages.rf.planning import distance_range_deg

_LATENCY_S = 600.0  # A record is not asked for until this long after its end.


def event_windows(
    request: Request, station: ListedStation, events: EventTable, values: Mapping[str, Any]
) -> Iterator[Window]:
    """`values` are the station's `rf` settings."""
    distance_deg, _, rays = events.seen_from(station.latitude, station.longitude, values["phases"])
    wanted = (events.time >= request.interval.start) & (events.time < request.interval.end)
    wanted &= ~(events.magnitude < values["min_magnitude"])
    stretches = []
    for phase in values["phases"]:
        near, far = distance_range_deg(values, phase)
        before_s, after_s = window_s(values, phase)
        onsets = events.time + rays[phase][0]
        rows = wanted & (distance_deg >= near) & (distance_deg <= far) & np.isfinite(onsets)
        for time, onset in zip(events.time[rows].tolist(), onsets[rows].tolist(), strict=True):
            stretches.append((time, phase, Interval(onset + before_s, onset + after_s)))
    return _while_recording(request, station, stretches)


def day_windows(request: Request, station: ListedStation) -> Iterator[Window]:
    first, last = request.interval
    starts = np.arange(first // DAY_S * DAY_S, last, DAY_S).tolist()
    return _while_recording(request, station, [(t, DAY, Interval(t, t + DAY_S)) for t in starts])


def _while_recording(
    request: Request, station: ListedStation, stretches: Sequence[tuple[float, str, Interval]]
) -> Iterator[Window]:
    sensors: dict[tuple[ListedChannel, ...], tuple[ListedSensor, ...]] = {}
    for time, phase, needed in stretches:
        if needed.end + _LATENCY_S > request.now:
            continue
        running = tuple(each for each in station.channels if each.epoch.overlaps(needed))
        if running not in sensors:
            sensors[running] = sensors_among(running, request.channels, phase != DAY)
        if sensors[running]:
            key = WindowKey(station.network, station.code, time, phase)
            yield Window(key, needed, sensors[running])
