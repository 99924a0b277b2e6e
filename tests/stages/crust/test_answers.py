"""Answers that are weighed in pieces, and only near a change, equal those of the whole network."""

import random

import pytest

from rfdb import Study
from rfdb.catalog.crust import results, stacks
from rfdb.catalog.state import set_stage_state
from rfdb.receiver.crust.ground import Ground
from rfdb.settings.values import Settings
from rfdb.stages.crust import answers, leading
from rfdb.stages.crust.stack import STAGE as STACK
from rfdb.stages.crust.stack_task import StackTask, stack_station
from tests.crust_cases import CRUST, MANTLE, layered_gather

N_STATIONS, APART_DEG = 30, 0.5  # Each has two neighbours on either side.
STORED = "SELECT * FROM current_answers ORDER BY station_id"


def packed(h_km, settings):
    gather = h_km and layered_gather([(h_km, *CRUST), MANTLE], noise=0.2).select(slice(4))
    return leading._packed(stack_station(StackTask(gather, settings, Ground(), 0)))


@pytest.fixture(scope="module")
def kinds():
    return [packed(h_km, Settings()) for h_km in (30.0, 33.0, 42.0, None)]


def restack(context, number, stack):
    state = {"settings_id": context.settings_id(STACK, f"SY.S{number:02}")}
    state["inputs"] = str(hash(stack.summary["noise"]))
    stacks.store_stack(context.catalog, {"station_id": number} | state | STACK.stamp, stack)
    set_stage_state(context.catalog, number, STACK.name, **state)


@pytest.fixture
def context(kinds, tmp_path, monkeypatch):
    monkeypatch.setattr(answers, "_MOST_IN_PIECE", 4)
    with Study(tmp_path / "catalog.db")._writing(create=True, jobs=1) as context:
        for number in range(N_STATIONS):
            place = {"latitude": 0.0, "longitude": APART_DEG * number}
            name = {"id": number, "network": "SY", "station": f"S{number:02}"}
            context.catalog.insert("stations", name | place)
            restack(context, number, kinds[number % 3])
        answers.update(context)
        yield context


def assert_equals_the_whole(context, monkeypatch):
    in_pieces = context.catalog.rows(STORED)
    context.catalog.execute("DELETE FROM results")
    with monkeypatch.context() as patch:
        patch.setattr(answers, "_MOST_IN_PIECE", N_STATIONS)
        answers.update(context)
    assert context.catalog.rows(STORED) == in_pieces != []


def test_a_change_reaches_two_steps_and_no_further(context, kinds, monkeypatch):
    assert answers.count_stale(context) == 0
    restack(context, 15, kinds[2])
    assert answers.count_stale(context) == 9
    answers.update(context)
    assert answers.count_stale(context) == 0
    assert_equals_the_whole(context, monkeypatch)


def test_any_changes_end_as_the_whole_network_would(context, kinds, monkeypatch):
    chance, execute = random.Random(0), context.catalog.execute
    pick = "INSERT INTO decisions (action, network, station, h_km, reason, made_at) VALUES "
    changes = [
        lambda n: restack(context, n, kinds[3]),
        lambda n: restack(context, n, chance.choice(kinds)),
        lambda n: execute("DELETE FROM stations WHERE id = ?", [n]),
        lambda n: execute("UPDATE stations SET longitude = 3.25 WHERE id = ?", [n]),
        lambda n: execute("UPDATE stations SET latitude = NULL WHERE id = ?", [n]),
        lambda n: execute(f"{pick} ('pick', 'SY', 'S{n:02}', 36, '', '')"),
    ]
    for change, number in zip(changes, chance.sample(range(N_STATIONS), 6), strict=True):
        change(number)
        answers.update(context)
        assert_equals_the_whole(context, monkeypatch)


def test_one_station_with_a_wider_grid_widens_the_axis_of_every_piece(context, monkeypatch):
    context.settings = Settings({"SY.S00:hk.max_h_km": 120})
    restack(context, 0, packed(30.0, context.settings.for_station("SY.S00")))
    answers.update(context)
    assert_equals_the_whole(context, monkeypatch)


def test_a_change_that_is_undone_after_a_killed_run_leaves_no_trace(context, monkeypatch):
    before, store = context.catalog.rows(STORED), results.store_results
    outcomes = iter([store])
    context.catalog.execute("UPDATE stations SET elevation_m = 4000")
    with monkeypatch.context() as patch, pytest.raises(StopIteration):
        patch.setattr(results, "store_results", lambda *given: next(outcomes)(*given))
        answers.update(context)
    assert context.catalog.rows(STORED) != before
    context.catalog.execute("UPDATE stations SET elevation_m = NULL")
    answers.update(context)
    assert context.catalog.rows(STORED) == before
