"""Keeping the CCP volumes and what is picked in them up to date."""

import json
from collections import defaultdict
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rfdb.catalog.imaging import ccp
from rfdb.catalog.imaging.ccp import WAVE_PHASES
from rfdb.catalog.rf.gathers import current_rfs, load_gather
from rfdb.catalog.state import fingerprint
from rfdb.earth.rays import trace_conversions
from rfdb.earth.volume import Grid, Sums, Volume, add_sums
from rfdb.earth.volume_models import EarthModel
from rfdb.errors import RfdbError, UsageError
from rfdb.receiver.delays import REFERENCE_SLOWNESS_S_KM
from rfdb.receiver.imaging.crusts import MigrationCrust, station_crusts
from rfdb.receiver.imaging.grid import choose_grid
from rfdb.receiver.imaging.moho import Guides, MohoPick, track_moho
from rfdb.receiver.imaging.transition_zone import pick_zone
from rfdb.rows import Row
from rfdb.stages.context import Context
from rfdb.stages.crust.answers import STAGE as ANSWERS
from rfdb.stages.imaging.models import OVERLAYS, StationModel, station_models
from rfdb.stages.method import Stage
from rfdb.stages.setting_files import refresh_file

if TYPE_CHECKING:
    from rfdb.receiver.imaging.migration import Arrivals

STAGE = Stage("ccp", revision=2, table="ccp_volumes", results="CCP volumes", follows=(ANSWERS,))
STAGES = (STAGE,)
_STATIONS_PER_TRANSACTION = 32


class _Member(NamedTuple):
    station: Row
    crust: MigrationCrust
    model: StationModel
    recipe: str
    inputs: str


class _Plan(NamedTuple):
    wave: str
    members: list[_Member]
    volume: Row  # as it will be stored


class _Task(NamedTuple):
    row: Row
    place: tuple[float, float, float]
    earlier: Sums | None
    arrivals: list["Arrivals"]
    model: EarthModel
    grid: Grid
    weights: tuple[float, float, float]
    gauss_a: float | None


def update(context: Context) -> None:
    """As `build`, but a volume that cannot be made stops no run."""
    try:
        build(context)
    except RfdbError as error:
        for wave in WAVE_PHASES:
            ccp.store_volume(context.catalog, wave, None)
        context.tally.note(f"There is no CCP volume. {error}")


def build(context: Context) -> None:
    """Add new RFs to their stations' sums, redo stations that lost some, and pick afresh."""
    if not context.settings["ccp.weights"][0]:
        raise UsageError("ccp.weights gives Ps no weight: make the first above 0.")
    for setting in OVERLAYS:
        refresh_file(context, setting)
    # S first: it needs more memory, so that a refusal names a spacing that fits both.
    plans = {wave: _plan(context, wave) for wave in ("S", "P")}
    finished = {} if context.redoes(STAGE) else ccp.volumes(context.catalog)
    for wave, plan in plans.items():
        if plan and finished.get(wave, {}).get("inputs") == plan.volume["inputs"]:
            continue
        if plan:
            _migrate(context, plan)
        with context.catalog.transaction():
            kept = {member.station["station_id"] for member in plan.members} if plan else set()
            gone = ccp.sums_inputs(context.catalog, wave).keys() - kept
            ccp.drop_sums(context.catalog, wave, gone)
            picks = _picks(context, plan) if plan and wave == "P" else ([], [])
            ccp.store_volume(context.catalog, wave, plan.volume if plan else None, *picks)


def count_stale(context: Context) -> int:
    """Stations whose sums are stale; at least 1 for a volume that is."""
    try:
        plans = [plan for wave in WAVE_PHASES if (plan := _plan(context, wave))]
    except RfdbError:
        return 1
    finished = ccp.volumes(context.catalog)
    return sum(
        max(len(_stale_members(context, plan)), 1)
        for plan in plans
        if finished.get(plan.wave, {}).get("inputs") != plan.volume["inputs"]
    )


def _plan(context: Context, wave: str) -> _Plan | None:
    counts = ccp.accepted_counts(context.catalog, wave)
    if not counts:
        return None
    stations = [s for s in ccp.imaged_stations(context.catalog) if s["station_id"] in counts]
    if not stations:
        return None
    options = context.settings.section("ccp")
    latitude, longitude = np.array([(each["latitude"], each["longitude"]) for each in stations]).T
    gauss_a = float(np.median([gauss_a for _, gauss_a in counts.values()]))
    grid = choose_grid(latitude, longitude, options, wave, gauss_a)
    crusts = station_crusts(stations)
    models, words = station_models(context, stations, crusts)
    shared = fingerprint(
        replace(grid, region=None, bin_height_km=0.0), options["weights"], options["gauss_a"]
    )
    members = []
    for station, crust, model in zip(stations, crusts, models, strict=True):
        recipe = STAGE.marked(fingerprint(shared, model.inputs, _place(station)))
        inputs = fingerprint(recipe, station["accepted_inputs"])
        members.append(_Member(station, crust, model, recipe, inputs))
    guides = [(each.inputs, each.crust.t_ps_s, each.model.depth_error) for each in members]
    volume = {
        "inputs": fingerprint(grid, options["min_hits"], words, guides),
        "grid": grid,
        "model": words,
        "n_rf": sum(counts[each["station_id"]][0] for each in stations),
        **STAGE.stamp,
    }
    return _Plan(wave, members, volume)


