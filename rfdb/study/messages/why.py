"""What became of each event at a station, and of the files that were skipped, in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from rfdb.catalog.connection import Catalog
from rfdb.catalog.ingest import events
from rfdb.catalog.rf import outcomes
from rfdb.catalog.state import Station, stage_states
from rfdb.rows import Row
from rfdb.settings.qc import RULES
from rfdb.stages.review import iso_time
from rfdb.study.messages.findings import result_in_words
from rfdb.wording import counted

_MOST_LISTED = 20  # Beyond this many, files and the events that have no record are only counted.
_QUANTITIES = {rule.code: rule.quantity for rule in RULES}
_FLAGS = {
    **{rule.code: rule.quantity for rule in RULES if rule.limit is None},
    "rejected_by_user": "a person rejected it",
    "accepted_by_user": "a person accepted it",
}


@dataclass(frozen=True, repr=False)
class Account:
    """What `Study.why` tells. It prints as a report.

    Attributes
    ----------
    heading : str
        The station's result, or a count of the files.
    lines : list of str
        A line for each event or file.
    """

    heading: str
    lines: list[str]

    def __repr__(self) -> str:
        return "\n".join([self.heading, "", *self.lines]).strip()


def account_of_files(catalog: Catalog) -> Account:
    problems = outcomes.file_problems(catalog)
    lines = []
    for reason, group in groupby(problems, lambda row: row["reason"]):
        told = [f"{row['path']} ({reason}): {row['detail']}" for row in group]
        lines += told[:_MOST_LISTED]
        if more := len(told[_MOST_LISTED:]):
            lines.append(f"... and {more:,} more ({reason}), in the view skipped")
    files = counted(len({row["path"] for row in problems}), "files")
    heading = f"Skipped, whole or in part: {files}." if problems else "No file was skipped."
    return Account(f"{heading} `rfdb why NET.STA` tells of a station's events.", lines)


def account_of(catalog: Catalog, station: Station) -> Account:
    rows = outcomes.station_outcomes(catalog, station.id)
    failed = outcomes.failed_checks(catalog, station.id)
    notes = [row["note"].split("; ") for row in rows if row["accepted"] is not None]
    common = [each for each in notes[0] if all(each in note for note in notes)] if notes[1:] else []
    for row in rows:
        row["note"] = "; ".join(each for each in row["note"].split("; ") if each not in common)
    sensors = {_sensor(row) for row in rows} - {""}
    lines = [
        _line(row, _outcome(row, rows, failed[row["rf_id"]]))
        + f" [{_sensor(row)}]" * bool(len(sensors) > 1 and _sensor(row))
        for row in rows
    ]
    seen = {row["event_id"] for row in rows}
    others = [origin for key, origin in events.stored_events(catalog).items() if key not in seen]
    computed = station.id in stage_states(catalog, "rf")
    words = "no record at the time of the event" if computed else "not computed yet"
    if len(others) > _MOST_LISTED:
        last = [f"{len(others):,} other events: {words}"]
    else:
        last = []
        lines += [_line({"event_time": o.time, "magnitude": o.magnitude}, words) for o in others]
    heading = result_in_words(catalog, station)
    if len(sensors) == 1:
        heading += f"\nSensor: {sensors.pop()}"
    if any(common):
        heading += f"\nFor every RF: {'; '.join(common)}"
    return Account(heading, sorted(lines) + last)


def _sensor(row: Row) -> str:
    return row["sensor"].partition(" ")[0].lstrip(".")


def _line(row: Row, words: str) -> str:
    time = "no event" if row["event_time"] is None else iso_time(row["event_time"])
    size = "" if row["magnitude"] is None else f"M{row['magnitude']:.1f}"
    distance = "" if row.get("distance_deg") is None else f"{row['distance_deg']:.0f}°"
    return f"{time:19}  {size:4}  {distance:>4}  {row.get('phase', ''):2}  {words}"


def _outcome(row: Row, rows: Sequence[Row], failed: Mapping[str, tuple[float, float]]) -> str:
    if row["reason"]:
        return f"skipped ({row['reason']}): {row['note']}"
    rf = f"RF {row['rf_id']}" + ("" if row["source"] == "rfdb" else f" from {row['source']}")
    if row["accepted"] is None:
        return f"not used: {rf} {_why_unused(row, rows)}"
    causes = [_cause(flag, failed) for flag in row["flags"].split(",") if flag]
    verdict = "accepted" if row["accepted"] else "rejected"
    return "; ".join(filter(None, [f"{verdict}: {rf}", *causes, row["note"]]))


def _why_unused(row: Row, rows: Sequence[Row]) -> str:
    is_s = row["phase"] == "S"
    used = [
        each for each in rows if each["accepted"] is not None and (each["phase"] == "S") == is_s
    ]
    if not used or row["source"] == "rfdb":
        return "is not checked yet: `rfdb run` does that"
    if used[0]["source"] == "rfdb":
        return "is an import, and rfdb's own RFs go first"
    gauss_a, used_a = row["gauss_a"], used[0]["gauss_a"]
    if gauss_a and used_a and abs(gauss_a / used_a - 1) > 0.1:
        return f"has a = {gauss_a:.2g}, and the set with a = {used_a:.2g} is nearer to rf.gauss_a"
    if row["rotation"] != used[0]["rotation"]:
        return f"is rotated to {row['rotation'].upper()}, unlike the set in use"
    for each in used:
        if row["event_id"] and (each["event_id"], each["phase"]) == (row["event_id"], row["phase"]):
            return f"is of the same event as RF {each['rf_id']}"
    return "is a copy of another, or is not checked yet"


def _cause(flag: str, failed: Mapping[str, tuple[float, float]]) -> str:
    if flag in _FLAGS or flag not in failed:
        return _FLAGS.get(flag, flag)
    value, limit = failed[flag]
    side = "under" if value < limit else "over"
    return f"{_QUANTITIES.get(flag, flag)} {value:.3g} is {side} {limit:g}"
