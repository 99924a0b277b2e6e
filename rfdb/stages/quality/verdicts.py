"""Which set of RFs a station uses, the verdict on each, and all that in words."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from rfdb.catalog.ingest.events import SAME_EVENT_S
from rfdb.catalog.rf.selections import Candidate
from rfdb.rows import Row
from rfdb.wording import agreeing

_BY_USER = {"accept": "accepted_by_user", "reject": "rejected_by_user"}
_Kind = tuple[bool, float, str]  # whether imported, the Gaussian and the rotation


def choose_set(
    candidates: Sequence[Candidate], gauss_a: float
) -> tuple[list[Candidate], list[str]]:
    """Of RFs of one wave, rfdb's own, else the imports whose Gaussian is nearest.

    Also gives the other sets in words.
    """
    sets: dict[_Kind, list[Candidate]] = defaultdict(list)
    named: dict[_Kind, _Kind] = {}
    for rf in candidates:
        kind = (rf.source != "rfdb", rf.gauss_a or gauss_a, rf.rotation or "zrt")
        if kind not in named:
            named[kind] = _similar(kind, sets)
        sets[named[kind]].append(rf)
    ranked = sorted(sets, key=lambda k: (k[0], abs(math.log(k[1] / gauss_a)), k[2] != "zrt"))
    once = {(rf.event_id or rf.inputs, rf.phase): rf for kind in ranked[:1] for rf in sets[kind]}
    others = []
    for kind in ranked[1:]:
        unused = f"{len(sets[kind])} {sets[kind][0].source} {agreeing(len(sets[kind]), 'RFs')}"
        verb = "is" if len(sets[kind]) == 1 else "are"
        others.append(f"{unused} with a = {kind[1]:.2g} {verb} not used")
    return list(once.values()), others


def _similar(kind: _Kind, known: Mapping[_Kind, Any]) -> _Kind:
    """Gaussians that were measured from pulses scatter, so those within 25 % are one set."""
    for other in known:
        if other[::2] == kind[::2] and abs(math.log(other[1] / kind[1])) < math.log(1.25):
            return other
    return kind


def failed_rules(flags: str) -> str:
    """A verdict's flags without the user's decision."""
    return flags.rpartition(",")[0] if flags.endswith(tuple(_BY_USER.values())) else flags


def judge(rf: Candidate, failed: str, decisions: Sequence[Row]) -> tuple[bool, str]:
    """Whether an RF that failed these rules is accepted, and its flags."""
    for decision in reversed(decisions):
        if _concerns(decision, rf):
            flags = f"{failed},{_BY_USER[decision['action']]}"
            return decision["action"] == "accept", flags.lstrip(",")
    return not failed, failed


def _concerns(decision: Row, rf: Candidate) -> bool:
    if decision["phase"] not in (None, rf.phase):
        return False
    if decision["event_time"] is None:
        return decision["rf_inputs"] in (None, rf.inputs)
    return rf.event_time is not None and abs(rf.event_time - decision["event_time"]) <= SAME_EVENT_S


def describe(orientations: Sequence[Row], others: Sequence[str], clock: str) -> Row:
    """The columns of a selection that tell of its sensors and of the sets not used."""
    notes = [each["note"] for each in orientations if each["note"]]
    corrected = [each["note"] for each in orientations if each["correction_deg"] is not None]
    uncorrected = [
        each["note"]
        for each in orientations
        if each["note"] not in ("", *corrected)
        and (each["mirrored"] or abs(each["misorientation_deg"]) > 30)
    ]
    reliable = [each for each in orientations if each["reliable"]]
    main = max(reliable, key=lambda each: each["n_events"], default={})
    return {
        "misorientation_deg": main.get("misorientation_deg"),
        "note": "; ".join([*(note for note in notes if note not in uncorrected), *others]),
        "warning": "; ".join(filter(None, [clock, *uncorrected])),
    }
