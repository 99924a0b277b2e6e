"""The joint inversion of each station whose RFs, curve, pick or settings changed.

It rests on the accepted RFs and on no H-κ result, so H-κ can take its Vp without a loop.
"""

from rfdb.catalog.crust.results import picks
from rfdb.catalog.joint import fits
from rfdb.catalog.joint.curves import curve_files
from rfdb.catalog.state import fingerprint
from rfdb.rows import Row
from rfdb.stages.context import Context, Scope
from rfdb.stages.joint.curve_files import changed_files, refresh_files
from rfdb.stages.method import Stage
from rfdb.stages.quality.stage import STAGE as QUALITY
from rfdb.stages.setting_files import refresh_file

STAGE = Stage(
    "joint", revision=1, table="joint_chains", results="joint inversions", follows=(QUALITY,)
)
STAGES = (STAGE,)
_MEMORY, _DEFAULT_STATIONS = "joint.inputs", "joint.default_stations"
_OF_CHAINS = (
    *("joint.chains", "joint.min_samples", "joint.max_steps", "joint.seed"),
    *("hk.min_h_km", "hk.max_h_km", "hk.min_vpvs", "hk.max_vpvs"),
    *("grade.prior_h_km", "grade.prior_err_km", "grade.ground", "sediment.ice_km"),
)


def count_stale(context: Context) -> int:
    """Once the chains are up to date, the weighing that is still to do counts as one."""
    if changed := changed_files(context):
        return len(changed)
    stations = _stations(context)
    if not _new_inputs(context, stations):
        return 0
    from rfdb.stages.joint.inverting import plan, stale_jobs

    stale = stale_jobs(context, STAGE, plan(context, STAGE, stations))
    return len(stale) or int(context.scope == Scope())


def update(context: Context) -> None:
    refresh_files(context)
    stations = _stations(context)
    if not (inputs := _new_inputs(context, stations)):
        return
    from rfdb.stages.joint.inverting import invert

    context.catalog.remember(_MEMORY, "")  # A run that is killed or narrowed leaves work to do.
    if invert(context, STAGE, stations):
        context.catalog.remember(_MEMORY, inputs)


def set_default_stations(context: Context, names: list[str]) -> None:
    """Those to invert while `joint.stations` is empty. Unlike a setting, they outlast --reset."""
    context.catalog.remember(_DEFAULT_STATIONS, names)


def _stations(context: Context) -> list[Row]:
    """With the settings and the pick that their chains use, and the reach of their neighbours."""
    catalog = context.catalog
    chosen = Scope(context.settings["joint.stations"] or catalog.recall(_DEFAULT_STATIONS, ()))
    picked = {key: (h_km, vpvs) for key, (h_km, vpvs, _) in picks(catalog).items()}
    stations = fits.judged_stations(catalog)
    stations = [row for row in stations if chosen.has_station(row["network"], row["station"])]
    for row in stations:
        own = context.settings.for_station(row["name"])
        row["settings"] = {name: own[name] for name in _OF_CHAINS}
        row["reach_km"] = own["grade.neighbour_km"]
        row["pick"] = picked.get((row["network"], row["station"]))
    return stations


def _new_inputs(context: Context, stations: list[Row]) -> str | None:
    """The fingerprint of all that the results rest on, if they are out of date."""
    catalog = context.catalog
    files = [(each.station, each.inputs) for each in curve_files(catalog)]
    grid = refresh_file(context, "grade.prior_file")
    inputs = STAGE.marked(fingerprint(stations, files, catalog.recall("noise.maps"), grid))
    return inputs if inputs != catalog.recall(_MEMORY) or context.redoes(STAGE) else None
