"""A study that grows does only the new work, and equals one that was made at once."""

import random
import shutil
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from rfdb import Study
from rfdb.receiver.crust.answer.case import Case
from rfdb.receiver.crust.ground import Ground, Site
from rfdb.receiver.crust.likelihood.hypotheses import _Station
from rfdb.receiver.prefix import leading_count
from rfdb.settings.values import Settings
from rfdb.stages.crust.stack_task import StackTask, stack_station, stack_with_leading
from rfdb.stages.rf.planning import StationPairs
from tests.crust_cases import CRUST, MANTLE, alone, layered_gather
from tests.ray_records import event, record, write_events, write_records, write_station

N_FIRST = 41  # The leading RFs are then 40, until there are 44.
FIRST = range(0, 2 * N_FIRST, 2)  # The odd days are left for events that come late.
VIEWS = (
    "SELECT * FROM rf_summary ORDER BY station, event_time",
    "SELECT * FROM skipped ORDER BY station, event_time",
    "SELECT event_time, rule, value, limit_value, passed FROM current_rfs "
    "JOIN qc_checks USING (selection_id, rf_id) ORDER BY 1, 2",
    "SELECT * FROM station_results",
    "SELECT rank, h_km, vpvs, h_err_km, amplitude FROM peaks ORDER BY 1",
    "SELECT name, array FROM stack_arrays ORDER BY 1",
)


@pytest.fixture(scope="module")
def begun(tmp_path_factory):
    folder = tmp_path_factory.mktemp("begun")
    write_records(folder / "data", "A", FIRST)
    write_events(folder / "data" / "events.xml", map(event, FIRST))
    Study(folder / "catalog.db").run(folder / "data", report=False, jobs=1)
    return folder


@pytest.fixture
def study(begun, tmp_path):
    return Study(shutil.copytree(begun, tmp_path / "study") / "catalog.db")


def add(study, number, noise=0, **options):
    data, stream = study.path.with_name("data"), record("A", event(number), **options)
    for trace in stream[1:]:
        trace.data += np.int32(np.random.default_rng(number).normal(0, noise, len(trace)))
    stream.write(str(data / f"A.{number}"), "MSEED")
    write_events(data / f"{number}.xml", [event(number)])


def assert_equals_all_at_once(study, folder):
    whole = Study(folder / "whole.db")
    whole.run(study.path.with_name("data"), report=False, jobs=1)
    for query in VIEWS:
        grown, at_once = (
            each.sql(query).drop(columns=["rf_id", "path"], errors="ignore")
            for each in (study, whole)
        )
        pd.testing.assert_frame_equal(grown, at_once, check_exact=True)
    whole.path.unlink()


def test_the_leading_rfs_are_most_of_them_and_seldom_change():
    counts = [leading_count(n) for n in range(2000)]
    assert counts[:33] == list(range(33))
    assert all(8 * n / 9 <= count <= n for n, count in enumerate(counts))
    # Over a study's life, each RF is redone a bounded number of times.
    assert sum(new for old, new in pairwise(counts) if new != old) < 13 * len(counts)


def test_one_more_event_is_all_that_is_planned_and_checked(study, monkeypatch):
    planned, plan = [], StationPairs._pair
    monkeypatch.setattr(StationPairs, "_pair", lambda *a: planned.append(a) or plan(*a))
    add(study, 100)
    done = study.run(report=False, jobs=1).done
    assert (len(planned), done["RFs computed"], done["RFs checked"]) == (1, 1, 1)
    add(study, 3)  # It is one of the leading RFs, so the medians change.
    done = study.run(report=False, jobs=1).done
    assert (len(planned), done["RFs computed"], done["RFs checked"]) == (2, 1, N_FIRST + 2)
    assert "RFs checked" not in study.flag("SY.A", event="2020-01-03T03:00:00", reason="x").done
    assert study.results().n_rf[0] == N_FIRST + 1


def test_one_more_event_is_stacked_with_no_search_for_a_cover(study, monkeypatch):
    monkeypatch.delattr(_Station, "rivals")
    add(study, 100)
    assert study.run(report=False, jobs=1).done["stations stacked"] == 1
    assert study.results().n_rf[0] == N_FIRST + 1


@pytest.mark.parametrize("layers", [[], [(1.5, 2.6, 1.1, 40.0)]], ids=["rock", "sediments"])
def test_slow_parts_from_the_leading_rfs_give_nearly_the_stack_of_all(layers):
    gather, settings = layered_gather([*layers, (33.0, *CRUST), MANTLE], noise=0.04), Settings()
    task = StackTask(gather, settings, Ground(), seed=1)
    leading = stack_with_leading(task._replace(gather=gather.select(slice(13))), {})[1]
    whole, grown = stack_station(task), stack_with_leading(task, leading)[0]
    np.testing.assert_allclose(grown.arrays["surface"], whole.arrays["surface"], atol=2e-3)
    assert grown.summary._replace(sector_spread_km=0) == whole.summary._replace(sector_spread_km=0)
    assert bool(grown.cover) == bool(whole.cover) == bool(layers)
    a, b = (
        alone(Case(x.summary, x.arrays["likelihood"], x.peaks, x.cover, settings, Site()))
        for x in (whole, grown)
    )
    assert (b.h_km, b.probability) == pytest.approx((a.h_km, a.probability), rel=0.01)


def test_an_event_that_a_station_did_not_record_does_not_redraw_its_page(study):
    study.run(jobs=1)
    (page := study.path.with_name("site") / "stations" / "SY.A.html").write_text("as it was")
    write_events(study.path.with_name("data") / "far.xml", [event(200)])
    assert study.run(jobs=1).done.keys() <= {"files read", "events added", "pages written"}
    assert page.read_text() == "as it was"
    add(study, 200, channels="BHZ BHN")
    study.run(jobs=1)
    assert "missing component" in page.read_text("utf-8")


def test_medians_of_too_few_sound_leading_rfs_are_not_kept(study, tmp_path):
    for number in FIRST[:25]:
        add(study, number, noise=30_000)
    for numbers in ([], [100], [101]):
        for number in numbers:
            add(study, number)
        assert study.run(report=False, jobs=1).done["RFs checked"] >= N_FIRST
    assert_equals_all_at_once(study, tmp_path)


@pytest.mark.parametrize("seed", range(3))
def test_any_history_ends_as_if_it_had_come_at_once(study, tmp_path, seed):
    chance, data = random.Random(seed), study.path.with_name("data")
    later = iter(range(100, 200))

    def overlap():
        near = event(number := chance.choice(FIRST), 37 + number * 17 % 50, delay_s=60)
        write_events(data / f"near{number}.xml", [near])

    changes = [
        lambda: add(study, next(later)),
        lambda: add(study, next(later), noise=4000),
        lambda: add(study, next(later), span_s=(-16, 45)),
        lambda: add(study, chance.choice(FIRST) + 1),
        lambda: add(study, chance.choice(FIRST), noise=chance.choice([300, 4000])),
        lambda: add(study, chance.choice(FIRST), channels="BHZ BHN"),
        lambda: [add(study, next(later), turn_deg=70) for _ in range(6)],
        lambda: write_station(data / "A.xml", "A", 20 + chance.random() / 10),
        lambda: write_station(data / "A.xml", "A", azimuths_deg=(40, 130)),
        overlap,
    ]
    for step, change in enumerate(chance.sample(changes, len(changes))):
        change()
        study.run(report=False, jobs=1)
        if step % 3 == 0:
            assert_equals_all_at_once(study, tmp_path)
