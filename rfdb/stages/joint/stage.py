"""The joint inversion of each station whose RFs, curve, pick or settings changed.

It rests on the accepted RFs and on no H-κ result, so H-κ can take its Vp without a loop.
"""

from rfdb.catalog.joint.curves import curve_files
from rfdb.catalog.state import fingerprint
from rfdb.stages.context import Context, Scope
from rfdb.stages.joint.curve_files import changed_files, refresh_files
from rfdb.stages.joint.stations import ChosenStation, chosen_stations
from rfdb.stages.method import Stage
from rfdb.stages.quality.stage import STAGE as QUALITY
from rfdb.stages.setting_files import refresh_file

STAGE = Stage(
    "joint", revision=1, table="joint_chains", results="joint inversions", follows=(QUALITY,)
)
STAGES = (STAGE,)
_MEMORY = "joint.inputs"


def count_stale(context: Context) -> int:
    """Once the chains are up to date, the weighing that is still to do counts as one."""
    if changed := changed_files(context):
        return len(changed)
    stations = chosen_stations(context)
    if not _new_inputs(context, stations):
        return 0
    from rfdb.stages.joint.inverting import plan, stale_jobs

    stale = stale_jobs(context, STAGE, plan(context, STAGE, stations))
    return len(stale) or int(context.scope == Scope())


def update(context: Context) -> None:
    refresh_files(context)
    stations = chosen_stations(context)
    if not (inputs := _new_inputs(context, stations)):
        return
    from rfdb.stages.joint.inverting import invert

    context.catalog.remember(_MEMORY, "")  # A run that is killed or narrowed leaves work to do.
    if invert(context, STAGE, stations):
        context.catalog.remember(_MEMORY, inputs)


def _new_inputs(context: Context, stations: list[ChosenStation]) -> str | None:
    """The fingerprint of all that the results rest on, if they are out of date."""
    catalog = context.catalog
    files = [(each.station, each.inputs) for each in curve_files(catalog)]
    grid = refresh_file(context, "grade.prior_file")
    inputs = STAGE.marked(fingerprint(stations, files, catalog.recall("noise.maps"), grid))
    return inputs if inputs != catalog.recall(_MEMORY) or context.redoes(STAGE) else None
