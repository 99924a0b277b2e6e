"""Vs from each array's mean curve, and then at each node of its phase maps."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from rfdb.catalog.arrays import pack_arrays
from rfdb.catalog.noise import dispersion, phase_maps, vs_models
from rfdb.catalog.noise.dispersion import UNSTATED_ERR_KM_S
from rfdb.errors import RfdbError
from rfdb.noise.invert import Curve, Prior, VsModel, invert_curve
from rfdb.noise.layers import N_GRADED, N_TWELVE, Layering
from rfdb.noise.mean_curve import even_means
from rfdb.rows import Row
from rfdb.stages.context import Context
from rfdb.stages.noise.mohos import Place, known_mohos, mean_moho, moho_elsewhere
from rfdb.stages.noise.stacks import current
from rfdb.stages.noise.steps import VS

_FEWEST_PERIODS, _NARROWEST_RATIO = 4, 1.8
_FEWEST_PATHS, _MOST_INDEPENDENT_PATHS = 3, 10  # at one period of the mean curve
_LONGEST_IMPORTED_S = 40.0
_REGIONAL_SPREAD_KM_S = 0.3
_POOR_CHI, _POOR_RMS_KM_S, _FAR_MOHO_SIGMA = 2.0, 0.08, 2.0
_NODES_AT_ONCE = 40
_LAYER_COLUMNS = ("top_km", "bottom_km", "vs_km_s", "vs_err_km_s", "vp_km_s", "resolution")


class _Column(NamedTuple):
    array_number: int
    place: Place | tuple[None, None]
    curve: Curve
    prior: Prior
    moho_source: str


def update_vs(context: Context) -> None:
    """Only the first array's mean model is stored; the others' are the start of their nodes."""
    models: list[tuple[Row, list[Row]]] = []
    by_array = _node_curves(context)
    for number in sorted({1, *by_array}):
        found = _invert_array(context, number, by_array[number])
        models += found[bool(models) :]
    sources = {fit["moho_source"] for fit, _ in models}
    if context.settings["vs.moho_file"] and sources == {"constant"}:
        context.tally.note("The grid in vs.moho_file does not reach these stations.")
    vs_models.replace_models(context.catalog, models)
    context.tally.add("average profiles of Vs", len(models[:1]))
    context.tally.add("profiles of Vs", len(models[1:]))


def _invert_array(
    context: Context, number: int, curves: dict[Place, Curve]
) -> list[tuple[Row, list[Row]]]:
    """Its mean model, and then its nodes'."""
    values, mean = context.settings.section("vs"), _mean_curve(context, number)
    if not _is_enough(mean):
        return []
    mohos = known_mohos(context, list(curves) or _station_places(context))
    moho = mean_moho(context, mohos)
    count = N_TWELVE if values["layers"] == "twelve" else N_GRADED
    layering = Layering.for_curve(count, mean.period_s, mean.phase_km_s)
    start_km_s = layering.start_km_s(moho.depth_km, mean.period_s, mean.phase_km_s)
    prior = Prior(
        layering,
        start_km_s,
        _REGIONAL_SPREAD_KM_S,
        moho.depth_km,
        moho.error_km,
        values["vpvs"],
        holds_moho=values["moho"] == "fixed",
    )
    try:
        regional, start_km_s = invert_curve(mean, prior)
    except RfdbError:
        context.tally.note("No crust over a mantle has the mean dispersion curve: check its units.")
        return []
    models = [_rows(_Column(number, (None, None), mean, prior, moho.source), regional)]
    prior = prior._replace(start_km_s=start_km_s, spread_km_s=values["prior_km_s"])
    elsewhere, nodes = moho_elsewhere(context, regional.moho_km, regional.moho_err_km), []
    for (place, curve), known in zip(curves.items(), mohos, strict=False):
        moho = known or elsewhere
        own = prior._replace(moho_km=moho.depth_km, moho_err_km=moho.error_km)
        nodes.append(_Column(number, place, curve, own, moho.source))
    tasks = [nodes[at : at + _NODES_AT_ONCE] for at in range(0, len(nodes), _NODES_AT_ONCE)]
    return models + [
        e for found in context.map(_invert, tasks, "Vs", holds_gil=True) for e in found
    ]


def _curve(points: Sequence[Sequence[float]]) -> Curve:
    return Curve(*np.array(points, float).reshape(-1, 3).T)


