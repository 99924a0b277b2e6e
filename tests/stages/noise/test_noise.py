"""The chain on synthetic records: what is redone, and what must not bias the phase."""

import shutil
from itertools import combinations

import numpy as np
import obspy
import pytest
from obspy.io.sac import SACTrace

from rfdb import RfdbError, Study
from tests.noise_records import (
    KM_PER_DEG_AT_EQUATOR,
    diffuse_correlation,
    eastward_noise,
    phase_km_s,
    unlike_sensors,
    write_line,
)

TWO, THREE = {"A": 0, "B": 300}, {"A": 0, "B": 300, "AA": 500}


def run(folder, data=None, **options):
    study = Study(folder / "c.db")
    return study, study.noise(data, report=False, **options)


def assert_true_phase(study):
    rows = study.sql("SELECT * FROM dispersion_results WHERE accepted AND station_b = 'SY.B'")
    rows = rows[rows.station_a == "SY.A"]
    assert len(rows) >= 9
    assert rows.phase_km_s.to_numpy() == pytest.approx(phase_km_s(rows.period_s), rel=0.002)


def assert_same_stacks(study, other):
    ours, theirs = study.correlations(), other.correlations()
    assert [each.id for each in ours] == [each.id for each in theirs]
    for one, two in zip(ours, theirs, strict=True):
        assert one.stats.n_days == two.stats.n_days
        assert one.data == pytest.approx(two.data, abs=1e-5)


def test_piece_by_piece_equals_all_at_once_and_does_only_new_pairs(tmp_path):
    data, counts = tmp_path / "data", []
    for stations, days in ((TWO, [0]), (TWO, [2]), (TWO, [1]), (THREE, [0, 1, 2]), (THREE, [3])):
        study, summary = run(tmp_path, write_line(data, stations, days))
        counts.append(summary.done["daily correlations"])
    assert counts == [1, 1, 1, 6, 3]
    assert not run(tmp_path)[1].done
    assert not study.status().stale
    whole, _ = run(tmp_path / "whole", data)
    assert_same_stacks(study, whole)
    assert_true_phase(study)
    assert study.sql("SELECT count(*) AS n FROM correlation_sums").n[0] == 6  # two months

    eastward_noise("B", 300, 0, hours=9).write(str(data / "B.0.mseed"), "MSEED")
    assert study.run(report=False).done["daily correlations"] == 4  # B's pairs in January
    assert_same_stacks(study, run(tmp_path / "again", data)[0])


def test_settings_coexist_until_they_are_pruned(tmp_path):
    study, _ = run(tmp_path, write_line(tmp_path / "data", TWO, [0]))
    first = study.correlations()[0].data
    assert run(tmp_path, settings={"noise.normalisation": "one-bit"})[1].done["daily correlations"]
    assert_true_phase(study)
    assert "daily correlations" not in run(tmp_path, reset=True)[1].done
    assert (study.correlations()[0].data == first).all()
    assert study.prune().done["monthly correlations dropped"] == 1
    run(tmp_path, off=True)
    assert not study.correlations()
    assert run(tmp_path)[1].done["daily correlations"] == 1


def test_a_large_network_goes_in_blocks_with_the_same_result(tmp_path, monkeypatch):
    data = write_line(tmp_path / "data", {f"S{n}": 100 * n for n in range(5)}, [0], hours=2)
    whole, _ = run(tmp_path / "whole", data)
    monkeypatch.setattr("rfdb.stages.noise.correlation._BLOCK_BYTES", 50_000)
    assert_same_stacks(run(tmp_path, data)[0], whole)


def test_results_outlive_the_records(tmp_path):
    data = write_line(tmp_path / "data", TWO, [0, 1])
    study, _ = run(tmp_path, data)
    for path in data.glob("*.0.mseed"):
        path.unlink()
    eastward_noise("B", 300, 1, hours=9).write(str(data / "B.1.mseed"), "MSEED")
    assert "kept as they were" in repr(run(tmp_path)[1])
    assert study.correlations()[0].stats.n_days == pytest.approx(0.5, abs=0.02)


