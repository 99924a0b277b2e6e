"""The answers stage: each station's crust and grade, weighed again when any near it changes."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from rfdb.catalog.crust import results
from rfdb.catalog.crust.results import StackedStation
from rfdb.catalog.state import fingerprint, load_settings, set_stage_state, stage_states
from rfdb.settings.values import Settings
from rfdb.stages.context import Context
from rfdb.stages.crust.stack import STAGE as STACK
from rfdb.stages.method import Stage

if TYPE_CHECKING:
    from rfdb.stages.crust.answer_task import Piece
    from rfdb.stages.crust.neighbourhoods import Neighbourhoods

STAGE = Stage(
    "answers", revision=2, table="results", results="answers", follows=(STACK,), sections=("grade",)
)
STAGES = (STAGE,)
_MEMORY, _PRIOR_FILE = "results.inputs", "grade.prior_file"
# The stations around a piece are read and weighed too, so small pieces waste work.
_LEAST_IN_PIECE, _MOST_IN_PIECE = 100, 500


class _Network(NamedTuple):
    """What the answers rest on. Each list has an item for each station."""

    stations: list[StackedStation]
    settings_ids: list[int]
    picks: list[tuple[float, float | None, str] | None]
    prior_file: str  # its fingerprint

    @property
    def inputs(self) -> str:
        return STAGE.marked(fingerprint([*map(tuple, self.stations)], *self[1:]))


class _Stale(NamedTuple):
    inputs: dict[int, str]  # by the station's index, the fingerprint that its answer is to have
    neighbourhoods: "Neighbourhoods"
    h_steps: slice


def count_stale(context: Context) -> int:
    """The stations whose answers must be weighed again."""
    network = _changed_network(context)
    return len(_stale(context, network).inputs) if network else 0


def update(context: Context) -> None:
    if not (network := _changed_network(context)):
        return
    catalog = context.catalog
    catalog.remember(_MEMORY, "")  # A killed run leaves answers of neither the old nor the new.
    if (stale := _stale(context, network)).inputs:
        _compute(context, network, stale)
    catalog.remember(_MEMORY, network.inputs)


def _changed_network(context: Context) -> _Network | None:
    """None if all is as when every answer was last up to date, which is quick to tell."""
    catalog, prior_file = context.catalog, ""
    if not (stations := results.stacked_stations(catalog)):
        return None
    if context.settings[_PRIOR_FILE]:
        from rfdb.stages.setting_files import refresh_file

        prior_file = refresh_file(context, _PRIOR_FILE)
    picks = results.picks(catalog)
    network = _Network(
        stations,
        [context.settings_id(STAGE, each.name, each.stack_settings_id) for each in stations],
        [picks.get((each.network, each.station)) for each in stations],
        prior_file,
    )
    is_answered = results.answered_stacks(catalog) >= {each.stack_id for each in stations}
    is_same = is_answered and network.inputs == catalog.recall(_MEMORY)
    return None if is_same and not context.redoes(STAGE) else network


def _stale(context: Context, network: _Network) -> _Stale:
    from rfdb.receiver.crust.answer.network import shared_h_steps
    from rfdb.receiver.crust.grid import crust_grid
    from rfdb.stages.crust.neighbourhoods import Neighbourhoods

    catalog, (stations, settings_ids, picks, prior_file) = context.catalog, network
    stacked_with = {each.stack_settings_id for each in stations if each.n_rf}
    grids = [crust_grid(Settings(load_settings(catalog, each))) for each in stacked_with]
    h_steps = shared_h_steps(grids)
    shared = prior_file, int(h_steps.start), int(h_steps.stop)
    own = [fingerprint(*each, shared) for each in zip(stations, settings_ids, picks, strict=True)]
    reaches_km = [context.station_settings(each.name)["grade.neighbour_km"] for each in stations]
    neighbourhoods = Neighbourhoods(stations, reaches_km)
    done, answered = stage_states(catalog, STAGE.name), results.answered_stacks(catalog)
    stale = {}
    for index, inputs in enumerate(map(STAGE.marked, neighbourhoods.fingerprints(own))):
        station = stations[index]
        is_done = done.get(station.id) == (settings_ids[index], inputs)
        if not (is_done and station.stack_id in answered) or context.redoes(STAGE):
            stale[index] = inputs
    return _Stale(stale, neighbourhoods, h_steps)


def _compute(context: Context, network: _Network, stale: _Stale) -> None:
    from rfdb.stages.crust.answer_task import answer_piece

    catalog, share = context.catalog, -(-len(stale.inputs) // context.workers.jobs)
    most = min(max(share, _LEAST_IN_PIECE), _MOST_IN_PIECE)
    groups = stale.neighbourhoods.pieces(list(stale.inputs), most)
    context.workers.expect(len(stale.inputs) if len(groups) > 1 else 0)
    answered = context.map_reading(answer_piece, list(_pieces(context, network, stale, groups)))
    for group, rows in zip(groups, context.track(answered, "Answers", len(groups)), strict=True):
        with catalog.transaction():
            stamped = [row | STAGE.stamp for row in rows]
            context.tally.add("results updated", results.store_results(catalog, stamped))
            for index in group:
                state = network.settings_ids[index], stale.inputs[index]
                set_stage_state(catalog, network.stations[index].id, STAGE.name, *state)


def _pieces(
    context: Context, network: _Network, stale: _Stale, groups: Sequence[Sequence[int]]
) -> Iterator["Piece"]:
    from rfdb.stages.crust.answer_task import Member, Piece

    mapped_h_km = _mapped_h_km(context, network.stations)
    members = list(map(Member, network.stations, network.settings_ids, network.picks, mapped_h_km))
    for group in groups:
        around = stale.neighbourhoods.around(group)
        place = {index: number for number, index in enumerate(around)}
        yield Piece([members[index] for index in around], {place[i] for i in group}, stale.h_steps)


def _mapped_h_km(context: Context, stations: Sequence[StackedStation]) -> list[float | None]:
    """What the user's grid of thickness gives at each station."""
    from rfdb.catalog.setting_files import file_arrays
    from rfdb.receiver.crust.prior import nearest_h_km

    given = context.settings[_PRIOR_FILE]
    if not (arrays := given and file_arrays(context.catalog, _PRIOR_FILE)):
        return [None] * len(stations)
    found = nearest_h_km(arrays["points"], [(each.latitude, each.longitude) for each in stations])
    if outside := [each.name for each, h_km in zip(stations, found, strict=True) if not h_km]:
        context.tally.note(
            f"{_PRIOR_FILE} does not reach {len(outside)} of the {len(stations)} stations, such as "
            f"{outside[0]}: those keep the usual prior."
        )
    return found
