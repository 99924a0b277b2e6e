"""What the overview says before its map."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence

from rfdb.receiver.crust.answer.doubts import KINDS
from rfdb.rows import Row
from rfdb.wording import counted

_MOST_REASONS = 6
_CHANGES = ("events added", "RFs computed", "RFs imported", "stations stacked", "results updated")


def needing_attention(
    stations: Sequence[Row], faulty_sensors: set[int]
) -> list[tuple[str, str, list[Row]]]:
    """Grade, reason and stations: the doubtful ones by their gravest finding, commonest first."""
    groups = defaultdict(list)
    for station in stations:
        if station["grade"] in "CX":
            groups[station["grade"], _reason(station)].append(station)
    ranked = [(*key, groups[key]) for key in sorted(groups, key=lambda k: (-len(groups[k]), k))]
    found = ranked if len(ranked) <= _MOST_REASONS else ranked[: _MOST_REASONS - 1]
    if rest := [station for *_, members in ranked[len(found) :] for station in members]:
        found.append(("", "other doubts", rest))
    if turned := [each for each in stations if each["station_id"] in faulty_sensors]:
        found.append(("", "the sensor is turned or mirrored", turned))
    return found


def _reason(station: Row) -> str:
    doubts = json.loads(station["doubts"] or "[]")
    return KINDS[doubts[0][0]].meaning if doubts else "not computed by this version"


def latest_change(counts: Mapping[str, int]) -> str:
    """The work of the last run that had any, in the order in which it was done."""
    labels = [label for label in _CHANGES if label in counts] or list(counts)
    return ", ".join(counted(counts[label], label) for label in labels)
