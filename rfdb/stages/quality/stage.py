"""The QC stage: choose the set of RFs that a station uses, and judge each of them."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from rfdb.catalog.rf import selections
from rfdb.catalog.state import StageState, Station, fingerprint, set_stage_state, stage_states
from rfdb.rows import Row
from rfdb.stages.context import Context
from rfdb.stages.method import Stage
from rfdb.stages.rf.stage import STAGE as RF

STAGE = Stage(
    "quality",
    revision=2,
    table="selections",
    results="QC selections",
    follows=(RF,),
    sections=("qc",),
)
STAGES = (STAGE,)
_STORED_STATIONS = 32  # in one transaction


class _Stale(NamedTuple):
    station: Station
    state: StageState
    rf_settings_id: int
    decisions: list[Row]


def count_stale(context: Context) -> int:
    return sum(1 for _ in _stale(context))


def update(context: Context) -> None:
    if not (stale := list(_stale(context))):
        return
    from rfdb.stages.quality.selection import SelectionRequest, select_rfs

    requests = [
        SelectionRequest(
            station.id,
            state.settings_id,
            rf_settings_id,
            context.settings.for_station(station.name),
            decisions,
            STAGE,
            context.redoes(STAGE),
        )
        for station, state, rf_settings_id, decisions in stale
    ]
    results = context.track(context.map_reading(select_rfs, requests), "QC", len(stale))
    catalog, done = context.catalog, zip(stale, results, strict=True)
    while batch := list(islice(done, _STORED_STATIONS)):
        with catalog.transaction():
            for each, selection in batch:
                if selection:
                    selections.store_selection(catalog, selection)
                    context.tally.add("RFs checked", selection.n_checked)
                set_stage_state(catalog, each.station.id, STAGE.name, *each.state)


def _stale(context: Context) -> Iterator[_Stale]:
    rf_states, done = (stage_states(context.catalog, stage) for stage in ("rf", "quality"))
    decisions = selections.rf_decisions(context.catalog)
    for station in context.stations():
        if (rf_state := rf_states.get(station.id)) is None:
            continue
        own = [
            decision
            for decision in decisions
            if decision["station"] in (None, station.station)
            and decision["network"] in (None, station.network)
        ]
        settings_id = context.settings_id(STAGE, station.name, rf_state.settings_id)
        state = StageState(settings_id, STAGE.marked(fingerprint(rf_state, own)))
        if done.get(station.id) != state or context.redoes(STAGE):
            yield _Stale(station, state, rf_state.settings_id, own)
