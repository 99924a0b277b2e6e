"""However a run ends, the catalog is sound and the next run finishes the work."""

import multiprocessing
import shutil
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from itertools import count

import numpy as np
import pytest

from rfdb import Study
from rfdb.catalog import migrations
from rfdb.catalog.access import lock
from rfdb.catalog.access.opening import open_for_writing
from rfdb.catalog.connection import Catalog
from rfdb.errors import RfdbError
from tests.stages.ingest.test_forms import plain
from tests.stages.ingest.test_imports import write_rf

N_KILLS = 20


def run_with(hook, study, data):
    """Run, calling `hook` with the catalog and a count before each SQL statement."""
    execute, numbers = Catalog.execute, count()

    def hooked(catalog, *arguments):
        hook(catalog, next(numbers))
        return execute(catalog, *arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Catalog, "execute", hooked)
        study.run(data, report=False, jobs=2)
    return next(numbers)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """The data, their results, and the number of statements that a run makes."""
    data = tmp_path_factory.mktemp("study") / "data"
    plain(data)
    write_rf(data, "ears", 0, kstnm="OTHER")
    study = Study(data.with_name("catalog.db"))
    statements = run_with(lambda *_: None, study, data)
    return data, study.results(), statements


def assert_recovers(study, undisturbed):
    assert study.check().startswith("The catalog is sound.")
    study.run(undisturbed[0], report=False, jobs=1)
    assert study.results().equals(undisturbed[1])


def run_until_killed(path, data, moment, pipe):
    def wait(_, number):
        if number == moment:
            pipe.send("now")
            pipe.recv()

    run_with(wait, Study(path), data)


@pytest.mark.parametrize("seed", range(N_KILLS))
def test_killed_at_a_seeded_moment(tmp_path, undisturbed, seed):
    # A fork server imports once for all the children. Windows has none, and starts each afresh.
    method = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
    processes = multiprocessing.get_context(method)
    processes.set_forkserver_preload([__name__, "rfdb.standalone.stacks"])
    study, (ours, theirs) = Study(tmp_path / "catalog.db"), processes.Pipe()
    moment = int((seed + np.random.default_rng(seed).random()) / N_KILLS * undisturbed[2])
    arguments = study.path, undisturbed[0], moment, theirs
    child = processes.Process(target=run_until_killed, args=arguments)
    child.start()
    theirs.close()
    try:
        assert ours.recv() == "now"
    finally:
        child.kill()
        child.join()
    assert_recovers(study, undisturbed)
    assert list(tmp_path.iterdir()) == [study.path]


@pytest.mark.parametrize("share", [0.2, 0.5, 0.7, 0.9])
def test_interrupted_with_ctrl_c(tmp_path, undisturbed, share):
    def interrupt(_, number):
        if number == int(share * undisturbed[2]):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_with(interrupt, study := Study(tmp_path / "catalog.db"), undisturbed[0])
    assert_recovers(study, undisturbed)


@pytest.mark.parametrize("share", [0.2, 0.5, 0.7])
def test_out_of_disk(tmp_path, undisturbed, share):
    def fill(catalog, number):
        if number == int(share * undisturbed[2]):
            catalog.connection.execute("PRAGMA max_page_count = 1").fetchall()  # no page more

    with pytest.raises(RfdbError, match="disk is full"):
        run_with(fill, study := Study(tmp_path / "catalog.db"), undisturbed[0])
    assert_recovers(study, undisturbed)


@pytest.fixture
def study(tmp_path, undisturbed):
    """A copy of the catalog, without its waveforms."""
    return Study(shutil.copy(undisturbed[0].with_name("catalog.db"), tmp_path))


def test_a_second_writer_is_told_why_not_and_a_reader_goes_on(study, undisturbed, monkeypatch):
    monkeypatch.setattr(lock, "WAIT_S", 0)
    with open_for_writing(study.path) as catalog, catalog.transaction():
        catalog.execute("DELETE FROM stations")
        with pytest.raises(RfdbError, match="Another rfdb"):
            study.compute()
        assert study.results().equals(undisturbed[1])


def assert_is_one_plain_file(study):
    """Even a read-only connection leaves two more files beside one in write-ahead mode."""
    with closing(sqlite3.connect(f"{study.path.as_uri()}?mode=ro", uri=True)) as connection:
        assert connection.execute("PRAGMA journal_mode").fetchone() == ("delete",)
        assert connection.execute("SELECT count(*) FROM station_results").fetchone() == (3,)
        assert list(study.path.parent.iterdir()) == [study.path]


def test_a_closed_catalog_is_one_file_that_opens_read_only(study, monkeypatch):
    study.compute(settings={"hk.vp_km_s": 6.4}, jobs=1)
    assert_is_one_plain_file(study)
    monkeypatch.setattr("os.access", lambda *_: False)
    assert study.status().settings == ["hk.vp_km_s=6.4"]
    with pytest.raises(RfdbError, match="cannot be written"):
        study.compute()


def test_a_reader_that_outlasts_the_writer_leaves_one_file_too(study):
    with ExitStack() as reader:
        with open_for_writing(study.path) as catalog:
            for number in range(2):
                with catalog.transaction():
                    catalog.remember("anything", number)
            reader.enter_context(study._cursor("SELECT * FROM station_results")).fetchone()
        assert study.path.with_name("catalog.db-wal").exists()
    assert_is_one_plain_file(study)


def test_writers_take_turns_though_each_removes_the_lock(tmp_path):
    inside = []

    def write(_):
        with lock.writer_lock(tmp_path / "catalog.db"):
            inside.append(None)
            time.sleep(0.0005)
            return len(inside), inside.pop()

    with ThreadPoolExecutor(6) as pool:
        assert set(pool.map(write, range(300))) == {(1, None)}
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM stations",
        "WITH x AS (SELECT 1) UPDATE stations SET latitude = 0",
        "CREATE TEMP TABLE x (y)",
        "PRAGMA query_only = OFF",
        "PRAGMA user_version = 9",
        "ATTACH 'other.db' AS other",
        "VACUUM INTO 'other.db'",
        "SELECT load_extension('other')",
        "SELECT 1; DROP TABLE rfs",
    ],
)
def test_sql_cannot_write_attach_or_load(study, tmp_path, monkeypatch, query):
    monkeypatch.chdir(tmp_path)
    before = study.path.read_bytes()
    with pytest.raises(RfdbError):
        study.sql(query)
    assert study.path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [study.path]


def test_a_newer_catalog_is_refused_and_left_untouched(study):
    with closing(sqlite3.connect(study.path)) as connection:
        connection.execute(f"PRAGMA user_version = {migrations.FORMAT_VERSION + 1}")
    before = study.path.read_bytes()
    for verb in (study.run, study.status, study.check, study.prune):
        with pytest.raises(RfdbError, match="newer rfdb"):
            verb()
    assert study.path.read_bytes() == before


def test_results_outlive_the_waveforms(study, undisturbed, tmp_path):
    study.run(jobs=1)
    assert study.results().equals(undisturbed[1])
    assert (tmp_path / "site/index.html").is_file()
    assert study.export("rfs", tmp_path / "out").done == {"RFs exported": 11}
