"""The QC rules, applied to some of a station's RFs of one wave."""

import json
from math import isnan
from typing import NamedTuple

import numpy as np

from rfdb.catalog.arrays import pack_arrays, unpack_all
from rfdb.catalog.rf.gathers import StoredRfs, as_gather
from rfdb.receiver.rf.measures import Measures
from rfdb.receiver.rf.quality import apply_rules
from rfdb.settings.values import Settings

COLUMNS = ("snr", "fit_percent", "overlaps", "p_radial", "p_transverse")  # after a gather's own
_LARGEST = 1e99  # JSON has no infinity.


class CheckTask(NamedTuple):
    rfs: StoredRfs
    settings: Settings
    n_leading: int
    medians: bytes | None  # If the stored ones still hold, `rfs` are just the new RFs.


class Checked(NamedTuple):
    failed: list[str]  # for each RF, the rules that it failed, comma-separated
    values: list[str]  # for each RF, a JSON object of what each rule measured
    medians: bytes | None  # None if the stored ones were used
    are_leading: bool  # whether the medians are of the leading RFs alone


def check_rfs(task: CheckTask) -> Checked:
    table = np.array([rf[-len(COLUMNS) :] for rf in task.rfs], dtype=float)
    snr, fit_percent, overlaps, radial, transverse = table.T
    ratio = np.hypot(radial, transverse)
    measures = Measures(as_gather(task.rfs), snr, fit_percent, overlaps, ratio, task.settings)
    measures.n_leading = task.n_leading
    if task.medians:
        measures.medians = unpack_all(task.medians)
    checks = apply_rules(measures)
    rules = [check.rule for check in checks]
    shape = len(checks), len(table)
    values = np.reshape([check.values for check in checks], shape).clip(-_LARGEST, _LARGEST)
    passed = np.reshape([check.passed for check in checks], shape).astype(bool)
    failed = [""] * len(table)
    for row in np.flatnonzero(~passed.all(axis=0)):
        failed[row] = ",".join(rules[i] for i in np.flatnonzero(~passed[:, row]))
    encode = json.JSONEncoder(separators=(",", ":")).encode
    texts = [
        encode({rule: value for rule, value in zip(rules, row, strict=True) if not isnan(value)})
        for row in values.round(4).T.tolist()
    ]
    medians = None if task.medians else pack_arrays(measures.medians)
    return Checked(failed, texts, medians, measures.are_medians_leading)
