"""Array sources: for each event, one source that is stacked from all the stations' records."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any

from rfdb.catalog.ingest.spans import span_rows
from rfdb.catalog.rf import store
from rfdb.stages.context import Context
from rfdb.stages.rf.changes import Surroundings
from rfdb.stages.rf.jobs import Job
from rfdb.stages.rf.planning import Pair, StationPairs
from rfdb.stages.rf.tasks import compute_source


def make_array_sources(context: Context, jobs: Sequence[Job]) -> None:
    """Stack a source for each event that has none yet. S waves keep their own."""
    catalog = context.catalog
    sourced = cache(partial(store.sourced_pairs, catalog))
    values = {job.state.settings_id: job.values for job in jobs}
    groups: dict[tuple[int, int, str], list[Pair]] = defaultdict(list)
    for job in jobs:
        around = Surroundings(catalog, job)
        had, phases = sourced(job.state.settings_id), set(job.values["phases"]) - {"S"}
        recorded = around.events.id[around.rows].tolist()
        ids = [each for each in recorded if any((each, phase) not in had for phase in phases)]
        extract, span_ids = around.extract(ids)
        extract = extract._replace(spans=span_rows(catalog, span_ids))
        for pair in StationPairs(extract, job.values).of_events(ids):
            if not pair.reason and pair.phase in phases and pair.key not in had:
                groups[pair.event.id, job.state.settings_id, pair.phase].append(pair)
    tasks = [(pairs, values[settings_id]) for (_, settings_id, _), pairs in groups.items()]
    stacked = context.map(_stack, tasks, "Array sources", holds_gil=True)
    for key, (n_stations, samples) in zip(groups, stacked, strict=True):
        if samples:
            store.store_array_source(catalog, *key, n_stations, samples)
            context.tally.add("array sources stacked")


def _stack(task: tuple[Sequence[Pair], Mapping[str, Any]]) -> tuple[int, bytes | None]:
    return compute_source(*task)
