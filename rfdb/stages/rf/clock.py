"""Telling from its P waves that a station's clock is off. The user decides what to do of it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rfdb.catalog.ingest.spans import Span
from rfdb.catalog.rf.sensors import ClockError
from rfdb.receiver.rf import onsets, prepare
from rfdb.stages.rf.planning import StationPairs
from rfdb.stages.rf.reading import read_pieces

_AGREEING_SHARE = 0.7  # of the events that have a clear onset
_MOST_SEARCHED, _LEAST_SCATTERED = 24, 5
_BEYOND_CHANCE = 6  # Of 24 random onsets in records of 150 s, so many agree once in 100 times.
_REACH_S = 25 * 3600.0
_CUT_RECORDS_S = 7200.0  # With less than this within reach, all of it is searched.
_ZONE_STEP_S = 900.0
_LONGEST_P_S = 900.0  # A wrong position moves P by less than its travel time.
# In continuous records: ten minutes either way, and a minute about each time zone and a whole day.
_ZONES_H = (*np.arange(0.5, 14.1, 0.5), 5.75, 24)
_SEARCHED_S = (
    (-600.0, 600.0),
    *(
        (3600 * sign * hours - 60, 3600 * sign * hours + 60)
        for hours in _ZONES_H
        for sign in (1, -1)
    ),
)
_RATE_HZ, _BAND_HZ = 10.0, (0.05, 2.0)


def is_on_time(delays_s: Sequence[float]) -> bool:
    """Whether enough onsets came when they should, so that no record need be searched."""
    return sum(map(onsets.is_on_time, delays_s)) >= onsets.MIN_EVENTS


def clock_error(
    pairs: StationPairs | None, delays_s: Sequence[float], given_s: float, name: str
) -> ClockError | None:
    """From the delays of the clear onsets in a station's windows, or else from a search of `pairs`.

    Raises UnusableRecordError if that needs a file that cannot be read.
    """
    found = onsets.shared_delay([[each] for each in delays_s])
    if found and found.n_events >= _AGREEING_SHARE * len(delays_s):
        return _error(found, len(delays_s), given_s, name)
    if pairs is None:
        return None
    predicted = pairs.largest_onsets(_REACH_S, _MOST_SEARCHED)
    times, cut_for = [each["P"] for each in predicted], _cut_for(pairs, predicted)
    if len(times) < onsets.MIN_EVENTS or cut_for in pairs.values["phases"]:
        return None
    searched = [list(_search(pairs, time)) for time in times]
    found = onsets.shared_delay(searched)
    if found and found.n_events >= min(len(times) / 2, _BEYOND_CHANCE):
        return _error(found, len(times), given_s, name)
    if cut_for:
        note = f"the records hold {cut_for} waves, and not P: pass --set rf.phases=P,{cut_for}"
        return ClockError(0.0, len(times), note)
    return _scatter(searched)


def _cut_for(pairs: StationPairs, predicted: Sequence[Mapping[str, float]]) -> str:
    """S or PP, if most of the events have a record of that and none of P."""
    for phase in ("S", "PP"):
        count = sum(
            bool(pairs.between(each[phase], each[phase]))
            and not pairs.between(each["P"], each["P"])
            for each in predicted
            if not np.isnan(each[phase])
        )
        if count > _AGREEING_SHARE * len(predicted):
            return phase
    return ""


def _scatter(searched: Sequence[Sequence[float]]) -> ClockError | None:
    """Most records hold a clear wave, but not on time, and they do not agree."""
    nearest_s = [min(some, key=abs) for some in searched if some]
    off_s = [each for each in nearest_s if abs(each) < _LONGEST_P_S and not onsets.is_on_time(each)]
    if len(off_s) < max(_LEAST_SCATTERED, _AGREEING_SHARE * len(searched)):
        return None
    note = (
        f"P comes {min(off_s):+.0f} to {max(off_s):+.0f} s from its predicted time at "
        f"{len(off_s)} of {len(searched)} events: check the station's position (are latitude and "
        "longitude swapped, or a sign lost?), the origin times and the clock"
    )
    return ClockError(float(round(np.median(off_s))), len(off_s), note)


def _search(pairs: StationPairs, time: float) -> Iterator[float]:
    """The delays of the clear onsets on one channel, within a day of a predicted one."""
    spans = pairs.between(time - _REACH_S, time + _REACH_S)
    chosen = max(spans, key=lambda span: (span.channel[-1:] in "ZU", span.channel[1:2] != "N"))
    spans = [s for s in spans if (s.location, s.channel) == (chosen.location, chosen.channel)]
    windows: Sequence[tuple[float, float]] = _SEARCHED_S
    if sum(span.end_time - span.start_time for span in spans) < _CUT_RECORDS_S:
        windows = sorted({(span.start_time - time, span.end_time - time) for span in spans})
    for start_s, end_s in windows:
        inside = [s for s in spans if s.start_time < time + end_s and s.end_time > time + start_s]
        yield from _delays(inside, time, (start_s, end_s))


def _delays(spans: Sequence[Span], time: float, window_s: tuple[float, float]) -> Iterator[float]:
    pieces = [piece for found in read_pieces(spans, time, window_s) for piece in found]
    for run in prepare.joined_runs(pieces):
        piece = prepare.cut(run, *window_s)
        if (count := int((piece.end_s - piece.start_s) * _RATE_HZ)) < 20 * _RATE_HZ:
            continue
        trace = prepare.filter_and_resample([piece], piece.start_s, count, _RATE_HZ, _BAND_HZ, 1.0)
        if (lag_s := onsets.onset_s(trace[0], _RATE_HZ)) is not None:
            yield piece.start_s + lag_s


def _error(found: onsets.Agreement, n_tried: int, given_s: float, name: str) -> ClockError | None:
    if onsets.is_on_time(found.delay_s):
        return None
    late_s = float(round(found.delay_s))
    zone_s = _ZONE_STEP_S * round((late_s + given_s) / _ZONE_STEP_S)
    if onsets.is_on_time(found.delay_s + given_s - zone_s):
        late_s = zone_s - given_s
    hours = abs(late_s) / 3600
    size = (
        f"{hours:.3g} {'hour' if hours == 1 else 'hours'}" if hours >= 0.5 else f"{abs(late_s):g} s"
    )
    note = (
        f"P comes about {size} {'late' if late_s > 0 else 'early'} at {found.n_events} of "
        f"{n_tried} events, so the clock or the origin times are off: if it is the clock, pass "
        f"--set {name}:rf.clock_error_s={given_s + late_s:g}"
    )
    return ClockError(late_s, found.n_events, note)
