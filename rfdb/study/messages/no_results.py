"""Why a run gave nothing: the real cause, what it concerns, and the remedy."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

from rfdb.catalog.connection import Catalog
from rfdb.catalog.ingest.coverage import Coverage, count_without_records, coverage, file_noted
from rfdb.catalog.noise import progress
from rfdb.catalog.rf import outcomes
from rfdb.catalog.rf.outcomes import Cause
from rfdb.formats.contents import NO_ORIGIN
from rfdb.study.messages.findings import clock_findings
from rfdb.wording import counted

_MOST_CAUSES = 3
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY_S = 86400
_GPS_ROLLOVER_S = 1024 * 7 * _DAY_S
# Any study skips some pairs for these, so they are seldom why all failed.
_ROUTINE = ("distance", "magnitude", "no_arrival", "no_data")


def why_nothing(catalog: Catalog, paths: Sequence[Path]) -> str:
    hint = " For ambient noise, use `rfdb noise run`." * progress.has_input(catalog)
    return _why_no_rfs(catalog, paths) + _left_out(catalog) + hint


def _why_no_rfs(catalog: Catalog, paths: Sequence[Path]) -> str:
    found = coverage(catalog)
    if found.data is None:
        where = ", ".join(map(str, paths)) or "the catalog's folders"
        remedy = "" if _file_causes(catalog, telling=True) else ": give miniSEED or SAC files"
        return f"No waveforms or RFs were found in {where}{remedy}."
    data = f"the data cover {_days(found.data)}"
    if found.events is None:
        remedy = "add QuakeML or a table of events, or use `rfdb fetch --events-only`"
        if path := file_noted(catalog, NO_ORIGIN):
            return (
                f"No RFs: the headers, as in {path}, give an epicentre but no origin time; set o "
                f"in them, or {remedy}."
            )
        return f"No RFs: {data}, but no file names an event; {remedy}."
    if clocks := clock_findings(catalog):
        return f"No RFs. {' '.join(clocks)}"
    causes = outcomes.pair_causes(catalog)
    if first := next((each for each in causes if each.reason == "unreadable"), None):
        return f"The records cannot be read (`rfdb why NET.STA` names the files). {first.detail}"
    days, remedy = _days(found.events), _how_to_meet(found)
    if all(each.reason == "no_data" for each in causes):
        events = f"the {found.n_events:,} events, which are" if found.n_events > 1 else "the event"
        return f"No RFs: {data}, and hold no P wave of {events} from {days}; {remedy}."
    skipped = outcomes.skipped_pairs(catalog)
    # A station with no record at all says nothing of the events.
    if (n := skipped.pop("no_data", 0) - found.n_events * count_without_records(catalog)) > 0:
        skipped["no_data"] = n
    told = {each.reason: f"at {each.where}, {each.detail.rstrip('.')}" for each in causes}
    told["no_data"] = f"{data}, and the events {days}: {remedy}"
    reasons = sorted(skipped, key=lambda reason: (reason in _ROUTINE, -skipped[reason]))
    parts = (f"{skipped[each]:,} for {each} ({told[each]})" for each in reasons[:_MOST_CAUSES])
    return (
        f"No record gave an RF. Of {counted(sum(skipped.values()), 'station-event pairs')}, "
        f"{'; '.join(parts)}. `rfdb why NET.STA` tells of each."
    )


def _days(times: tuple[float, float]) -> str:
    days = ((_EPOCH + timedelta(seconds=each)).isoformat()[:10] for each in times)
    return " to ".join(dict.fromkeys(days))


def _how_to_meet(found: Coverage) -> str:
    assert found.data
    assert found.events
    (data_from, data_to), (first, last) = found.data, found.events
    for late_s in (-_GPS_ROLLOVER_S, _GPS_ROLLOVER_S):
        if first + late_s < data_to and data_from < last + late_s + _DAY_S:
            return (
                "a GPS receiver whose count of 1,024 weeks has rolled over gives such dates: if "
                f"so, pass --set rf.clock_error_s={late_s}, and else add the events of that time"
            )
    if not found.has_event_catalog:
        return (
            "those origin times are from the headers, whose o may be wrong: add QuakeML or a "
            "table of events, or use `rfdb fetch --events-only`"
        )
    return "add those of that time, or check that both are in UTC (see rf.clock_error_s)"


def _file_causes(catalog: Catalog, telling: bool) -> list[Cause]:
    """With `telling`, those of the files that were recognised, which say more than junk does."""
    causes = outcomes.file_causes(catalog)
    return [each for each in causes if not telling or each.reason not in ("not_seismic", "empty")]


def _left_out(catalog: Catalog) -> str:
    """The files that were skipped may hold what is lacking."""
    causes = _file_causes(catalog, telling=True) or _file_causes(catalog, telling=False)
    told = [
        f"{each.where}{f' and {each.total - 1:,} more' * (each.total > 1)} "
        f"({each.detail.rstrip('.')})"
        for each in causes[:_MOST_CAUSES]
    ]
    return f" Left out, whole or in part: {'; '.join(told)}." if told else ""
