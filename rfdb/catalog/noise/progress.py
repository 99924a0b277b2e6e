"""How far the ambient-noise chain got and why it stopped there, in sentences."""

from rfdb.catalog.connection import Catalog
from rfdb.catalog.noise import correlations, dispersion, findings
from rfdb.catalog.noise.account.inputs import of_imports, of_records, why_no_paths
from rfdb.catalog.noise.account.maps import of_maps
from rfdb.catalog.noise.account.paths import of_clocks, of_dispersion
from rfdb.catalog.noise.account.vs import of_vs
from rfdb.settings.values import Settings
from rfdb.wording import counted

_BAND = "Correlations: at {min_period_s:g}–{max_period_s:g} s, to lags of {max_lag_s} s."


def account(catalog: Catalog, settings: Settings, hints: bool = True) -> list[str]:
    """`hints` names views and settings, which are of no use to a reader of the site."""
    days = correlations.day_counts(catalog, findings.recipe_key(catalog, settings))
    paths = dispersion.paths(catalog)
    sentences = [*of_records(days, settings), *of_imports(catalog, settings, bool(paths))]
    if kept := kept_stacks(catalog):
        sentences.append(kept)
    elif days and any(path.source == "rfdb" for path in paths):
        sentences.append(_BAND.format_map(findings.recipe(catalog, settings)))
    if paths:
        sentences += [*of_dispersion(catalog, paths, hints), *of_clocks(catalog)]
        sentences += of_maps(catalog, settings, paths)
    elif not has_results(catalog):
        return [*sentences, why_no_paths(days)]
    return [*sentences, *of_vs(catalog, hints)]


def has_results(catalog: Catalog) -> bool:
    return bool(catalog.value("SELECT 1 FROM paths UNION ALL SELECT 1 FROM vs_fits"))


def has_input(catalog: Catalog) -> bool:
    """Whether anything was ingested that the chain could start from."""
    return bool(
        catalog.value(
            "SELECT 1 FROM imported_correlations UNION ALL SELECT 1 FROM imported_velocities "
            "UNION ALL SELECT 1 FROM spans WHERE end_time - start_time >= ? AND "
            + correlations.IS_VERTICAL,
            [correlations.LEAST_DAY_S],
        )
    )


def kept_stacks(catalog: Catalog) -> str:
    """A sentence on the stacks that could not be made again; '' if there are none."""
    count = findings.of_paths(catalog).n_kept
    return bool(count) * (
        f"The correlations of {counted(count, 'paths')} are kept as earlier settings or an earlier "
        "method made them, and are used for the maps and Vs, because their records cannot all be "
        "read: restore the files to have them redone."
    )
