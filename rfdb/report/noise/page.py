"""The figures of the ambient-noise page. Any stage of the chain may have given nothing."""

from rfdb.catalog import state
from rfdb.catalog.connection import Catalog
from rfdb.catalog.noise import dispersion, phase_maps, progress, vs_models
from rfdb.catalog.noise.dispersion import NoisePath
from rfdb.catalog.noise.findings import chosen_recipe
from rfdb.catalog.report.queries import noise_counts
from rfdb.report.contribution import Contribution, Page
from rfdb.report.plots import Figure, Spec
from rfdb.rows import Row
from rfdb.settings.values import Settings

_SECTIONS = ("noise", "dispersion", "tomography", "vs")
_Groups = dict[str, list[Figure]]


def _version(catalog: Catalog, settings: Settings) -> str:
    """Changes when the page would; '' if there is none."""
    if not progress.has_results(catalog):
        return ""
    steps = [
        catalog.recall(f"noise.{step}") for step in ("correlations", "dispersion", "maps", "vs")
    ]
    return state.fingerprint(steps, settings.subset(*_SECTIONS))


def figures(catalog: Catalog, settings: Settings) -> tuple[_Groups, dict[str, Spec]]:
    """The figures under each heading, and the rasters on which the maps' nodes are drawn."""
    from rfdb.report.noise import paths as noise_paths
    from rfdb.report.noise import vs
    from rfdb.report.noise.maps import NoiseMaps

    all_paths, results = dispersion.paths(catalog), dispersion.results(catalog)
    nodes, all_fits = phase_maps.nodes(catalog), phase_maps.fits(catalog)
    grids_deg, groups, cells = phase_maps.grids_deg(catalog) or {1: 0.0}, {}, {}
    for order, (number, grid_deg) in enumerate(grids_deg.items()):
        paths = _paths_of(number, all_paths) if all_fits else all_paths
        names = {path.names for path in paths}
        measured = [row for row in results if (row["station_a"], row["station_b"]) in names]
        mapped = [row for row in nodes if row["array_number"] == number]
        fits = [fit for fit in all_fits if fit.array_number == number]
        maps = NoiseMaps(paths, mapped, grid_deg, order) if paths else None
        cover, whose = [maps.cover(measured)] if maps else [], maps.whose if maps else ""
        of_array = f", array {number}" * (len(grids_deg) > 1)
        groups[f"Shear velocity{of_array}"] = vs.figures(catalog, number, maps)
        if maps and fits:
            groups[f"Phase velocity{of_array}"] = [*maps.by_period(mapped, fits), *cover]
            cells[maps.cells_id] = maps.cells()
        groups[f"Correlations and dispersion{of_array}"] = [
            *noise_paths.correlation_figures(catalog, paths, measured, settings, whose),
            *noise_paths.curve_figures(measured, dispersion.mean_curve(catalog, number)),
            *([] if fits else cover),
        ]
    return groups, cells


def _paths_of(number: int, paths: list[NoisePath]) -> list[NoisePath]:
    """An array's own, and the rejected ones that do not lead to another array."""
    own = {name for path in paths if path.array_number == number for name in path.names}
    others = {name for path in paths if path.array_number for name in path.names} - own
    return [path for path in paths if own & {*path.names} and not others & {*path.names}]


def _content(catalog: Catalog, settings: Settings) -> Row:
    groups, cells = figures(catalog, settings)
    return {
        "account": progress.account(catalog, settings, hints=False),
        "groups": groups,
        "cells": cells,
        "figures": [figure for members in groups.values() for figure in members],
    }


def _methods_facts(catalog: Catalog) -> Row:
    return {
        "noise": noise_counts(catalog),
        "noise_recipe": chosen_recipe(catalog),
        "noise_periods_s": list(dispersion.selected_periods(catalog)),
        "phase_maps": phase_maps.fits(catalog),
        "vs_layers": len(vs_models.layers(catalog, of_average=True)),
    }


CONTRIBUTION = Contribution(
    _version,
    _methods_facts,
    Page("noise", "Noise", _content, stands_alone=True),
)
