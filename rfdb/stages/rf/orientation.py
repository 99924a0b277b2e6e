"""Estimate each sensor's orientation from its stored P-wave motions, and decide what to correct."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from itertools import groupby
from typing import Any

import numpy as np

from rfdb.earth.geodesy import wrap_deg
from rfdb.receiver.rf.orientation import Orientation, estimate_orientation
from rfdb.stages.rf.sensors import UNORIENTED, UPRIGHT

_STEP_DEG = 2.0  # Corrections are rounded, so that one more event seldom redoes a sensor's RFs.
_MIRRORS = {
    0: "its east component is reversed",
    90: "its horizontals are swapped",
    180: "its north component is reversed",
    270: "its horizontals are swapped and reversed",
}


def orientation_rows(
    motions: Sequence[tuple[Any, ...]], values: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """A station's rows of `orientations`, from those of `particle_motions`."""
    rows = []
    for sensor, events in groupby(motions, key=lambda row: row[0]):
        table = np.array([event[1:] for event in events], dtype=float)
        for found in estimate_orientation(table[:, 0], table[:, 1], table[:, 2:5], table[:, 5]):
            rows.append(_row(sensor, found, values))
    return _one_vertical_each(rows)


def _one_vertical_each(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Where each P wave chose a sensor's vertical, the choice of the most events holds."""
    votes = Counter[str]()
    for row in rows:
        votes[row["sensor"]] += row["n_events"] * (UPRIGHT in row["sensor"])
    winners = {name.partition(" ")[0]: name for name, _ in reversed(votes.most_common())}
    return [row for row in rows if not votes[row["sensor"]] or row["sensor"] in winners.values()]


def _row(sensor: str, found: Orientation, values: Mapping[str, Any]) -> dict[str, Any]:
    unoriented = sensor.endswith(UNORIENTED)
    turned = found.mirrored or abs(found.turn_deg) >= max(
        values["min_turn_deg"], 3 * found.error_deg
    )
    corrected = found.is_reliable and (unoriented or (turned and values["correct"]))
    note = ""
    if unoriented and corrected:
        note = f"the first horizontal's azimuth, {found.turn_deg % 360:.0f}°, is from P waves"
    elif turned and found.is_reliable:
        note = f"{_fault(found)}{_period(found)} ({'' if corrected else 'not '}corrected)"
    return {
        "sensor": sensor,
        "start_time": found.start_time,
        "end_time": found.end_time,
        "n_events": found.n_events,
        "misorientation_deg": round(found.turn_deg, 1),
        "reliable": found.is_reliable,
        "error_deg": round(found.error_deg, 1),
        "mirrored": found.mirrored and found.is_reliable,
        "correction_deg": _STEP_DEG * round(found.turn_deg / _STEP_DEG) if corrected else None,
        "note": note,
    }


def _fault(found: Orientation) -> str:
    if found.mirrored:
        nearest_deg = 90 * round(found.turn_deg / 90) % 360
        rest_deg = float(wrap_deg(found.turn_deg - nearest_deg))
        also = f" and it is turned {rest_deg:.0f}°" if abs(rest_deg) >= 10 else ""
        return f"the sensor is mirrored: {_MIRRORS[nearest_deg]}{also}"
    if abs(found.turn_deg) > 165:
        return f"the sensor is turned {found.turn_deg:.0f}°, or its vertical is reversed"
    return f"the sensor is turned {found.turn_deg:.0f}°"


def _period(found: Orientation) -> str:
    ends = (("from", found.start_time), ("until", found.end_time))
    return "".join(
        f" {word} about {datetime.fromtimestamp(time, UTC):%Y-%m-%d}"
        for word, time in ends
        if time is not None
    )
