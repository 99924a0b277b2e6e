"""Running the stale stations' chains, and then weighing every station by its neighbours."""

from typing import NamedTuple

import numpy as np

from rfdb.catalog.arrays import unpack_array
from rfdb.catalog.joint import fits
from rfdb.catalog.rf.gathers import current_rfs, load_gather
from rfdb.catalog.state import fingerprint
from rfdb.joint.curves import NO_CURVE
from rfdb.joint.model import FASTEST_KM_S, Prior
from rfdb.joint.network import H_KM, Neighbour, h_weights
from rfdb.joint.station import Effort
from rfdb.receiver.crust.prior import h_prior
from rfdb.rows import Row
from rfdb.stages.context import Context
from rfdb.stages.crust.stack_task import usable_rfs
from rfdb.stages.joint.local_curves import LocalCurve, local_curves
from rfdb.stages.joint.priors import expected_crusts
from rfdb.stages.joint.stations import ChosenStation
from rfdb.stages.joint.tasks import Data, run_chains, weigh_samples
from rfdb.stages.method import Stage


class Job(NamedTuple):
    station: ChosenStation
    local: LocalCurve
    prior: Prior
    pick_note: str
    inputs: str


def plan(context: Context, stage: Stage, stations: list[ChosenStation]) -> list[Job]:
    curves, jobs = local_curves(context, fits.judged_stations(context.catalog)), []
    for station, (prior, note) in zip(stations, expected_crusts(context, stations), strict=True):
        local = curves.get(station.id, LocalCurve(NO_CURVE, ""))
        numbers = np.round(local.curve, 4).tolist()
        rests_on = (station.accepted_inputs, station.settings, repr(prior), repr(numbers))
        jobs.append(Job(station, local, prior, note, stage.marked(fingerprint(*rests_on))))
    return jobs


def stale_jobs(context: Context, stage: Stage, jobs: list[Job]) -> list[Job]:
    done = {} if context.redoes(stage) else fits.chains(context.catalog)
    return [
        job
        for job in jobs
        if context.scope.has_station(job.station.network, job.station.station)
        and done.get(job.station.id, {}).get("inputs") != job.inputs
    ]


def invert(context: Context, stage: Stage, stations: list[ChosenStation]) -> bool:
    """Whether every station is now up to date, which a narrowed command may not achieve."""
    catalog, jobs = context.catalog, plan(context, stage, stations)
    with catalog.transaction():
        for station_id in fits.chains(catalog).keys() - {each.id for each in stations}:
            fits.drop_chains(catalog, station_id)
    stale, settings = stale_jobs(context, stage, jobs), context.settings
    effort = Effort(*(settings[f"joint.{name}"] for name in Effort._fields))
    tasks = (
        (
            _data(context, job),
            effort,
            int(fingerprint(job.station.name, settings["joint.seed"]), 16),
        )
        for job in stale
    )
    rows = context.map(run_chains, tasks, "Joint inversion", len(stale), holds_gil=True)
    for job, row in zip(stale, rows, strict=True):
        key = {"station_id": job.station.id, "inputs": job.inputs, "curve": job.local.source}
        if "samples" in row:
            row["note"] = "; ".join(filter(None, [row["note"], job.pick_note]))
        fits.store_chains(catalog, key | row | stage.stamp)
        context.tally.add("joint inversions", "samples" in row)
    chains = fits.chains(catalog)
    fresh = [job for job in jobs if chains.get(job.station.id, {}).get("inputs") == job.inputs]
    _weigh(context, [job for job in fresh if chains[job.station.id]["h_counts"]], chains)
    return len(fresh) == len(jobs)


def _weigh(context: Context, jobs: list[Job], chains: dict[int, Row]) -> None:
    catalog, done = context.catalog, fits.fit_inputs(context.catalog)
    neighbours = [_neighbour(job, chains[job.station.id]["h_counts"]) for job in jobs]
    stale = []
    for job, weights in zip(jobs, h_weights(neighbours), strict=True):
        inputs = fingerprint(job.inputs, weights.round(6).tolist())
        if done.get(job.station.id) != inputs:
            stale.append((job, weights, inputs))
    tasks = (
        (_data(context, job), fits.samples(catalog, job.station.id), weights)
        for job, weights, _ in stale
    )
    results = context.map(weigh_samples, tasks, "Joint models", len(stale), holds_gil=True)
    for (job, _, inputs), (fit, layers) in zip(stale, results, strict=True):
        fits.store_fit(catalog, {"station_id": job.station.id, "inputs": inputs} | fit, layers)
        context.tally.add("joint models updated")


def _neighbour(job: Job, h_counts: bytes) -> Neighbour:
    """A picked station tells the others only its prior, as its samples are not the data's alone."""
    station, expected = job.station, (job.prior.h_km, job.prior.log_h_spread)
    counts = h_prior(H_KM, *expected) if job.pick_note else unpack_array(h_counts)
    place = station.latitude, station.longitude
    return Neighbour(*place, station.reach_km, expected, counts)


def _data(context: Context, job: Job) -> Data:
    gather = None
    if rfs := current_rfs(context.catalog, job.station.id):
        gather = usable_rfs(load_gather(context.catalog, rfs), FASTEST_KM_S)
    return Data(gather, job.local.curve, job.prior)
