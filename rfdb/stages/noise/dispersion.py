"""Velocities along every path: count the cycles, and apply the selection rules."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from statistics import fmean

import numpy as np

from rfdb.catalog.arrays import unpack_array
from rfdb.catalog.noise import dispersion, findings
from rfdb.catalog.noise.dispersion import Measurement, NoisePath
from rfdb.catalog.noise.findings import ClockFindings
from rfdb.noise.arrays import number_paths
from rfdb.noise.dispersion.clocks import Checked, count_and_check
from rfdb.noise.dispersion.ftan import Picks
from rfdb.noise.geometry import station_numbers
from rfdb.noise.measure import Dispersion, velocities
from rfdb.rows import Row
from rfdb.stages.context import Context
from rfdb.stages.noise.paths import update_paths
from rfdb.stages.noise.stacks import Names, Source, current, ordered_ends

_WIDEST_REPEATS = 1.02
# Where other paths check a measurement, and where none do.
_LEAST_SNR, _FEWEST_WAVELENGTHS = (0.0, 8.0), (2.0, 3.0)
_LINKING_PERIODS = 3  # A path that is clear at this many shows that its ends are of one array.


def update_dispersion(context: Context) -> None:
    tables = _table_rows(context)
    update_paths(context, [Source(*ordered_ends(rows[0])[:2], "table") for rows in tables.values()])
    paths = dispersion.paths(context.catalog)
    rows = [row for p in paths if not p.picks for row in _averaged(p.id, tables[p.names])]
    late_s: dict[str, float] = {}
    unchecked, n_folded = [], 0
    for array, picks in _arrays([path for path in paths if path.picks]):
        length_km = np.array([path.distance_km for path in array])
        ends = np.array([path.ends for path in array])
        checked = count_and_check(picks, length_km, ends)
        rows += _measured(context, array, checked, velocities(picks, length_km, checked.counts))
        names = dict(
            zip(station_numbers(ends).flat, (n for p in array for n in p.names), strict=True)
        )
        late_s |= {names[at]: round(checked.late_s[at], 3) for at in np.flatnonzero(checked.late_s)}
        unchecked += [names[at] for at in np.flatnonzero(checked.is_unchecked)]
        n_folded += int(np.sum((picks.side == 0).any(axis=1)))
    dispersion.replace_measurements(context.catalog, rows)
    findings.store(context.catalog, ClockFindings(late_s, sorted(set(unchecked)), n_folded))


def _table_rows(context: Context) -> dict[Names, list[Row]]:
    by_names = defaultdict(list)
    for row in dispersion.imported_velocities(context.catalog, located=True):
        row["period_s"] = row["period_s"] or context.settings["dispersion.table_period_s"]
        if row["period_s"]:
            a, b, _ = ordered_ends(row)
            by_names[a.station, b.station].append(row)
    return by_names


def _averaged(path_id: int, rows: Sequence[Row]) -> Iterator[Measurement]:
    """A table's velocities are taken as chosen already. Repeats are averaged, if they agree."""
    ordered = sorted(rows, key=lambda row: row["period_s"])
    for period_s, group in groupby(ordered, lambda row: row["period_s"]):
        repeats = current(list(group))
        speeds = [row["phase_km_s"] for row in repeats]
        flags = "repeats" * (max(speeds) > _WIDEST_REPEATS * min(speeds))
        given = (
            [row[name] for row in repeats if row[name] is not None]
            for name in ("phase_km_s", "phase_err_km_s", "group_km_s", "snr")
        )
        phase_km_s, error_km_s, group_km_s, snr = (fmean(each) if each else None for each in given)
        yield Measurement(path_id, period_s, phase_km_s, error_km_s, group_km_s, None, snr, flags)


def _arrays(paths: Sequence[NoisePath]) -> Iterator[tuple[list[NoisePath], Picks]]:
    """The paths that can check each other: of the same periods, and of one array."""
    by_periods = defaultdict(list)
    for path in paths:
        picks = unpack_array(path.picks or b"")
        by_periods[picks[0].tobytes()].append((path, picks))
    for members in by_periods.values():
        picks = np.array([each for _, each in members]).transpose(1, 0, 2)
        is_link = (Picks(*picks).snr > _LEAST_SNR[1]).sum(axis=1) >= _LINKING_PERIODS
        numbers = number_paths(np.array([path.ends for path, _ in members]), is_link)
        for number in np.unique(numbers):
            rows = np.flatnonzero(numbers == number)
            yield [members[row][0] for row in rows], Picks(*picks[:, rows])


def _measured(
    context: Context, paths: Sequence[NoisePath], checked: Checked, found: Dispersion
) -> Iterator[Measurement]:
    values = context.settings.section("dispersion")

    def limit(name: str, defaults: tuple[float, float]) -> np.ndarray:
        pair = defaults if values[name] is None else (values[name],) * 2
        return np.where(checked.counts.is_checked, *pair)

    is_long = found.period_s >= values["long_period_s"]
    least_snr = np.where(is_long, limit("min_snr_long", _LEAST_SNR), limit("min_snr", _LEAST_SNR))
    wavelengths = np.array([[p.distance_km] for p in paths]) / (found.phase_km_s * found.period_s)
    failed = {
        "snr": found.snr < least_snr,
        "wavelengths": wavelengths < limit("min_wavelengths", _FEWEST_WAVELENGTHS),
        "branch": ~found.is_branch_sure,
        "lags": ~found.is_symmetric | checked.is_split[:, None],
        "clock": checked.is_mistimed,
        "unstable": ~found.is_stable,
        "error": found.phase_err_km_s > values["max_error_percent"] / 100 * found.phase_km_s,
    }
    speeds = found.phase_km_s, found.phase_err_km_s, found.group_km_s, found.group_err_km_s
    numbers = np.stack([found.period_s, *np.round(speeds, 4), found.snr.round(1)], axis=-1)
    is_listed = np.isin(found.period_s, values["periods_s"] or found.period_s)
    for at in zip(*np.nonzero(is_listed & np.isfinite(found.snr)), strict=True):
        flags = ",".join(rule for rule, fails in failed.items() if fails[at])
        yield Measurement._make((paths[at[0]].id, *numbers[at].tolist(), flags))