def test_gaps_a_dead_day_mixed_rates_and_odd_starts_leave_the_phase_true(tmp_path):
    data = write_line(tmp_path / "data", TWO, [])
    for day, (rate_hz, late_s) in enumerate([(20, 0.4), (40, 0.0123), (1, 0.69), (1, 0)]):
        eastward_noise("A", 0, day, late_s=0.2 * day).write(str(data / f"A{day}"), "MSEED")
        trace = eastward_noise("B", 300, day, rate_hz, late_s)
        trace.data *= day < 3
        start = trace.stats.starttime
        for hour in (0, 1, 2, 4, 5):
            piece = trace.slice(start + 3600 * hour, start + 3600 * (hour + 1) - trace.stats.delta)
            piece.write(str(data / f"B{day}{hour}"), "SAC" if day == 2 else "MSEED")
    study, summary = run(tmp_path, data)
    assert_true_phase(study)
    assert "Left out 1 day at SY.B, where the record is dead" in repr(summary)
    assert "no instrument response for SY.A, SY.B" in repr(summary)
    assert "No phase map: 2 stations give 1 path" in repr(summary)


@pytest.mark.parametrize("form", ["STATIONXML", "SACPZ"])
def test_responses_that_come_later_put_the_phase_right(tmp_path, form):
    inventory = unlike_sensors(data := tmp_path / "data")
    study, _ = run(tmp_path, data)
    with pytest.raises(AssertionError):
        assert_true_phase(study)
    inventory.write(str(data / "responses"), form)
    if form == "SACPZ":
        inventory.write(str(data / "channels.txt"), "STATIONTXT", level="channel")
    assert "no instrument response" not in repr(run(tmp_path)[1])
    assert_true_phase(study)


def test_a_station_with_a_response_is_not_paired_with_one_without(tmp_path):
    inventory = unlike_sensors(data := tmp_path / "data")
    inventory.select(station="A").write(str(data / "responses.xml"), "STATIONXML")
    with pytest.raises(RfdbError, match=r"no instrument response for SY\.B.*were left out"):
        run(tmp_path, data)
    assert len(run(tmp_path, settings={"noise.response": "keep"})[0].correlations()) == 1


def test_exports_come_back_as_they_went(tmp_path):
    study, _ = run(tmp_path, write_line(tmp_path / "data", THREE, [0]))
    study.export("correlations", tmp_path / "out")
    names = sorted(path.name for path in (tmp_path / "out").iterdir())
    assert names == ["SY.AA_SY.B.sac", "SY.A_SY.AA.sac", "SY.A_SY.B.sac"]
    lags = [obspy.read(tmp_path / "out" / name)[0].data.argmax() - 1500 for name in names]
    assert lags[0] < -50
    assert min(lags[1:]) > 80
    shutil.move(tmp_path / "out" / names[2], tmp_path / "out" / "renamed")
    assert_same_stacks(run(tmp_path / "second", tmp_path / "out")[0], study)
    study.export("dispersion", tmp_path / "paths.csv")
    third, _ = run(tmp_path / "third", tmp_path / "paths.csv")
    query = "SELECT station_a, station_b, period_s, phase_km_s FROM dispersion_results"
    query += " WHERE accepted ORDER BY 1, 2, 3"
    assert third.sql(query).equals(study.sql(query))


def test_a_table_without_a_period_and_a_plain_run_say_what_to_do(tmp_path):
    (tmp_path / "paths.csv").write_text("lat1;lon1;lat2;lon2;velocity (m/s)\n10;20;12;21;3100,5\n")
    with pytest.raises(RfdbError, match="use `rfdb noise run`"):
        Study(tmp_path / "c.db").run(tmp_path / "paths.csv")
    with pytest.raises(RfdbError, match=r"paths\.csv states no period"):
        run(tmp_path)
    study, _ = run(tmp_path, settings={"dispersion.table_period_s": 9})
    row = study.sql("SELECT * FROM dispersion_results").iloc[0]
    assert (row.period_s, row.phase_km_s) == (9, pytest.approx(3.1005))


