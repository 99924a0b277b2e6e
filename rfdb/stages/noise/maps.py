"""A phase-velocity map for each array, at each period that has enough paths."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from rfdb.catalog.noise import dispersion, phase_maps
from rfdb.catalog.noise.phase_maps import MapFit
from rfdb.noise import smoothing
from rfdb.noise.arrays import check_size, default_spacing_deg, split_arrays
from rfdb.noise.tomography import MapRecipe, Tomography, Trial
from rfdb.rows import Row
from rfdb.stages.context import Context
from rfdb.stages.noise.steps import MAPS

_NODE_DECIMALS = {
    "latitude": 6,
    "longitude": 6,
    "phase_km_s": 4,
    "phase_err_km_s": 4,
    "path_count": 0,
    "resolution_km": 1,
    "checker_in_percent": 2,
    "checker_out_percent": 2,
}
_LEAST_SKILL = 0.05
_UNRESOLVED = "the paths resolve no structure: a uniform Earth predicts them about as well"


class _Task(NamedTuple):
    array_number: int
    period_s: float
    path_ids: np.ndarray
    ends: np.ndarray
    phase_km_s: np.ndarray
    phase_err_km_s: np.ndarray
    recipe: MapRecipe

    def problem(self) -> Tomography:
        return Tomography(self.ends, self.phase_km_s, self.phase_err_km_s, self.recipe)


def update_maps(context: Context) -> None:
    """Raises UsageError, having changed nothing, if the grid would not fit in memory."""
    catalog, settings = context.catalog, context.settings
    ids, ends, periods_s, speeds = np.split(
        np.array(dispersion.selected(catalog), float).reshape(-1, 8), [1, 5, 6], axis=1
    )
    numbers: dict[int, int] = {}
    tasks = []
    for number, rows in enumerate(split_arrays(ends), 1):
        numbers |= dict.fromkeys(ids[rows, 0].astype(int).tolist(), number)
        recipe = settings.fill(MapRecipe, "tomography")
        # One grid for all periods, so that nodes have curves.
        spacing_deg = recipe.grid_deg or default_spacing_deg(np.unique(ends[rows], axis=0))
        for period_s in np.unique(periods_s[rows]).tolist():
            if len(at := rows[periods_s[rows, 0] == period_s]) >= settings["tomography.min_paths"]:
                check_size(ends[at], spacing_deg, recipe.smoothing_km)
                own = replace(recipe, grid_deg=spacing_deg)
                speed, error = speeds[at].T
                tasks.append(_Task(number, period_s, ids[at, 0], ends[at], speed, error, own))
    tried = list(zip(tasks, context.map(_try, tasks, "Smoothing", holds_gil=True), strict=True))
    chosen = []
    for _, group in groupby(tried, lambda each: each[0].array_number):
        alike, trials = zip(*group, strict=True)
        steady = smoothing.steady(
            [task.period_s for task in alike],
            [trial.loss for trial in trials],
            [len(task.ends) for task in alike],
        )
        chosen += [settings["tomography.smoothing"] or each for each in steady]
    final = [(*each, weight) for each, weight in zip(tried, chosen, strict=True)]
    maps = list(context.map(_invert, final, "Phase maps"))
    with catalog.transaction():
        phase_maps.replace_maps(catalog, maps)
        dispersion.number_arrays(catalog, numbers)
        for task, trial in tried:
            outliers = task.path_ids[trial.is_outlier].astype(int).tolist()
            dispersion.mark_outliers(catalog, task.period_s, outliers)
    context.tally.add("phase maps", len(maps))


def _try(task: _Task) -> Trial:
    return task.problem().trial()


def _invert(given: tuple[_Task, Trial, float]) -> tuple[MapFit, list[Row]]:
    task, trial, weight = given
    found = task.problem().solve(trial, weight)
    columns = [getattr(found, name).round(n).tolist() for name, n in _NODE_DECIMALS.items()]
    with np.errstate(invalid="ignore", divide="ignore"):
        likeness = np.corrcoef(found.checker_in_percent, found.checker_out_percent)[0, 1]
    fit = MapFit(
        task.array_number,
        task.period_s,
        n_paths=int((~found.is_outlier).sum()),
        n_outliers=int(found.is_outlier.sum()),
        grid_deg=found.grid_deg,
        mean_km_s=round(found.mean_km_s, 4),
        smoothing=found.smoothing,
        rms_before_s=round(found.rms_before_s, 3),
        rms_s=round(found.rms_s, 3),
        checker_correlation=round(float(likeness), 3),
        note=_UNRESOLVED * (smoothing.skill(trial.loss, weight) < _LEAST_SKILL),
        **MAPS.stamp,
    )
    return fit, [dict(zip(_NODE_DECIMALS, row, strict=True)) for row in zip(*columns, strict=True)]