def _is_enough(curve: Curve) -> bool:
    periods_s = np.unique(curve.period_s)
    return len(periods_s) >= _FEWEST_PERIODS and periods_s[-1] >= _NARROWEST_RATIO * periods_s[0]


def _node_curves(context: Context) -> dict[int, dict[Place, Curve]]:
    """By array and place."""
    fewest = context.settings["vs.min_paths"]
    rows = (row for row in phase_maps.nodes(context.catalog) if row["path_count"] >= fewest)
    found: dict[int, dict[Place, Curve]] = defaultdict(dict)
    for (number, place), group in groupby(
        rows, lambda row: (row["array_number"], (row["latitude"], row["longitude"]))
    ):
        if _is_enough(curve := _curve([[row[name] for name in Curve._fields] for row in group])):
            found[number][place] = curve
    return found


def _mean_curve(context: Context, number: int) -> Curve:
    """Of the paths, or the best of a few. With none, imported curves up to the longest period."""
    catalog, means_km_s = context.catalog, []
    if accepted := dispersion.accepted(catalog, number):
        *keys, phase_km_s = np.transpose(accepted)
        path, period = (np.unique(each, return_inverse=True)[1] for each in keys)
        means_km_s = even_means(path, period, phase_km_s).tolist()
    points = [
        (
            row.period_s,
            mean_km_s,
            # Each period has its own paths, so the curve is rougher than its standard error says.
            np.hypot(max(row.variance, 0) ** 0.5, row.phase_err_km_s or UNSTATED_ERR_KM_S)
            / min(row.n_paths, _MOST_INDEPENDENT_PATHS) ** 0.5,
        )
        for row, mean_km_s in zip(dispersion.mean_curve(catalog, number), means_km_s, strict=True)
        if row.n_paths >= _FEWEST_PATHS
    ]
    if _is_enough(_curve(points)) or number > 1:
        return _curve(points)
    longest_s = max(context.settings["dispersion.periods_s"], default=_LONGEST_IMPORTED_S)
    imported = current(dispersion.imported_velocities(catalog, located=False))
    lone = [
        [row[name] for name in Curve._fields] for row in imported if row["period_s"] <= longest_s
    ]
    return _curve(dispersion.longest_curve(catalog) or sorted(lone))  # Unlike paths join unevenly.


def _station_places(context: Context) -> list[Place]:
    """The paths' ends, or for a lone curve the stations that have a crust."""
    paths = dispersion.paths(context.catalog)
    places = {place for path in paths for place in (path.ends[:2], path.ends[2:])}
    return sorted(places or {crust[:2] for crust in vs_models.rf_crusts(context.catalog)})


def _invert(columns: list[_Column]) -> list[tuple[Row, list[Row]]]:
    models = []
    for column in columns:
        try:
            models.append(_rows(column, invert_curve(column.curve, column.prior)[0]))
        except RfdbError:
            continue
    return models


def _rows(column: _Column, model: VsModel) -> tuple[Row, list[Row]]:
    arrays = {"curve": np.vstack([*column.curve, model.predicted_km_s]), "kernels": model.kernels}
    expected_km, moved_km = column.prior.moho_km, abs(model.moho_km - column.prior.moho_km)
    doubts = {
        f"the curve is missed by {model.chi:.1f} times its errors": model.chi > _POOR_CHI,
        f"the misfit is {model.rms_km_s:.2f} km/s": model.rms_km_s > _POOR_RMS_KM_S,
        "Vs is on a bound, so the Moho may be wrong": model.is_on_bound,
        f"the curve moves the Moho far from the {expected_km:.0f} km that was expected": (
            moved_km > _FAR_MOHO_SIGMA * column.prior.moho_err_km
        ),
    }
    fit = {
        "array_number": column.array_number,
        "latitude": column.place[0],
        "longitude": column.place[1],
        "moho_km": round(model.moho_km, 3),
        "moho_err_km": round(model.moho_err_km, 1),
        "moho_source": column.moho_source,
        "rms_km_s": round(model.rms_km_s, 4),
        "note": "; ".join(words for words, holds in doubts.items() if holds),
        "arrays": pack_arrays({k: v.astype(np.float32) for k, v in arrays.items()}),
        **VS.stamp,
    }
    layers = np.array([getattr(model, name) for name in _LAYER_COLUMNS]).round(3).T.tolist()
    return fit, [dict(zip(_LAYER_COLUMNS, each, strict=True)) for each in layers]