def _place(row: Row) -> tuple[float, float, float]:
    return row["latitude"], row["longitude"], -(row["elevation_m"] or 0.0) / 1000


def _stale_members(context: Context, plan: _Plan) -> list[_Member]:
    done = {} if context.redoes(STAGE) else ccp.sums_inputs(context.catalog, plan.wave)
    return [each for each in plan.members if done.get(each.station["station_id"]) != each.inputs]


def _migrate(context: Context, plan: _Plan) -> None:
    stale = _stale_members(context, plan)
    tasks = (_task(context, plan, member) for member in stale)
    rows = context.map(_sum_station, tasks, f"CCP of {plan.wave}", len(stale), local=True)
    while batch := list(islice(rows, _STATIONS_PER_TRANSACTION)):
        ccp.store_sums(context.catalog, batch)


def _task(context: Context, plan: _Plan, member: _Member) -> _Task:
    from rfdb.receiver.imaging.migration import Arrivals

    catalog, station_id = context.catalog, member.station["station_id"]
    rfs = current_rfs(catalog, station_id, WAVE_PHASES[plan.wave])
    home = _place(member.station)
    places = [home if rf["latitude"] is None else _place(rf) for rf in rfs]
    keys = [fingerprint(rf["inputs"], place) for rf, place in zip(rfs, places, strict=True)]
    summed, earlier = ccp.load_sums(catalog, station_id, plan.wave, member.recipe)
    skip = set(summed)
    # An RF that has left may have no samples to subtract, so its station is summed afresh.
    if not skip <= set(keys) or len(set(keys)) < len(keys) or context.redoes(STAGE):
        skip, earlier = set(), None
    groups = defaultdict(list)
    for rf, place, key in zip(rfs, places, keys, strict=True):
        if key not in skip:
            groups[rf["phase"], place].append(rf)
    context.tally.add("RFs migrated", len(rfs) - len(skip))
    row = {"station_id": station_id, "wave": plan.wave, "rfs": json.dumps(keys)}
    return _Task(
        row | {"recipe": member.recipe, "inputs": member.inputs},
        home,
        earlier,
        [Arrivals(load_gather(catalog, rows), *group) for group, rows in groups.items()],
        member.model.build(),
        plan.volume["grid"],
        context.settings["ccp.weights"],
        context.settings["ccp.gauss_a"],
    )


def _sum_station(task: _Task) -> Row:
    from rfdb.receiver.imaging.migration import migrate

    depth_km = task.grid.depth_km
    parts = [
        migrate(arrivals, task.model, task.grid, task.weights, task.gauss_a)
        for arrivals in task.arrivals
    ]
    parts += [task.earlier] if task.earlier else []
    sums = add_sums([part.nodes for part in parts], parts, len(depth_km))
    slowness_s_km = np.array([REFERENCE_SLOWNESS_S_KM])
    rays = trace_conversions(task.model, task.place, depth_km, slowness_s_km, np.zeros(1))
    return task.row | {"arrays": ccp.pack_sums(sums, rays.delay_s[0])}


def _picks(context: Context, plan: _Plan) -> tuple[list[Row], list[Row]]:
    """Of the Moho, and of the transition zone."""
    volume = ccp.total_volume(context.catalog, "P", plan.volume["grid"])
    zone = pick_zone(volume, context.settings["ccp.min_hits"])
    # The mean's hits are reckoned from overlapping bins, and may be a few too many.
    rows = [pick._asdict() | {"hits": min(pick.hits, plan.volume["n_rf"])} for pick in zone]
    return [pick._asdict() for pick in _moho(context, plan, volume)], rows


def _moho(context: Context, plan: _Plan, volume: Volume) -> list[MohoPick]:
    grid = volume.grid
    delays_s = ccp.station_delays(context.catalog, "P")
    guides = []
    for station, crust, model, *_ in plan.members:
        delay_s = delays_s[station["station_id"]]
        known = np.isfinite(delay_s)
        moho_km = np.nan
        if crust.t_ps_s is not None and known.any():
            moho_km = np.interp(crust.t_ps_s, delay_s[known], grid.depth_km[known], right=np.nan)
        guides.append((station["latitude"], station["longitude"], moho_km, model.depth_error))
    return track_moho(volume, Guides(*np.array(guides).T), context.settings["ccp.min_hits"])
