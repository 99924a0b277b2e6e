"""However a run ends, the catalog is sound and the next run finishes the work."""

import multiprocessing
import shutil
import signal
import sqlite3
from contextlib import closing
from itertools import count

import numpy as np
import pytest

from rfdb import Study
from rfdb.catalog import lock, versions
from rfdb.catalog.connection import Catalog, open_for_writing
from rfdb.errors import RfdbError
from tests.stages.test_ingest_forms import plain
from tests.stages.test_ingest_imports import write_rf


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


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
@pytest.mark.parametrize("seed", range(20))
def test_killed_at_a_seeded_moment(tmp_path, undisturbed, seed):
    moment = int((seed + np.random.default_rng(seed).random()) / 20 * undisturbed[2])
    study = Study(tmp_path / "catalog.db")

    def die(_, number):
        if number == moment:
            signal.raise_signal(signal.SIGKILL)

    # Forked, so that the child starts with the imports and kernels of this process.
    child = multiprocessing.get_context("fork").Process(
        target=run_with, args=(die, study, undisturbed[0])
    )
    child.start()
    child.join()
    assert child.exitcode == -signal.SIGKILL
    assert_recovers(study, undisturbed)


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
        connection.execute(f"PRAGMA user_version = {versions.FORMAT_VERSION + 1}")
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