def test_a_cluster_gives_the_same_correlations(tmp_path):
    from distributed import LocalCluster

    data = write_line(tmp_path / "data", THREE, [0, 1], hours=2)
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with LocalCluster(n_workers=2, processes=False, **options) as cluster:
        study, _ = run(tmp_path, data, scheduler=cluster.scheduler_address)
    assert_same_stacks(study, run(tmp_path / "local", data)[0])


def write_correlations(folder, change):
    """Of six stations on the equator. `change` alters each pair's samples."""
    folder.mkdir()
    for (a, west_km), (b, east_km) in combinations(enumerate([0, 130, 290, 380, 500, 610]), 2):
        samples = change(diffuse_correlation(east_km - west_km), a, b).astype("f4")
        places = {"evlo": west_km / KM_PER_DEG_AT_EQUATOR, "stlo": east_km / KM_PER_DEG_AT_EQUATOR}
        header = {"kevnm": f"S{a}", "kstnm": f"S{b}", "evla": 0, "stla": 0} | places
        SACTrace(data=samples, b=-1500, delta=1, **header).write(str(folder / f"{a}{b}.sac"))
    return folder


def worst_accepted(study):
    rows = study.sql("SELECT * FROM dispersion_results WHERE accepted")
    assert len(rows) > 60
    return np.abs(rows.phase_km_s / phase_km_s(rows.period_s) - 1).max()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda x, a, b: np.roll(x, 60 * ((b == 2) - (a == 2))),
            "lags disagree on most paths of S2",
        ),
        (lambda x, a, b: -x if 2 in (a, b) else x, "not be counted on most paths of S2"),
    ],
)
def test_a_wrong_clock_or_a_reversed_sensor_is_named_and_left_out(tmp_path, change, words):
    study, summary = run(tmp_path, write_correlations(tmp_path / "data", change))
    assert words in repr(summary)
    assert worst_accepted(study) < 0.003


def test_greens_functions_are_noticed_and_can_be_declared(tmp_path):
    data = write_correlations(tmp_path / "data", lambda x, a, b: -np.gradient(x))
    study, summary = run(tmp_path, data, settings={"dispersion.green_functions": True})
    assert worst_accepted(study) < 0.003
    assert "biased" not in repr(summary)
    folded = write_correlations(
        tmp_path / "even", lambda x, a, b: -np.gradient(x) * np.sign(np.arange(-1500, 1501))
    )
    assert "to +0.25 of a period" in repr(run(tmp_path / "second", folded)[1])


def test_repeats_that_disagree_are_rejected_until_the_old_file_is_gone(tmp_path):
    (data := tmp_path / "data").mkdir()
    for name, speed in (("old", 3.1), ("new", 3.0)):
        (data / name).write_text(f"lat1,lon1,lat2,lon2,period,c\n1,2,3,4,8,{speed}\n")
    query = "SELECT phase_km_s, flags FROM dispersion_results"
    assert run(tmp_path, data)[0].sql(query)["flags"].tolist() == ["repeats"]
    (data / "old").unlink()
    assert run(tmp_path)[0].sql(query).to_numpy().tolist() == [[3.0, ""]]


def test_a_lone_curve_that_is_gone_gives_way_to_a_new_one(tmp_path):
    (data := tmp_path / "data").mkdir()
    for name, change in (("old", 0.3), ("new", 0.0)):
        (data / "old").unlink(missing_ok=True)
        lines = [f"SURF96 R C X 0 {t} {phase_km_s(t) + change:.3f} 0.02" for t in (8, 12, 20, 30)]
        (data / name).write_text("\n".join(lines))
        study, _ = run(tmp_path, data)
    query = "SELECT * FROM vs_average"
    assert study.sql(query).equals(run(tmp_path / "fresh", data)[0].sql(query))
