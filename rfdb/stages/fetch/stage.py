"""Download stations, events, and the windows that the RF settings need; or whole days."""

import logging
import math
from bisect import bisect_left, insort
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import groupby
from operator import attrgetter

from rfdb.catalog.fetch.attempts import FAILED, FETCHED, NO_DATA, PARTIAL
from rfdb.catalog.rf.store import Event, all_events
from rfdb.earth.geodesy import distance_km
from rfdb.formats.contents import EventReport
from rfdb.formats.fetch.failures import GivenUpError, OutageError, RequestError
from rfdb.formats.fetch.stationxml import ListedStation
from rfdb.stages.context import Context
from rfdb.stages.fetch.download import NOT_ASKED, Download, Result
from rfdb.stages.fetch.events import fetch_events
from rfdb.stages.fetch.ledger import Ledger
from rfdb.stages.fetch.request import DAY_S, Request
from rfdb.stages.fetch.stations import fetch_stations
from rfdb.stages.fetch.wanted import day_windows, event_windows
from rfdb.stages.fetch.windows import Window
from rfdb.stages.ingest.stage import ingest
from rfdb.stages.rf.events import EventTable
from rfdb.wording import counted

_log = logging.getLogger(__name__)
_MOST_MESSAGES = 5
_WORDS = {
    FETCHED: "fetched",
    PARTIAL: "still incomplete",
    NO_DATA: "with no data",
    FAILED: "failed",
    NOT_ASKED: "left for the next fetch",
}


def fetch_events_alone(context: Context, request: Request) -> None:
    with _indexed(context, request):
        magnitude = _least_magnitude(context)
        reports = fetch_events(context, request, request.interval, magnitude)
    if request.dry_run:
        _with_new_events(context, reports)
        context.tally.note("Nothing was stored, as this was a dry run.")


def fetch_windows(context: Context, request: Request) -> list[RequestError]:
    """Fetch and index what is new or has failed. Gives the failures of requests for waveforms."""
    with _indexed(context, request):
        stations = fetch_stations(context, request)
        if request.since is None:
            starts = [each.epoch.start for each in stations if math.isfinite(each.epoch.start)]
            request = replace(
                request, since=min(starts, default=request.interval.end - 365 * DAY_S)
            )
        reports = fetch_events(context, request, request.interval, _least_magnitude(context))
    events = EventTable(_with_new_events(context, reports if request.dry_run else []))

    def wanted(station: ListedStation) -> Iterator[Window]:
        settings = context.settings.for_station(f"{station.network}.{station.code}")
        return event_windows(request, station, events, settings.section("rf"))

    return _fetch_waveforms(context, request, stations, wanted)


def fetch_days(context: Context, request: Request) -> list[RequestError]:
    """The same for whole days, with their responses."""
    with _indexed(context, request):
        stations = fetch_stations(context, request)
    return _fetch_waveforms(context, request, stations, lambda each: day_windows(request, each))


@contextmanager
def _indexed(context: Context, request: Request) -> Iterator[None]:
    """Ingest what the block has stored, even if a service then failed."""
    failure = None
    try:
        yield
    except RequestError as error:
        failure = error
    if not request.dry_run and request.folder.exists():
        ingest(context, [request.folder])
    if failure:
        raise failure


def _least_magnitude(context: Context) -> float:
    settings = context.settings
    return min(settings.for_station(name)["rf.min_magnitude"] for name in ("", *settings.stations))


def _with_new_events(context: Context, reports: Iterable[EventReport]) -> list[Event]:
    """The catalog's events, and those that a dry run would have added."""
    events = all_events(context.catalog)
    within_s, within_km = (context.settings[f"ingest.same_event_{unit}"] for unit in ("s", "km"))
    for report in reports:
        first, last = (
            bisect_left(events, report.time + lag_s, key=attrgetter("time"))
            for lag_s in (-within_s, within_s)
        )
        apart_km = (
            distance_km(each.latitude, each.longitude, report.latitude, report.longitude)
            for each in events[first:last]
        )
        if all(each > within_km for each in apart_km):
            place = report.latitude, report.longitude, report.depth_km
            insort(events, Event(0, report.time, *place, report.magnitude), key=attrgetter("time"))
            context.tally.add("events to add")
    return events


def _fetch_waveforms(
    context: Context,
    request: Request,
    stations: Sequence[ListedStation],
    wanted: Callable[[ListedStation], Iterable[Window]],
) -> list[RequestError]:
    ledger, noun = Ledger(context.catalog, request), "days" if request.continuous else "windows"
    windows = []
    for _, epochs in groupby(stations, lambda each: (each.network, each.code)):
        windows += ledger.pending([window for each in epochs for window in wanted(each)])
    size = _size_text(sum(each.size_bytes(each.sensors[0]) for each in windows))
    if request.dry_run:
        context.tally.add(f"{noun} to fetch", len(windows))
        if n_stations := len({each.key[:2] for each in windows}):
            where = counted(n_stations, "stations")
            context.tally.note(f"About {size} would come from {where}, if all the data exist.")
        context.tally.note("Nothing was stored, as this was a dry run.")
        return []
    if not windows:
        return []
    errors: dict[str, RequestError] = {}
    with _indexed(context, request), closing(_recorded(request, windows, ledger)) as results:
        for result in context.track(results, f"Fetching about {size}", len(windows)):
            if result.outcome == PARTIAL and result.has_grown:
                context.tally.add(f"{noun} {_WORDS[FETCHED]}")
            context.tally.add(f"{noun} {_WORDS[result.outcome]}")
            if result.error:
                errors[str(result.error)] = result.error
    for message in list(errors)[:_MOST_MESSAGES]:
        context.tally.note(message)
    if any(isinstance(each, OutageError | GivenUpError) for each in errors.values()):
        _log.warning("Some %s could not be had. The next fetch asks for them again.", noun)
    return list(errors.values())


def _recorded(
    request: Request, windows: Sequence[Window], ledger: Ledger
) -> Generator[Result, None, None]:
    with closing(Download(request, windows).results()) as replies:
        for results in replies:
            ledger.record((r.window, r.outcome) for r in results if r.outcome != NOT_ASKED)
            yield from results


def _size_text(size_bytes: float) -> str:
    unit, scale = next(
        (each for each in (("GB", 1e9), ("MB", 1e6)) if size_bytes >= each[1]), ("kB", 1e3)
    )
    return f"{float(f'{size_bytes / scale:.2g}'):,g} {unit}"
