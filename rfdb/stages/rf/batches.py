"""The workers' tasks in the RF stage: find a station's stale events, and compute them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rfdb.catalog.connection import Catalog
from rfdb.catalog.ingest.spans import span_rows
from rfdb.catalog.rf import sensors, store
from rfdb.catalog.rf.sensors import Correction
from rfdb.catalog.rf.store import RfRow
from rfdb.stages.context import Scope
from rfdb.stages.method import Stage
from rfdb.stages.rf.changes import Surroundings
from rfdb.stages.rf.jobs import Job
from rfdb.stages.rf.planning import Extract, Pair, StationPairs
from rfdb.stages.rf.tasks import compute_pair

_BATCH_EVENTS = 64


class Batch(NamedTuple):
    """Some events at one station. Pairs are named by their event's id and their phase."""

    settings_id: int
    extract: Extract  # without its spans, until `read_batch` has read them
    span_ids: Sequence[int]
    surroundings: Mapping[int, int]  # the checksum of each event to be planned
    values: Mapping[str, Any]
    corrections: Sequence[Correction]
    stored_inputs: Mapping[tuple[int, str], str]
    stage: Stage
    sources: Mapping[tuple[int, str], bytes] = {}  # which `read_batch` reads too

    @property
    def share(self) -> float:
        """Of the work that is worth sending to a process."""
        return 2 * len(self.surroundings) / _BATCH_EVENTS


class Plan(NamedTuple):
    """A station's work."""

    batches: list[Batch]
    gone: list[tuple[int, str]]  # the stored pairs that have lost their records


class Outcome(NamedTuple):
    key: tuple[int, str]
    surroundings: int
    row: RfRow | None  # None if the stored one still holds
    was_read: bool


def plan_station(catalog: Catalog, job: Job, stage: Stage, scope: Scope) -> Plan:
    """For the events whose surroundings are not those with which they were stored."""
    around, phases = Surroundings(catalog, job), job.values["phases"]
    corrections = sensors.corrections(catalog, *job.key)
    now = around.checksums(corrections, stage.revision)
    stored = store.stored_pairs(catalog, *job.key)
    kept = [] if job.is_forced else stored
    fresh = {(event, phase) for event, phase, then, _ in kept if then == now.get(event)}
    stale = {event for phase in phases for event in now if (event, phase) not in fresh}
    inputs = {(event, phase): given for event, phase, _, given in kept if event in stale}
    events = around.events
    rows = sorted(events.row_of[event] for event in stale)
    ids = [events.rows[row].id for row in rows if scope.has_time(events.rows[row].time)]
    batches = []
    for first in range(0, len(ids), _BATCH_EVENTS):
        part = ids[first : first + _BATCH_EVENTS]
        keys = [(event, phase) for event in part for phase in phases]
        batch = Batch(
            job.state.settings_id,
            *around.extract(part),
            {event: now[event] for event in part},
            job.values,
            corrections,
            {key: inputs[key] for key in keys if key in inputs},
            stage,
        )
        batches.append(batch)
    return Plan(batches, [(event, phase) for event, phase, _, _ in stored if event not in now])


def read_batch(catalog: Catalog, batch: Batch) -> Batch:
    return batch._replace(
        extract=batch.extract._replace(spans=span_rows(catalog, batch.span_ids)),
        sources=store.array_sources(catalog, batch.settings_id, list(batch.surroundings)),
    )


def compute_batch(batch: Batch) -> list[Outcome]:
    pairs = StationPairs(batch.extract, batch.values).of_events(list(batch.surroundings))
    return [_outcome(batch, pair) for pair in pairs]


def _outcome(batch: Batch, pair: Pair) -> Outcome:
    time, surroundings = pair.event.time, batch.surroundings[pair.event.id]
    pair.corrections = [
        each for each in batch.corrections if each.start_time <= time < each.end_time
    ]
    pair.source = None if pair.reason else batch.sources.get(pair.key)
    inputs = batch.stage.marked(pair.inputs)
    if batch.stored_inputs.get(pair.key) == inputs:
        return Outcome(pair.key, surroundings, None, False)
    result = compute_pair(pair, batch.values)
    row = RfRow(
        *pair.key, inputs, surroundings, pair.slowness_s_km, pair.overlaps, pair.geometry, result
    )
    return Outcome(pair.key, surroundings, row, not pair.reason)
