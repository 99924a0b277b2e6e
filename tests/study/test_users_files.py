"""Nothing of the user's is overwritten, hidden or published, and no output passes for data."""

import os
import shutil
import signal
import sqlite3
import threading
import time
import zipfile
from contextlib import closing
from pathlib import PureWindowsPath

import pytest
import xarray as xr

from rfdb import RfdbError, Study
from rfdb.catalog.access import waiting
from rfdb.stages.export.files import export_grid
from tests.ray_records import event, write_events, write_records

QUICK = {"jobs": 1, "report": False}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    write_records(folder / "data", "A", range(4))
    write_events(folder / "data" / "events.xml", map(event, range(4)))
    Study(folder / "catalog.db").run(folder, jobs=1)
    return folder


@pytest.fixture
def study(original, tmp_path, monkeypatch):
    """Its data root is its own folder, which is the current one."""
    monkeypatch.chdir(shutil.copytree(original, tmp_path / "study"))
    return Study("catalog.db")


def alter(study, script):
    with closing(sqlite3.connect(study.path)) as connection:
        connection.executescript(script)


def indexed(study):
    study.ingest()
    return set(study.sql("SELECT path FROM files").path)


def test_packing_replaces_only_a_packed_site(study):
    for _ in range(2):
        study.report(zip=True, single_file=True)
    study.path.with_name("www.html").write_text("mine")
    with zipfile.ZipFile("www.zip", "w") as archive:
        archive.writestr("index.html", "mine")
    for option in ("zip", "single_file"):
        with pytest.raises(RfdbError, match="not a site that rfdb packed"):
            study.report("www", **{option: True})
    assert study.path.with_name("www.html").read_text() == "mine"
    assert not study.path.with_name("www").exists()


def test_an_export_replaces_only_an_export(study):
    for name, form in [("a.csv", None), ("a.json", None), ("a.txt", "csv"), ("a.txt", "gmt")] * 2:
        study.export("results", name, format=form)
    annotated = study.path.with_name("a.csv").read_text().replace("\n", ",geology\n")
    for text in (annotated, "network,station,latitude,longitude\n", '{\n"features": []}', "\0é"):
        (mine := study.path.with_name("mine.csv")).write_text(text, "latin-1")
        with pytest.raises(RfdbError, match="not an earlier export"):
            study.export("results", mine)
        assert mine.read_text("latin-1") == text


def test_an_export_whose_cells_were_edited_is_kept(study):
    study.export("results", path := study.path.with_name("a.csv"))
    path.write_text(edited := path.read_text().replace(",A,", ",A1,"))
    with pytest.raises(RfdbError, match="changed since it was exported"):
        study.export("results", path)
    assert path.read_text() == edited
    path.rename("mine.csv")
    assert study.export("results", path).done == {"stations exported": 1}


def test_a_grid_replaces_only_a_grid_of_rfdbs(tmp_path):
    grid = xr.Dataset({"moho_km": ("x", [30.0])})
    grid.assign_attrs(Conventions="CF-1.7").to_netcdf(tmp_path / "a.nc")  # as version 1.0 did
    export_grid(grid.copy(), tmp_path / "a.nc")
    export_grid(grid.rename(moho_km="vpvs"), tmp_path / "a.nc")
    grid.to_netcdf(tmp_path / "mine.nc")
    with pytest.raises(RfdbError, match="not an earlier export"):
        export_grid(grid, tmp_path / "mine.nc")


def test_outputs_are_not_read_back_but_files_among_them_are(study):
    before = indexed(study)
    study.report("data", zip=True, single_file=True)
    study.export("results", "moho.csv")
    study.export("rfs", "rfs")
    assert indexed(study) == before
    for folder in ("data", "rfs", "site/stations"):
        (study.path.parent / folder / "new.csv").write_text("sta,lat,lon\nB,1,2\n")
    assert indexed(study) - before == {"data/new.csv", "rfs/new.csv", "site/stations/new.csv"}
    assert study.ingest("rfs").done["RFs imported"] == 4


def test_exports_stay_out_of_a_catalog_that_has_moved(study):
    study.export("rfs", "data/rfs")
    (deeper := study.path.with_name("out")).mkdir()
    moved = Study(study.path.rename(deeper / "catalog.db"))
    assert "RFs imported" not in moved.ingest(deeper.parent).done
    assert moved.ingest("data/rfs").done["RFs imported"] == 4


