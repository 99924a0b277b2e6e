"""What became of each event at a station, in words."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rfdb.catalog import decisions, events
from rfdb.catalog.connection import Catalog
from rfdb.catalog.state import Station, stage_states
from rfdb.stages.review import iso_time

_MOST_UNRECORDED = 20  # Beyond this many, the events that have no record are only counted.
_RULES = {
    "snr": "signal-to-noise ratio",
    "fit": "deconvolution fit",
    "polarisation": "horizontal against vertical P motion",
    "direct_pulse": "direct pulse",
    "pre_noise": "noise before P",
    "transverse": "transverse against radial",
    "early_conversion": "early conversion",
    "likeness": "likeness to the other RFs",
}
_FLAGS = {
    "overlap": "another event's P wave overlaps it",
    "rejected_by_user": "a person rejected it",
    "accepted_by_user": "a person accepted it",
}


@dataclass(frozen=True, repr=False)
class Account:
    """A station's result and each event's outcome. It prints as a report."""

    result: str
    events: list[str]

    def __repr__(self) -> str:
        return "\n".join([self.result, "", *self.events])


def account_of(catalog: Catalog, station: Station) -> Account:
    outcomes = decisions.station_outcomes(catalog, station.id)
    failed = decisions.failed_checks(catalog, station.id)
    lines = [_line(each, _outcome(each, failed[each["rf_id"]])) for each in outcomes]
    seen = {each["event_id"] for each in outcomes}
    others = [origin for key, origin in events.stored_events(catalog).items() if key not in seen]
    computed = station.id in stage_states(catalog, "rf")
    words = "no record at the time of the event" if computed else "not computed yet"
    if len(others) > _MOST_UNRECORDED:
        last = [f"{len(others):,} other events: {words}"]
    else:
        last = []
        lines += [_line({"event_time": o.time, "magnitude": o.magnitude}, words) for o in others]
    result = _result(station.name, decisions.station_result(catalog, station.id))
    return Account(result, sorted(lines) + last)


def _result(name: str, row: Mapping[str, Any]) -> str:
    answer = "no answer"
    if row["h_km"] is not None:
        answer = f"H {row['h_km']:.1f} ± {row['h_err_km']:.1f} km, Vp/Vs {row['vpvs']:.2f}"
    counts = f"{row['n_rf']} RFs accepted, {row['n_rejected']} rejected"
    return f"{name}: {answer}; grade {row['grade']}; {counts}\n{row['note']}".strip()


def _line(row: Mapping[str, Any], words: str) -> str:
    time = "no event" if row["event_time"] is None else iso_time(row["event_time"])
    size = "" if row["magnitude"] is None else f"M{row['magnitude']:.1f}"
    distance = "" if row.get("distance_deg") is None else f"{row['distance_deg']:.0f}°"
    return f"{time:19}  {size:4}  {distance:>4}  {row.get('phase', ''):2}  {words}"


def _outcome(row: Mapping[str, Any], failed: Mapping[str, tuple[float, float]]) -> str:
    if row["reason"]:
        return f"skipped ({row['reason']}): {row['note']}"
    rf = f"RF {row['rf_id']}" + ("" if row["source"] == "rfdb" else f" from {row['source']}")
    if row["accepted"] is None:
        return f"not used: {rf} is a duplicate, is of another set, or is not yet checked"
    causes = [_cause(flag, failed) for flag in row["flags"].split(",") if flag]
    verdict = "accepted" if row["accepted"] else "rejected"
    return "; ".join(filter(None, [f"{verdict}: {rf}", *causes, row["note"]]))


def _cause(flag: str, failed: Mapping[str, tuple[float, float]]) -> str:
    if flag in _FLAGS or flag not in failed:
        return _FLAGS.get(flag, flag)
    value, limit = failed[flag]
    side = "under" if value < limit else "over"
    return f"{_RULES.get(flag, flag)} {value:.3g} is {side} {limit:g}"
