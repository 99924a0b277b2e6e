"""The RF stage: one result for each station-event pair that has a record.

The writer tells which stations may have changed, and stores results. Workers do all the rest.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

import rfdb
from rfdb.catalog.rf import sensors, store
from rfdb.catalog.state import StageState, fingerprint, mark_stale, set_stage_state, stage_states
from rfdb.stages.context import Context
from rfdb.stages.ingest.stage import STAGE as INGEST
from rfdb.stages.method import Stage
from rfdb.stages.parallel.reading import in_groups
from rfdb.stages.rf.jobs import Job, tell_of_unreadable

if TYPE_CHECKING:
    from rfdb.stages.rf.batches import Batch, Outcome
    from rfdb.stages.rf.examination import Findings

STAGE = Stage(
    "rf", revision=2, table="rfs", results="RFs", follows=(INGEST,), sections=("rf", "orientation")
)
STAGES = (STAGE,)
_PLANNED_STATIONS = 256  # at a time, which bounds the memory that waiting batches take
_STORED_PAIRS, _STORED_STATIONS = 500, 32  # in one transaction


def count_stale(context: Context) -> int:
    """The number of stations whose RFs need checking."""
    return len(_stale_jobs(context))


def update(context: Context) -> None:
    if not (jobs := _stale_jobs(context)):
        return
    if context.settings["rf.source"] == "array":
        from rfdb.stages.rf.sources import make_array_sources

        make_array_sources(context, jobs)
    _compute(context, jobs, "RFs computed")
    if again := [job.again() for job in _finish(context, jobs)]:
        _compute(context, again, "RFs redone with a corrected orientation")
        _finish(context, again)
    tell_of_unreadable(context, jobs)


def _stale_jobs(context: Context) -> list[Job]:
    done = stage_states(context.catalog, STAGE.name)
    events_version, jobs = fingerprint(store.all_events(context.catalog)), []
    for station in context.stations():
        inputs = STAGE.marked(fingerprint(station.revision, events_version))
        state = StageState(context.settings_id(STAGE, station.name), inputs)
        if (before := done.get(station.id)) != state or context.redoes(STAGE):
            values = context.settings.for_station(station.name).section("rf")
            jobs.append(Job(station, state, before, values, events_version, context.redoes(STAGE)))
    return jobs


def _compute(context: Context, jobs: Sequence[Job], label: str) -> None:
    """Bring these stations' pairs up to date."""
    from rfdb.stages.rf.batches import compute_batch, read_batch

    owners: deque[Job] = deque()

    def batches() -> Iterator["Batch"]:
        for job, planned in context.track(_plans(context, jobs), "Receiver functions", len(jobs)):
            owners.extend([job] * len(planned))
            yield from planned

    results = context.map_stored(read_batch, compute_batch, batches(), lambda each: each.share)
    for done in in_groups(results, lambda outcomes: len(outcomes) / _STORED_PAIRS):
        with context.catalog.transaction():
            for outcomes in done:
                context.tally.add(label, _store(context, owners.popleft(), outcomes))


def _plans(context: Context, jobs: Sequence[Job]) -> Iterator[tuple[Job, list["Batch"]]]:
    """Each station's batches, once the pairs that have lost their records are dropped."""
    from rfdb.stages.rf.batches import plan_station

    plan = partial(plan_station, stage=STAGE, scope=context.scope)
    for first in range(0, len(jobs), _PLANNED_STATIONS):
        some = jobs[first : first + _PLANNED_STATIONS]
        for job, (batches, gone) in zip(some, list(context.map_reading(plan, some)), strict=True):
            if gone:
                with context.catalog.transaction():
                    store.delete_rfs(context.catalog, *job.key, gone)
                    mark_stale(context.catalog, job.station.id, "quality")
            yield job, batches


def _store(context: Context, job: Job, outcomes: Sequence["Outcome"]) -> int:
    """Gives the number of RFs."""
    catalog, rows = context.catalog, []
    same = [(each.surroundings, *each.key) for each in outcomes if each.row is None]
    store.confirm_pairs(catalog, *job.key, same)
    for key, _, row, was_read in outcomes:
        if row and row.result.reason == "unreadable":
            job.n_unreadable += 1
            if store.has_rf(catalog, *job.key, key):
                job.n_kept += 1
            else:  # The disk may be back next time.
                rows.append(row._replace(inputs="", surroundings=None))
        elif row:
            job.n_read += was_read
            rows.append(row)
    if rows:
        store.store_rfs(catalog, (*job.key, STAGE.revision, rfdb.__version__), rows)
        mark_stale(catalog, job.station.id, "quality")
    return sum(row.result.traces is not None for row in rows)


def _finish(context: Context, jobs: Sequence[Job]) -> list[Job]:
    """Put stations' RFs on show. Gives those whose orientation changed, so that they are stale."""
    from rfdb.stages.rf.examination import examine

    for job in jobs:
        job.is_held_back = _would_lose_most(context, job)
    jobs, turned = [job for job in jobs if not job.is_held_back], []
    requests = [
        (job, context.settings.for_station(job.station.name).section("orientation")) for job in jobs
    ]
    findings = context.track(context.map_reading(examine, requests), "Orientations", len(jobs))
    done = zip(jobs, findings, strict=True)
    while batch := list(islice(done, _STORED_STATIONS)):
        with context.catalog.transaction():
            turned += [job for job, found in batch if _store_findings(context, job, found)]
    return turned


def _would_lose_most(context: Context, job: Job) -> bool:
    if not (job.n_unreadable and job.before and job.before.settings_id != job.state.settings_id):
        return False
    before = store.count_rfs(context.catalog, job.station.id, job.before.settings_id)
    return store.count_rfs(context.catalog, *job.key) < min(job.n_unreadable, before)


def _store_findings(context: Context, job: Job, found: "Findings") -> bool:
    """True if the station's corrections changed."""
    catalog, turned = context.catalog, False
    if found.orientations is not None:
        before = sensors.corrections(catalog, *job.key)
        sensors.replace_orientations(catalog, *job.key, found.orientations)
        turned = sensors.corrections(catalog, *job.key) != before
    note = found.clock_error.note if found.clock_error else ""
    if found.has_clock and note != sensors.clock_note(catalog, *job.key):
        sensors.replace_clock_error(catalog, *job.key, found.clock_error)
        mark_stale(catalog, job.station.id, "quality")
    whole = context.scope.since is None and context.scope.until is None
    inputs = job.state.inputs if whole and not (turned or job.n_unreadable) else ""
    set_stage_state(catalog, job.station.id, STAGE.name, job.state.settings_id, inputs)
    return turned
