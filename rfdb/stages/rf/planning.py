"""The station-event pairs that have a record, and all that each one's RF depends on."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from rfdb.catalog.ingest import spans as index
from rfdb.catalog.rf.sensors import Correction
from rfdb.catalog.rf.store import Event, Geometry
from rfdb.catalog.state import fingerprint
from rfdb.earth.traveltimes import predict
from rfdb.receiver.rf.recipe import window_s
from rfdb.stages.rf.events import (
    ASSUMED_DEPTH_KM,
    BODY_WAVES_S,
    EventTable,
    places_at,
    recorded_rows,
)
from rfdb.stages.rf.sensors import Sensor, find_sensors, what_is_missing

_PREFIXES = {"P": "", "PP": "pp_", "S": "s_"}
_CONTINUOUS_S = 7000.0  # Nobody cuts two hours of record for one P wave.


class Extract(NamedTuple):
    """What the catalog says of a station about some events. Plain tuples travel quickest."""

    events: Sequence[tuple[Any, ...]]  # each an Event, in order of time
    spans: Sequence[tuple[Any, ...]]  # each a Span, by start time
    places: Sequence[index.StationEpoch]
    channels: Sequence[index.ChannelEpoch]
    namesakes: Sequence[str]  # the other networks that place its code, if it has no place


@dataclass
class Pair:
    """A task for a worker. With a `reason`, there is nothing to compute."""

    event: Event
    phase: str
    geometry: Geometry | None = None
    slowness_s_km: float | None = None
    overlaps: bool = False
    onset_time: float = 0.0
    sensors: Sequence[Sensor] = ()
    corrections: Sequence[Correction] = ()
    source: bytes | None = None
    reason: str | None = None
    note: str = ""

    @property
    def key(self) -> tuple[int, str]:
        return self.event.id, self.phase

    def skip(self, reason: str, note: str) -> "Pair":
        self.reason, self.note = reason, note
        return self

    @cached_property
    def inputs(self) -> str:
        """Leaves out paths and ids, so that moved data and a new order of work change nothing."""
        sensors = [
            (
                sensor.name,
                each.code,
                (each.azimuth_deg, each.dip_deg, each.gain, each.response),
                sorted({_identity(span) for span in each.spans}),
            )
            for sensor in self.sensors
            for each in sensor.components
        ]
        turns = [(each.sensor, each.turn_deg, bool(each.mirrored)) for each in self.corrections]
        onset_time = round(self.onset_time, 3)
        ray = self.geometry._asdict() if self.geometry else {}
        if self.slowness_s_km is not None:
            ray |= {"slowness_s_km": self.slowness_s_km, "overlaps": self.overlaps}
        return fingerprint(onset_time, ray, sensors, turns, self.source, self.reason, self.note)


def _identity(span: index.Span) -> tuple[float, ...]:
    return span.start_time, span.end_time, span.size_bytes, span.modified_ns


def distance_range_deg(values: Mapping[str, Any], phase: str) -> tuple[float, float]:
    prefix = _PREFIXES[phase]
    return values[f"{prefix}min_distance_deg"], values[f"{prefix}max_distance_deg"]


def reach_s(values: Mapping[str, Any]) -> float:
    """Records and events further than this from an event have no bearing on its pairs."""
    lags_s = [abs(lag_s) for phase in values["phases"] for lag_s in window_s(values, phase)]
    return _CONTINUOUS_S + 2 * BODY_WAVES_S + max(lags_s)


class StationPairs:
    """Matches one station's records to the events by time."""

    def __init__(self, extract: Extract, values: Mapping[str, Any]) -> None:
        self.events, self.values = EventTable([*map(Event._make, extract.events)]), values
        self.clock_error_s: float = values["clock_error_s"]
        self.spans = [*map(index.Span._make, extract.spans)]
        self.places, self.channels = extract.places, extract.channels
        self.namesakes = extract.namesakes
        self.starts = [span.start_time for span in self.spans]
        self.reach = list(accumulate((span.end_time for span in self.spans), max))
        self._views: dict[tuple[float, float], Any] = {}

    def of_events(self, event_ids: Sequence[int]) -> Iterator[Pair]:
        """A pair for each phase of these events, which are in order of time."""
        rows = [self.events.row_of[each] for each in event_ids]
        places = self._places(rows) if self.places else {}
        for row in rows:
            for phase in dict.fromkeys(self.values["phases"]):
                yield self._pair(row, phase, places.get(row))

    def largest_onsets(self, reach_s: float, count: int) -> list[dict[str, float]]:
        """When the clock should show each phase of the largest events with a record in reach."""
        if not (self.spans and self.places and "P" in self.values["phases"]):
            return []
        near, far = distance_range_deg(self.values, "P")
        times = self.events.time + self.clock_error_s
        spans = np.array(self.starts), np.array(self.reach)
        rows = recorded_rows(times, *spans, (-reach_s, reach_s))
        places = self._places(rows.tolist())
        found: list[dict[str, float]] = []
        for row in rows[np.argsort(-self.events.magnitude[rows], kind="stable")]:
            distances_deg, _, rays = self._view(places[row])
            time = float(times[row] + rays["P"][0][row])
            is_in_range = near <= distances_deg[row] <= far and not np.isnan(time)
            if is_in_range and self.between(time - reach_s, time + reach_s):
                ray = distances_deg[row], self.events.depth_km[row]
                found.append({key: float(times[row] + predict(key, *ray)[0]) for key in _PREFIXES})
            if len(found) == count:
                break
        return found

    def _view(self, place: index.StationEpoch) -> Any:
        position = place.latitude, place.longitude
        if position not in self._views:
            self._views[position] = self.events.seen_from(*position, self.values["phases"])
        return self._views[position]

    def between(self, start: float, end: float) -> list[index.Span]:
        first, last = bisect_left(self.reach, start), bisect_left(self.starts, end)
        return [span for span in self.spans[first:last] if span.end_time > start]

    def _is_continuous(self, time: float) -> bool:
        """Whether records run on for hours about this time."""
        covered_s, until = 0.0, time - _CONTINUOUS_S
        for span in self.between(until, time + _CONTINUOUS_S):
            end = min(span.end_time, time + _CONTINUOUS_S)
            covered_s += max(end - max(span.start_time, until), 0)
            until = max(until, end)
        return covered_s >= _CONTINUOUS_S

    def _places(self, rows: Sequence[int]) -> dict[int, index.StationEpoch]:
        chosen = places_at(self.places, self.events.time[list(rows)])
        return {row: self.places[i] for row, i in zip(rows, chosen.tolist(), strict=True)}

    def _pair(self, row: int, phase: str, place: index.StationEpoch | None) -> Pair:
        pair = Pair(event := self.events.rows[row], phase)
        if place is None:
            return pair.skip("no_coordinates", self._how_to_place())
        position = place.latitude, place.longitude
        distances_deg, back_azimuths_deg, rays = self._view(place)
        distance_deg, back_azimuth_deg = float(distances_deg[row]), float(back_azimuths_deg[row])
        pair.geometry = Geometry(
            *position, place.elevation_m, round(distance_deg, 4), round(back_azimuth_deg, 3)
        )
        near, far = distance_range_deg(self.values, phase)
        if not near <= distance_deg <= far:
            setting = f"rf.{_PREFIXES[phase]}{'min' if distance_deg < near else 'max'}_distance_deg"
            note = f"{distance_deg:.1f}° is outside {near:g}–{far:g}° ({setting})"
            return pair.skip("distance", note)
        travel_s, slowness_s_km = (float(column[row]) for column in rays[phase])
        if np.isnan(travel_s):
            return pair.skip("no_arrival", f"{phase} does not arrive at {distance_deg:.1f}°")
        pair.onset_time = event.time + travel_s + self.clock_error_s
        start, end = (pair.onset_time + lag_s for lag_s in window_s(self.values, phase))
        spans = self.between(start, end)
        if not spans:
            return pair.skip("no_data", f"no record at the time of {phase}")
        least = self.values["min_magnitude"]
        if event.magnitude is not None and event.magnitude < least and self._is_continuous(start):
            return pair.skip(
                "magnitude", f"M {event.magnitude:g} is below {least:g} (rf.min_magnitude)"
            )
        pair.slowness_s_km = round(slowness_s_km, 6)
        true_window = start - self.clock_error_s, end - self.clock_error_s
        pair.overlaps = self._overlaps(row, rays["P"][0], *true_window)
        pair.sensors = find_sensors(
            spans, self.channels, pair.onset_time, back_azimuth_deg, self.values["bands"]
        )
        if not pair.sensors:
            return pair.skip("missing_component", what_is_missing(spans))
        if event.depth_km is None:
            pair.note = f"no event depth: {ASSUMED_DEPTH_KM:g} km assumed"
        return pair

    def _how_to_place(self) -> str:
        if not self.namesakes:
            return "add StationXML or a table of station coordinates"
        networks = " and ".join(each or "''" for each in self.namesakes)
        return (
            f"the network codes differ, as this station code is placed only in {networks}: "
            "add a table of coordinates with the network of the records"
        )

    def _overlaps(self, row: int, p_times_s: np.ndarray, start: float, end: float) -> bool:
        """Whether the P wave of another event, not much smaller, arrives in the window."""
        first, last = self.events.time.searchsorted((start - BODY_WAVES_S, end)).tolist()
        magnitude = self.events.magnitude
        return any(
            other != row
            and start <= self.events.time[other] + p_times_s[other] <= end
            and not magnitude[other] < magnitude[row] - 1
            for other in range(first, last)
        )
