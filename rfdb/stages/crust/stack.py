"""The stack stage: each station's accepted RFs to its likelihood, cover and H-κ peaks."""

from itertools import islice
from typing import NamedTuple

from rfdb.catalog.crust import stacks
from rfdb.catalog.state import Station, fingerprint, set_stage_state, stage_states
from rfdb.receiver.crust.ground import Ground, Site, ground_at
from rfdb.stages.context import Context
from rfdb.stages.method import Stage
from rfdb.stages.parallel.reading import station_share
from rfdb.stages.quality.stage import STAGE as QUALITY

STAGE = Stage(
    "stack",
    revision=2,
    table="stacks",
    results="stacks",
    follows=(QUALITY,),
    sections=("hk", "sediment"),
)
STAGES = (STAGE,)
_GROUPS_A_JOB = 64  # so that no process is left with much to do at the end
_STORED_STATIONS = 32  # in one transaction


class _Stale(NamedTuple):
    station: Station
    settings_id: int
    inputs: str
    ground: Ground


def count_stale(context: Context) -> int:
    return len(_stale(context))


def update(context: Context) -> None:
    if not (stale := _stale(context)):
        return
    catalog = context.catalog
    stored = {} if context.redoes(STAGE) else stacks.stored_inputs(catalog)
    missing = []
    with catalog.transaction():
        for each in stale:
            if stored.get((each.station.id, each.settings_id)) == each.inputs:
                set_stage_state(catalog, each.station.id, STAGE.name, each.settings_id, each.inputs)
            else:
                missing.append(each)
    if missing:
        _compute(context, missing)


def _stale(context: Context) -> list[_Stale]:
    done, judged = (stage_states(context.catalog, each.name) for each in (STAGE, QUALITY))
    accepted = stacks.accepted_inputs(context.catalog)
    sites, stale = stacks.sites(context.catalog), []
    for station in context.stations():
        earlier_id = judged[station.id].settings_id if station.id in judged else 0
        settings_id = context.settings_id(STAGE, station.name, earlier_id)
        own = context.station_settings(station.name)
        ground = ground_at(Site(*sites[station.id]), own["grade.ground"], own["sediment.ice_km"])
        on_ground = "" if ground == Ground() else fingerprint(repr(ground))
        inputs = STAGE.marked(accepted.get(station.id, "") + on_ground)
        if done.get(station.id) != (settings_id, inputs) or context.redoes(STAGE):
            stale.append(_Stale(station, settings_id, inputs, ground))
    return stale


def _compute(context: Context, missing: list[_Stale]) -> None:
    context.workers.expect(len(missing))
    from rfdb.stages.crust.leading import StackRequest, read_station, stack_stored

    requests = (
        StackRequest(
            station,
            settings_id,
            context.station_settings(station.name),
            ground,
            STAGE,
            context.redoes(STAGE),
        )
        for station, settings_id, _, ground in missing
    )
    catalog = context.catalog
    share = station_share(len(missing), _GROUPS_A_JOB * context.workers.jobs)
    results = context.map_stored(read_station, stack_stored, requests, lambda _: share)
    done = zip(missing, context.track(results, "Stacking", len(missing)), strict=True)
    while batch := list(islice(done, _STORED_STATIONS)):
        with catalog.transaction():
            for (station, settings_id, inputs, _), (stack, leading) in batch:
                if leading:
                    stacks.keep_leading(catalog, station.id, settings_id, leading)
                key = {"station_id": station.id, "settings_id": settings_id, "inputs": inputs}
                stacks.store_stack(catalog, key | STAGE.stamp, stack)
                set_stage_state(catalog, station.id, STAGE.name, settings_id, inputs)
                context.tally.add("stations stacked", int(stack.summary["n_rf"] > 0))
