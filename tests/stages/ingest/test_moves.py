"""A catalog that is moved away from its data loses nothing and recomputes nothing."""

from rfdb import Study
from tests.stages.ingest.test_forms import plain
from tests.stages.ingest.test_imports import write_rf

QUICK = {"jobs": 1, "report": False}
STORED = "SELECT rfs.id, inputs, station FROM rfs JOIN stations ON stations.id = station_id"


def test_a_catalog_that_is_moved_finds_its_files_again(tmp_path, caplog):
    plain(data := tmp_path / "data")
    write_rf(data / "rfs", "seispy", 0, kuser0=None)
    study = Study(tmp_path / "catalog.db")
    study.ingest(data / "rfs", dialect="seispy")
    study.run(data, **QUICK)
    study.remove(file=data / "NA_0")
    before = study.sql(STORED)

    (tmp_path / "out").mkdir()
    study = Study(study.path.rename(tmp_path / "out" / "catalog.db"))
    study.run(**QUICK)
    assert "rfdb run FOLDER" in caplog.text
    assert study.run(data, **QUICK).done.keys() <= {"files read"}
    assert study.sql(STORED).equals(before)
    assert study.sql("SELECT path FROM roots").path.tolist() == ["../data"]

    study.compute(redo="ingest")
    assert study.sql("SELECT count(*) AS n FROM rfs WHERE settings_id IS NULL").n[0] == 1


def test_many_files_that_are_alike_are_each_found_again(tmp_path):
    (data := tmp_path / "data").mkdir()
    for number in range(12):
        (data / f"{number}.csv").write_text("station,latitude,longitude\nA,1.5,2\n")
    study = Study(tmp_path / "catalog.db")
    study.ingest(data)
    query = "SELECT id, substr(path, 5) AS name, modified_ns, missing FROM files ORDER BY id"
    before = study.sql(query)
    study.ingest(data.rename(tmp_path / "away"))
    assert study.sql(query).equals(before)
