"""The workers' side of QC: one station's selection, and the verdicts in it that have changed.

Two rules compare an RF with medians of the station's leading RFs. While those RFs are the same,
the medians and every stored check hold, and only new RFs are checked.
"""

import json
import marshal
from collections.abc import Sequence
from typing import NamedTuple

from rfdb.catalog.connection import Catalog
from rfdb.catalog.rf import selections, sensors, store
from rfdb.catalog.rf.gathers import read_rfs
from rfdb.catalog.rf.selections import Candidate, Medians, Selection, Verdict
from rfdb.catalog.state import fingerprint
from rfdb.receiver.prefix import leading_count
from rfdb.rows import Row
from rfdb.settings.qc import RULES
from rfdb.settings.values import Settings
from rfdb.stages.method import Stage
from rfdb.stages.quality.checks import COLUMNS, CheckTask, check_rfs
from rfdb.stages.quality.verdicts import choose_set, describe, failed_rules, judge


class SelectionRequest(NamedTuple):
    station_id: int
    settings_id: int
    rf_settings_id: int
    settings: Settings
    decisions: list[Row]
    stage: Stage
    is_forced: bool


class _Wave(NamedTuple):
    """What became of a station's chosen RFs of P and PP, or of S."""

    rfs: list[Candidate]
    accepted_inputs: list[str]
    verdicts: list[Verdict]
    medians: Medians | None
    n_checked: int


def select_rfs(catalog: Catalog, request: SelectionRequest) -> Selection | None:
    """None if the stored selection holds."""
    station_id, settings_id, rf_settings_id, settings, decisions, stage, is_forced = request
    key = station_id, rf_settings_id
    selection_id, stored = selections.stored_selection(catalog, station_id, settings_id)
    candidates = selections.candidates(catalog, *key, selection_id)
    orientations, clock = selections.orientations(catalog, *key), sensors.clock_note(catalog, *key)
    shown = [rf[:-2] for rf in candidates], selections.skipped_version(catalog, *key)
    inputs = stage.marked(fingerprint(marshal.dumps(shown, 2), orientations, decisions, clock))
    if stored == inputs and not is_forced:
        return None

    medians = selections.stored_medians(catalog, selection_id)
    waves, remarks = {}, []
    for name in "PS":
        of_wave = [rf for rf in candidates if (rf.phase == "S") == (name == "S")]
        rfs, unused = choose_set(of_wave, settings["rf.gauss_a"])
        waves[name] = _judge_wave(catalog, request, rfs, None if is_forced else medians.get(name))
        remarks += unused
    if any(store.MAYBE_CORRECTED in rf.note for rf in candidates):
        remarks.append(store.MAYBE_CORRECTED)
    p, s = waves.values()
    limits = {rule.code: settings[rule.limit.name] if rule.limit else 0.0 for rule in RULES}
    row = {
        "station_id": station_id,
        "settings_id": settings_id,
        "inputs": inputs,
        "accepted_inputs": fingerprint(p.accepted_inputs + s.accepted_inputs),
        "n_accepted": len(p.accepted_inputs),
        "n_rejected": len(p.rfs) - len(p.accepted_inputs),
        "n_verdicts": len(p.rfs) + len(s.rfs),
        "limits": json.dumps(limits),
    }
    used = {rf.rf_id for rf in p.rfs + s.rfs}
    return Selection(
        row | describe(orientations, remarks, clock) | stage.stamp,
        p.verdicts + s.verdicts,
        [rf.rf_id for rf in candidates if rf.rf_id not in used],
        {name: wave.medians for name, wave in waves.items() if wave.medians != medians.get(name)},
        p.n_checked + s.n_checked,
    )


def _judge_wave(
    catalog: Catalog, request: SelectionRequest, rfs: list[Candidate], medians: Medians | None
) -> _Wave:
    # Imports may differ in their time axes, and each new one can change the common axis.
    n_leading = leading_count(len(rfs)) if rfs and rfs[0].source == "rfdb" else len(rfs)
    of_leading = _inputs(request.stage, "leading", rfs[:n_leading])
    of_all = _inputs(request.stage, "all", rfs)
    if medians and medians.inputs not in (of_leading, of_all):
        medians = None
    checked = {}
    if ids := [rf.rf_id for rf in rfs if not medians or rf.flags is None]:
        kept = medians.arrays if medians else None
        found = check_rfs(
            CheckTask(read_rfs(catalog, ids, COLUMNS), request.settings, n_leading, kept)
        )
        checked = dict(zip(ids, zip(found.failed, found.values, strict=True), strict=True))
        if found.medians:
            medians = Medians(of_leading if found.are_leading else of_all, found.medians)
    verdicts, accepted_inputs = [], []
    for rf in rfs:
        failed, values = checked.get(rf.rf_id) or (rf.flags and failed_rules(rf.flags), None)
        accepted, flags = judge(rf, failed or "", request.decisions)
        if values or flags != rf.flags:
            verdicts.append(Verdict(rf.rf_id, accepted, flags, values))
        if accepted:
            accepted_inputs.append(rf.inputs)
    return _Wave(rfs, accepted_inputs, verdicts, medians, len(checked))


def _inputs(stage: Stage, which: str, rfs: Sequence[Candidate]) -> str:
    return stage.marked(fingerprint(which, "".join([rf.inputs for rf in rfs])))
