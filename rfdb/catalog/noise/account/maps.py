"""The periods that have a phase map, and why others have none."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from rfdb.catalog.connection import Catalog
from rfdb.catalog.noise import dispersion, phase_maps
from rfdb.catalog.noise.dispersion import NoisePath
from rfdb.settings.values import Settings
from rfdb.wording import counted, listed

_MOST_LISTED = 15


def of_maps(catalog: Catalog, settings: Settings, paths: list[NoisePath]) -> Iterator[str]:
    fewest, periods = settings["tomography.min_paths"], dispersion.selected_periods(catalog)
    arrays = [list(g) for _, g in groupby(phase_maps.fits(catalog), lambda fit: fit.array_number)]
    for fits in arrays:
        whose = f" of array {fits[0].array_number}" * (len(arrays) > 1)
        mapped = _periods(fit.period_s for fit in fits)
        yield f"Phase maps{whose}: at {mapped}, on a {fits[0].grid_deg:g}° grid."
        if flat := [fit for fit in fits if fit.note]:
            yield f"At {_periods(fit.period_s for fit in flat)}, {flat[0].note}."
    if not arrays:
        yield _why_no_map(catalog, fewest, paths)
        return
    asked = settings["dispersion.periods_s"] * any(path.picks for path in paths)
    if lacking := {*periods, *asked} - {fit.period_s for fits in arrays for fit in fits}:
        yield f"There is no map at {_periods(sorted(lacking))}, with under {fewest} paths."
    numbers = {fits[0].array_number for fits in arrays} | {None}
    if apart := [name for p in paths if p.array_number not in numbers for name in p.names]:
        yield f"The paths of {listed(apart)} are far from the others, and too few for a map."


def _periods(periods_s: Iterable[float]) -> str:
    texts = [f"{each:g}" for each in periods_s]
    if len(texts) > _MOST_LISTED:
        return f"{len(texts)} periods from {texts[0]} to {texts[-1]} s"
    return f"{', '.join(texts)} s"


def _why_no_map(catalog: Catalog, fewest: int, paths: list[NoisePath]) -> str:
    if len(paths) < fewest:
        n_stations = len({name for path in paths for name in path.names})
        return (
            f"No phase map: {n_stations} stations give {counted(len(paths), 'paths')}, and a map "
            f"needs at least {fewest} that cross. Add stations."
        )
    worst = next(filter(None, dispersion.flag_counts(catalog)), "").split(",")
    remedy = "A map takes the paths of exactly one period: round those of a table."
    if any(path.picks for path in paths):
        remedy = "More days of record raise the SNR." * ("snr" in worst)
        remedy = "Short paths need shorter periods." if "wavelengths" in worst else remedy
    most = max(dispersion.selected_periods(catalog).values(), default=0)
    return (
        f"No phase map: no period has {fewest} accepted paths in one array (the most in all is "
        f"{most}). {remedy}"
    ).rstrip()
