"""Which of a station's events must be planned again, told without planning any of them.

Each stored pair has a checksum of its surroundings: the records and the other events within hours
of it, and the station's metadata and corrections at its time.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rfdb.catalog.arrays import checksums
from rfdb.catalog.connection import Catalog
from rfdb.catalog.ingest import spans as index
from rfdb.catalog.rf.sensors import Correction
from rfdb.stages.rf.events import event_table, places_at, recorded_rows
from rfdb.stages.rf.jobs import Job
from rfdb.stages.rf.planning import Extract, reach_s


class Surroundings:
    """One station's index, as far as it bears on each event that it recorded."""

    def __init__(self, catalog: Catalog, job: Job) -> None:
        events = event_table(catalog, job.events_version)
        station_id, values = job.station.id, job.values
        self.catalog, self.events, self.values = catalog, events, values
        self.places = index.station_epochs(catalog, station_id)
        self.namesakes = [] if self.places else index.other_networks(catalog, station_id)
        self.channels = index.channel_epochs(catalog, station_id)
        self.spans = index.span_outlines(catalog, station_id)
        self.starts = np.array([span[1] for span in self.spans])
        self.ends = np.array([span[2] for span in self.spans])
        self.reach_s = reach_s(values)
        self.rows = recorded_rows(events.time + values["clock_error_s"], self.starts, self.ends)

    def checksums(self, corrections: Sequence[Correction], more: Any) -> dict[int, int]:
        """By the id of each recorded event. `more` is whatever else all of them depend on."""
        times = self.events.time[self.rows]
        first, last = self._event_range(times)
        sums = self.events.running_checksums[last] - self.events.running_checksums[first]
        # The spans that overlap a stretch are those begun by its end, less those ended before it.
        of_spans, by_end = checksums(self.spans), self.ends.argsort()
        early, late = self._clock_range(times)
        sums += _running(of_spans)[self.starts.searchsorted(late, "right")]
        sums -= _running(of_spans[by_end])[self.ends[by_end].searchsorted(early)]
        if self.places:
            of_places = checksums([place[2:] for place in self.places])
            sums += of_places[places_at(self.places, times)]
        for each in corrections:
            turn = checksums([(each.sensor, each.turn_deg, each.mirrored)])
            sums[(each.start_time <= times) & (times < each.end_time)] += turn
        sums += checksums([([*map(tuple, self.channels)], self.namesakes, more)])
        return dict(zip(self.events.id[self.rows].tolist(), sums.tolist(), strict=True))

    def extract(self, event_ids: Sequence[int]) -> tuple[Extract, list[int]]:
        """All that is needed to plan these events, which are in order of time.

        Its spans are left to be read by whoever plans them, from the ids that come with it.
        """
        rows = np.array([self.events.row_of[each] for each in event_ids], dtype=int)
        times = self.events.time[rows]
        early, late = self._clock_range(times)
        # A span is near if the first stretch that ends after its start begins before its end.
        after = late.searchsorted(self.starts)
        is_near = np.append(early, np.inf)[after] <= self.ends
        span_ids = [self.spans[i][0] for i in np.flatnonzero(is_near).tolist()]
        first, last = (each.tolist() for each in self._event_range(times))
        near = sorted({row for ends in zip(first, last, strict=True) for row in range(*ends)})
        places = sorted(set(places_at(self.places, times).tolist())) if self.places else []
        events = [tuple(self.events.rows[row]) for row in near]
        own_places = [self.places[i] for i in places]
        return Extract(events, (), own_places, self.channels, self.namesakes), span_ids

    def whole(self) -> Extract:
        """The station's whole index, with every event."""
        spans = index.span_rows(self.catalog, [span[0] for span in self.spans])
        return Extract(self.events.rows, spans, self.places, self.channels, self.namesakes)

    def _event_range(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        every = self.events.time
        return every.searchsorted(times - self.reach_s), every.searchsorted(times + self.reach_s)

    def _clock_range(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        shown = times + self.values["clock_error_s"]
        return shown - self.reach_s, shown + self.reach_s


def _running(values: np.ndarray) -> np.ndarray:
    return np.append(0, values.cumsum())
