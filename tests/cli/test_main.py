import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from rfdb.cli.main import main
from tests.ray_records import event, write_events, write_records


@pytest.fixture
def rfdb(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RFDB_DB", raising=False)
    write_records(tmp_path / "data", "A", range(3))
    write_events(tmp_path / "data" / "events.xml", map(event, range(3)))

    def command(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(list(arguments))
        return ending.value.code, *capsys.readouterr()

    return command


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("run empty", 1, "No waveforms or RFs were found"),
        ("run nowhere", 2, "nowhere does not exist"),
        ("run", 1, "There is no catalog"),
        ("status", 1, "There is no catalog"),
        ("run data --set hk.vp=6", 2, "did you mean hk.vp_km_s"),
        ("run data --set hk.vp_km_s=fast", 2, "give a number"),
        ("run data --preset nobody", 2, "choose from"),
        ("run data --db notes.txt", 1, "not an rfdb catalog"),
        ("run data --db other.db", 1, "not an rfdb catalog"),
        ("run data --db empty", 1, "is a folder"),
    ],
)
def test_a_mistake_gets_one_line_and_harms_nothing(rfdb, arguments, status, words):
    Path("empty").mkdir()
    Path("notes.txt").write_text("my notes\n" * 200)
    with closing(sqlite3.connect("other.db")) as other:
        other.execute("CREATE TABLE mine (x)")
    before = Path("notes.txt").read_bytes(), Path("other.db").read_bytes()
    code, out, err = rfdb(*arguments.split())
    assert (code, out, err.count("\n")) == (status, "", 1)
    assert words in err
    assert (Path("notes.txt").read_bytes(), Path("other.db").read_bytes()) == before


def test_run_then_status_and_sql(rfdb):
    Path("data/broken").write_bytes(Path("data/A.0").read_bytes()[:70])
    code, out, _ = rfdb("run", "data", "--set", "rf.gauss_a=2")
    assert code == 0
    assert "3  RFs computed" in out
    assert Path("site/index.html").is_file()
    assert "rf.gauss_a=2" in rfdb("status")[1]
    rows = json.loads(rfdb("sql", "SELECT station, n_rf FROM station_results", "--json")[1])
    assert rows == [{"station": "A", "n_rf": 3}]
    assert rfdb("sql", "SELECT path, '=1+1' AS x FROM skipped", "--csv")[1] == (
        "path,x\ndata/broken,'=1+1\n"
    )
    twice = rfdb("sql", "SELECT 1 AS h_km, 2 AS h_km", "--json")[1]
    assert json.loads(twice) == [{"h_km": 1, "h_km:1": 2}]
    assert "1  archive written" in rfdb("report", "--zip", "--unset", "report.title")[1]
    assert "no such table" in rfdb("sql", "SELECT * FROM nowhere")[2]
    assert "Did you mean rf_summary?" in rfdb("sql", "SELECT * FROM rfsummary")[2]
    assert "moho_km" in rfdb("sql", "SELECT moho FROM station_results")[2]
