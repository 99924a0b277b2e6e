"""What the Vs model is worth, in sentences."""

from collections import Counter
from collections.abc import Iterator
from statistics import median

from rfdb.catalog.connection import Catalog
from rfdb.catalog.noise import phase_maps, vs_models
from rfdb.rows import Row
from rfdb.wording import counted

_RESOLVED = 0.3  # Under this resolution, a layer's Vs is mostly the starting model's.
_MOHOS = {"rf": "the receiver functions", "grid": "the given grid", "constant": "an assumed depth"}


def moho_words(fit: Row, layers: list[Row]) -> str:
    error = f" ± {fit['moho_err_km']:.0f}" if fit["moho_err_km"] else ""
    moho, start = f"{fit['moho_km']:.0f}{error} km", _MOHOS[fit["moho_source"]]
    if resolved_km(layers) < fit["moho_km"] / 2:
        return f"The curve does not reach the Moho, which is taken as {moho} from {start}."
    return f"The Moho is at {moho}, starting from {start}."


def is_resolved(layers: list[Row]) -> list[bool]:
    """From the top layer that the curve constrains to the deepest. Thin ones between count."""
    tops_km = [each["top_km"] for each in layers if each["resolution"] >= _RESOLVED]
    return [bool(tops_km) and tops_km[0] <= each["top_km"] <= tops_km[-1] for each in layers]


def resolved_km(layers: list[Row]) -> float:
    """The bottom of the deepest layer that the curve constrains."""
    return max((each["bottom_km"] for each in layers if each["resolution"] >= _RESOLVED), default=0)


def of_vs(catalog: Catalog, hints: bool) -> Iterator[str]:
    needs = "4 periods, the longest nearly twice the shortest"
    fits = vs_models.fits(catalog)
    if not fits:
        yield f"No Vs model: it needs a curve of at least {needs}, that a layered Earth can have."
        return
    (average, *nodes), layers = fits, vs_models.layers(catalog, of_average=True)
    depth_km = float(f"{resolved_km(layers):.2g}")
    reached = f"and is resolved to {depth_km:g} km" if depth_km else "but is unresolved"
    whose = f" of array {average['array_number']}" * (len(phase_maps.grids_deg(catalog)) > 1)
    yield (
        f"Average Vs{' (the view vs_average)' * hints}{whose}: fits to "
        f"{average['rms_km_s']:.3f} km/s rms, {reached}. {moho_words(average, layers)}"
        + " vs.moho_km sets that depth." * (hints and average["moho_source"] == "constant")
        + (f" Take care: {average['note']}." if average["note"] else "")
    )
    if not nodes:
        yield f"No 3-D Vs model: it needs phase maps that overlap at {needs}."
        return
    sources = Counter(node["moho_source"] for node in nodes).most_common()
    starts = ", ".join(_MOHOS[each] + f" at {n:,}" * (len(sources) > 1) for each, n in sources)
    yield (
        f"Vs at {counted(len(nodes), 'nodes')}{' (the view vs_models)' * hints}: the median "
        f"misfit is {median(node['rms_km_s'] for node in nodes):.3f} km/s; the Moho starts from "
        f"{starts}."
    )
    if doubtful := sum(bool(node["note"]) for node in nodes):
        yield (
            f"The fit, a bound on Vs or the Moho is in doubt at {counted(doubtful, 'nodes')}: "
            + ("see the column note." if hints else "crosses mark them on the map of Vs.")
        )