def test_moved_results_do_not_outrank_the_headers(study, tmp_path):
    study.export("results", tmp_path / "moho.csv")
    shutil.move(tmp_path / "moho.csv", "data")
    study.ingest()
    assert list(study.sql("SELECT reason FROM skipped").reason) == ["own_output"]


def test_a_file_that_a_setting_names_is_data_only_if_ingest_names_it_too(study):
    study.path.with_name("old.csv").write_text("station,latitude,longitude,H\nPAS,34,-118,28\n")
    assert "old.csv" in indexed(study)
    summary = study.run(settings={"report.compare": "old.csv"}, **QUICK)
    assert "no longer read as data" in str(summary)
    assert list(study.results().station) == ["A"]
    study.ingest("old.csv")
    assert "old.csv" in indexed(study)


def test_the_shared_catalog_has_nothing_that_the_user_added(study, caplog):
    alter(
        study,
        """CREATE TABLE "field notes"(member TEXT PRIMARY KEY, note);
        INSERT INTO "field notes" VALUES ('secret 1', 'a/b'), ('secret 2', '');
        CREATE VIEW mine AS SELECT 'secret 3';
        ALTER TABLE stations ADD COLUMN owner DEFAULT 'secret 4';""",
    )
    study.export("results", "secret.csv")
    caplog.set_level("INFO", "rfdb")
    study.report(with_catalog=True)
    shared = study.path.with_name("site") / "rfdb-catalog.db"
    assert b"secret" not in shared.read_bytes()
    assert "field notes, mine, stations.owner" in caplog.text
    assert Study(shared).results().equals(study.results())
    assert Study(shared).check().startswith("The catalog is sound")


def test_the_demo_keeps_out_of_a_real_study(study):
    with pytest.raises(RfdbError, match="data holds other files"):
        study.demo()
    with pytest.raises(RfdbError, match="holds another study"):
        study.demo("new")
    assert not list(study.path.parent.rglob("synthetic*"))


def test_a_users_foreign_key_is_named(study):
    alter(
        study,
        """CREATE TABLE geology(station_id REFERENCES stations(id));
        CREATE TABLE fine(station_id REFERENCES stations(id) ON DELETE CASCADE);
        INSERT INTO geology SELECT id FROM stations; INSERT INTO fine VALUES (99);""",
    )
    with pytest.raises(RfdbError, match=r": geology \(to stations\)\..*ON DELETE CASCADE"):
        study.remove(station="A")
    assert "geology" in study.check() and len(study.results()) == 1


def test_an_empty_file_is_no_catalog_until_a_run_fills_it(study):
    study.path.write_bytes(b"")
    for verb in (study.check, study.status, study.compute):
        with pytest.raises(RfdbError, match="is empty"):
            verb()
    assert study.path.stat().st_size == 0
    assert study.ingest("data").done["events added"] == 4


@pytest.mark.parametrize("hold", ["BEGIN IMMEDIATE", "BEGIN EXCLUSIVE", "SELECT * FROM files"])
def test_another_programs_lock_is_told_and_waited_for(study, monkeypatch, caplog, hold):
    monkeypatch.setattr(waiting, "_QUIET_S", 0)
    other = sqlite3.connect(study.path, isolation_level=None, check_same_thread=False)
    cursor = other.execute(hold)

    def let_go():
        while "waiting for it" not in caplog.text:
            time.sleep(0.01)
        cursor.close()
        other.close()

    threading.Thread(target=let_go, daemon=True).start()
    study.compute(settings={"hk.vp_km_s": 6.4}, jobs=1)
    assert "Another program has locked" in caplog.text
    assert list(study.results().vp_km_s) == [6.4]


@pytest.mark.skipif(os.name == "nt", reason="signals")
def test_ctrl_c_ends_the_wait_and_so_does_time(study, monkeypatch):
    with closing(sqlite3.connect(study.path, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            study.status()
        monkeypatch.setattr(waiting, "WAIT_S", 0)
        with pytest.raises(RfdbError, match="locked by another program"):
            study.status()


def test_a_windows_share_is_a_path_and_not_a_host(monkeypatch):
    def stop(address, **_):
        raise LookupError(address)

    monkeypatch.setattr(sqlite3, "connect", stop)
    with pytest.raises(LookupError, match=r"^file:////server/share/catalog\.db\?mode=ro$"):
        waiting.connect(PureWindowsPath(r"\\server\share\catalog.db"), "mode=ro")
