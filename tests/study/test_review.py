import base64
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from rfdb import Study
from rfdb.cli.main import main
from rfdb.errors import RfdbError
from tests.small_study import QUAKES
from tests.stages.ingest.test_forms import plain
from tests.stages.ingest.test_imports import write_rf

EVENT = str(QUAKES[1].time)[:19]


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    plain(folder / "data")
    Study(folder / "catalog.db").run(folder / "data", report=False, jobs=1)
    return folder


@pytest.fixture
def study(template, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(template, tmp_path / "study"))
    monkeypatch.delenv("RFDB_DB", raising=False)
    return Study()


@pytest.fixture
def rfdb(study, capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(list(arguments))
        return ending.value.code, "".join(capsys.readouterr())

    return command


def counts(study):
    return study.results().n_rf.tolist()


def test_why_tells_of_every_event(study):
    study.remove(file="data/NA_0")
    study.flag("NA", event=EVENT, reason="glitch")
    study.compute(settings={"rf.max_distance_deg": 80, "qc.min_fit_percent": 100}, jobs=1)
    account = study.why("xx.na")
    assert "XX.NA: no answer; grade X" in account.heading
    words = ("no record", "a person rejected it", "is under 100", "rejected: RF", "outside 30–80°")
    assert all(word in line for word, line in zip(words, account.lines, strict=True))


def test_a_flag_outlives_recomputation_and_can_be_listed_and_undone(study, rfdb):
    assert rfdb("flag", "--event", EVENT, "--reason", "two quakes")[0] == 0
    assert counts(study) == [4, 4]
    rfdb("flag", "XX.NA", "--event", EVENT, "--accept", "--reason", "clean here")
    study.compute(settings={"rf.gauss_a": 2}, jobs=1)
    study.prune()
    assert counts(study) == [4, 5]
    assert f"every station, {EVENT}.250Z: two quakes" in rfdb("flag", "--list")[1]
    rfdb("flag", "--undo", "1")
    assert (counts(study), study.decisions().reason.tolist()) == ([5, 5], ["clean here"])


def test_a_pick_chooses_another_peak(study, rfdb):
    before = study.results()
    query = "SELECT h_km, vpvs FROM peaks WHERE rank = 2 AND stack_id = "
    query += "(SELECT stack_id FROM current_results WHERE station = 'NA')"
    h_km, vpvs = study.sql(query).iloc[0]
    rfdb("pick", "NA", str(h_km), "--vpvs", str(vpvs), "--reason", "a refraction line")
    picked = study.results().iloc[1]
    assert picked.h_km == pytest.approx(h_km, abs=1) != before.h_km[1]
    assert "a refraction line" in picked.note
    study.undo(1)
    assert study.results().equals(before)


def test_a_pick_outside_the_crusts_tried_says_what_was_taken(study, rfdb):
    output = rfdb("pick", "NA", "150", "--reason", "a slip")[1]
    assert f"XX.NA: H {study.results().h_km[1]:.1f} ±" in output
    assert "the pick of 150 km does nothing" in output


def test_an_rf_and_an_event_that_disagree_are_refused(study, tmp_path):
    rf_id = study.sql("SELECT rf_id FROM rf_summary ORDER BY event_time DESC").rf_id[0]
    (tmp_path / "d.csv").write_text(f"action,rf,event_time,reason\nreject,{rf_id},{EVENT},glitch")
    with pytest.raises(RfdbError, match=f"line 2: RF {rf_id} is of the event at"):
        study.flag_from(tmp_path / "d.csv")


def test_a_study_is_redone_with_a_users_column_in_every_table(study):
    before = study.results()
    with study.database() as db:
        tables = db.table_names()
    with closing(sqlite3.connect(study.path)) as own:
        for table in tables:
            own.execute(f"ALTER TABLE {table} ADD COLUMN mine")
    assert study.compute(redo="ingest", jobs=1).done["RFs computed"] == 10
    assert study.results().equals(before)


def test_an_unknown_rf_does_not_flag_its_event_at_every_station(study):
    with pytest.raises(RfdbError, match="There is no RF 999"):
        study.flag(rf=999, event=EVENT, reason="a slip of the finger")
    assert study.decisions().empty


def test_the_cells_of_a_dataframe_can_be_passed_back(study):
    rf_id = study.sql("SELECT rf_id FROM rf_summary").rf_id[0]
    assert len(study.sql("SELECT 1 FROM rf_summary WHERE rf_id = ?", [rf_id])) == 1
    assert len(study.sql("SELECT 1 FROM rf_summary WHERE rf_id = :n", {"n": rf_id})) == 1
    study.flag(rf=rf_id, reason="caf\udce9, as a Latin-1 shell sends it")
    study.undo(study.decisions().id[0])
    assert study.decisions().empty


def test_a_flag_follows_an_rf_that_has_no_event(tmp_path):
    for number in range(3):
        write_rf(tmp_path / "data", "hk", number)
    study = Study(tmp_path / "c.db")
    study.run(tmp_path / "data", report=False, jobs=1)
    study.flag(rf=study.sql("SELECT rf_id FROM rf_summary").rf_id[0], reason="ringing")
    (tmp_path / "data/table").write_text("sta,lat,lon,elev\n0012,-17.6,179.7,400")
    study.run(report=False, jobs=1)
    assert study.results()[["elevation_m", "n_rf", "n_rejected"]].values.tolist() == [[400, 2, 1]]


def test_a_file_of_decisions_goes_in_whole_or_not_at_all(study, tmp_path):
    lines = [
        "action;station;event_time;rf;phase;h_km;vpvs;reason",
        f"reject;XX.0012;{EVENT};;P;;;x",
    ]
    lines.append("pick;XX.NA;;;;38,1;1,8;y")
    (tmp_path / "d.csv").write_text("\n".join([*lines, "reject;XX.GONE;;;;;;z"]))
    with pytest.raises(RfdbError, match=r"line 4: There is no station XX\.GONE"):
        study.flag_from(tmp_path / "d.csv")
    assert study.decisions().empty
    (tmp_path / "d.csv").write_text("\n".join(lines), encoding="utf-16")
    study.flag_from(tmp_path / "d.csv")
    assert (counts(study), study.decisions().h_km[1]) == ([4, 5], 38.1)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [("--station NA", [5]), (f"--event {EVENT}", [4, 4]), ("--file data/NA_3", [5, 4])],
)
def test_what_is_removed_stays_out_until_it_is_restored(study, rfdb, arguments, expected):
    before = study.results()
    assert rfdb("remove", *arguments.split())[0] == 0
    assert counts(study) == expected
    study.run("data", report=False, jobs=1)
    assert (counts(study), study.check()) == (expected, "The catalog is sound.")
    rfdb("remove", "--undo")
    assert study.results().equals(before)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("why XX.NB", 1, "did you mean XX.NA"),
        ("flag NA", 2, "needs a reason"),
        ("flag --reason x", 2, "Give one of"),
        ("flag --event 2001-01-01 --reason x", 1, "the nearest is at 2021-03-13T23:50:07"),
        ("flag --rf 999 --reason x", 1, "no RF 999"),
        ("flag --undo 7", 1, "no decision 7"),
        ("pick NA 3800 --reason x", 2, "from 1 to 200 km"),
        ("remove", 2, "Say what"),
        ("remove --station NA --file nowhere", 1, "no file at"),
        ("export results catalog.db --format csv", 2, "the catalog itself"),
        ("export results a.xls", 2, "--format"),
        ("export rfs data", 1, "give a new folder"),
        ("export grid a.nc", 1, "three stations"),
        ("export all out", 2, "give one of rfs"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(study, rfdb, arguments, status, words):
    code, output = rfdb(*arguments.split())
    assert (code, output.count("\n")) == (status, 1)
    assert words in output
    assert counts(study) == [5, 5] and study.decisions().empty


def test_a_file_applied_twice_is_undone_once(study, tmp_path):
    (tmp_path / "review.csv").write_text(
        f"action,station,event_time,reason\nreject,NA,{EVENT},odd\n"
    )
    for _ in range(2):
        study.flag_from(tmp_path / "review.csv")
    (number,) = study.decisions().id
    study.undo(int(number))
    assert study.sql("SELECT * FROM rf_summary").accepted.all()


def test_an_archive_that_is_offline_is_warned_of_and_costs_no_result(study, caplog):
    before = study.results()
    study.path.with_name("data").rename(study.path.with_name("away"))
    for _ in range(2):
        caplog.clear()
        study.run(report=False)
        assert "data is not there" in caplog.text
    with pytest.raises(RfdbError, match="Results of earlier settings are kept"):
        study.run(report=False, settings={"rf.gauss_a": 2})
    assert study.results().h_km.notna().all()
    study.run(report=False, reset=True)
    assert study.results().equals(before)


def test_the_drawn_ellipse_has_the_stated_errors(study):
    (ellipse,) = study.figure("hk", "NA").select_traces({"name": "Answer, 2σ"})
    h_km = np.frombuffer(base64.b64decode(ellipse.x["bdata"]), "<f4")
    stated_km = study.results().set_index("station").h_err_km["NA"]
    assert np.ptp(h_km) == pytest.approx(4 * stated_km, rel=1e-3)
