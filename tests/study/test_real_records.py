"""Real records, from files to RFs and to a station's result, against other programs.

Those of CX.PB01 and KONO are read where the `rf` package and ObsPy installed them, so these tests
run anywhere. The others need the reference data.
"""

from pathlib import Path

import numpy as np
import obspy
import pytest
import rf
from obspy.geodetics import gps2dist_azimuth, kilometers2degrees
from obspy.taup import TauPyModel

from rfdb import Study
from rfdb.catalog.access.opening import open_for_reading
from rfdb.catalog.crust.stacks import load_arrays

PB01 = Path(rf.__file__).parent / "example"
KONO = Path(obspy.__file__).parent / "io/seisan/tests/data/2001-01-13-1742-24S.KONO__004"
KM_PER_DEG = 111.195


def correlation(ours, theirs, their_onset, first_s, last_s):
    times_s = np.arange(first_s, last_s, 0.1)
    pair = ((ours, ours.stats.onset), (theirs, their_onset))
    traces = [np.interp(times_s, each.times(reftime=onset), each.data) for each, onset in pair]
    return np.corrcoef(traces)[0, 1]


def assert_every_pair_is_an_rf_or_is_skipped(study):
    pairs = study.sql(
        "SELECT network, station, event_time FROM rf_summary UNION ALL "
        "SELECT network, station, event_time FROM skipped WHERE station IS NOT NULL"
    )
    holdings = study.status().holdings
    assert len(pairs) == len(pairs.drop_duplicates()) == holdings["stations"] * holdings["events"]


def test_the_alps_go_from_files_to_a_site(reference_data, tmp_path):
    study = Study(tmp_path / "catalog.db")
    assert study.run(reference_data / "alps").site.is_file()
    assert len(study.sql("SELECT * FROM rf_summary")) >= 80
    assert_every_pair_is_an_rf_or_is_skipped(study)


def test_direct_p_is_positive_on_oddly_oriented_sensors(reference_data, tmp_path):
    study = Study(tmp_path / "catalog.db")
    folder = reference_data / "alps"
    study.run([*folder.glob("*/*ROMAN*"), *folder.glob("*/*WOLEN*")], report=False)
    radials = study.stream(rejected=True).select(component="R")
    assert {trace.stats.station for trace in radials} == {"ROMAN", "WOLEN"}
    for trace in radials:
        direct = trace.slice(trace.stats.onset - 0.5, trace.stats.onset + 1.5).data
        assert direct.max() > -direct.min()


def test_z16a_agrees_with_ears(reference_data, tmp_path):
    study = Study(tmp_path / "catalog.db")
    study.run(reference_data / "z16a/raw", report=False, settings={"rf.low_hz": 0.02})
    (ours,) = study.stream(rejected=True, until="2008-08-20").select(component="R")
    (ears,) = obspy.read(next((reference_data / "z16a/rf").glob("2008_232_16*.itr")))
    onset = ears.stats.starttime + float(ears.stats.sac.a - ears.stats.sac.b)
    assert correlation(ours, ears, onset, -5, 30) >= 0.95


def peer_rfs(stream, phase, window_s, gauss_a, **options):
    for three in rf.IterMultipleComponents(stream, "onset", 3):
        three.trim2(*window_s, "onset").detrend().taper(None, max_length=5)
        three.filter("bandpass", freqmin=0.05, freqmax=2, corners=2, zerophase=True)
        three.rf(phase, gauss=gauss_a / 4.443, **{"winsrc": (*window_s, 0)} | options)
        yield three


def peer_radials(stream, window_s=(-30, 120), gauss_a=2.5):
    options = {"rotate": "NE->RT", "deconvolve": "iterative", "itmax": 300}
    threes = peer_rfs(stream, "P", window_s, gauss_a, **options)
    return rf.RFStream([three.select(component="R")[0] for three in threes])


def of_the_same_event(ours, theirs):
    (mine,) = (each for each in ours if abs(each.stats.event_time - theirs.stats.event_time) < 1)
    return mine


@pytest.fixture(scope="module")
def pb01_records():
    """The seven events within 90°, cut by ObsPy and `rf` alone."""
    records = obspy.read(PB01 / "example_data.mseed")
    events = obspy.read_events(PB01 / "example_events.xml")
    inventory = obspy.read_inventory(PB01 / "example_inventory.xml")
    stream = rf.RFStream()
    for three in rf.iter_event_data(
        events, inventory, lambda starttime, endtime, **_: records.slice(starttime, endtime).copy()
    ):
        stream += three
    return stream


@pytest.fixture(scope="module")
def pb01_by_the_peer(pb01_records):
    radials = peer_radials(pb01_records.copy())
    assert len(radials) == 7
    return radials


@pytest.fixture(scope="module")
def pb01(tmp_path_factory):
    """The study of miniSEED, StationXML and QuakeML, with no settings."""
    study = Study(tmp_path_factory.mktemp("pb01") / "catalog.db")
    assert study.run(PB01.glob("example_*"), jobs=1).site.is_file()
    return study


def test_pb01_has_an_rf_of_every_event_in_range(pb01):
    assert len(pb01.sql("SELECT * FROM rf_summary")) == 9
    assert pb01.status().skipped == {"distance": 4}
    assert_every_pair_is_an_rf_or_is_skipped(pb01)


def test_the_rays_to_pb01_are_those_of_taup(pb01, pb01_by_the_peer):
    ours = pb01.stream(rejected=True).select(component="R")
    for theirs in pb01_by_the_peer:
        mine = of_the_same_event(ours, theirs).stats
        assert mine.back_azimuth == pytest.approx(theirs.stats.back_azimuth, abs=0.2)
        assert mine.distance == pytest.approx(theirs.stats.distance, abs=0.1)
        assert mine.slowness == pytest.approx(theirs.stats.slowness, abs=0.03)
        assert abs(mine.onset - theirs.stats.onset) < 1


def test_the_rfs_of_pb01_agree_with_the_rf_package(pb01_by_the_peer, tmp_path):
    study = Study(tmp_path / "catalog.db")
    lags = {"rf.low_hz": 0.05, "rf.keep_start_s": -30, "rf.keep_end_s": 120}
    study.run(PB01.glob("example_*"), report=False, settings=lags, jobs=1)
    ours = study.stream(rejected=True).select(component="R")
    for theirs in pb01_by_the_peer:
        mine = of_the_same_event(ours, theirs)
        assert correlation(mine, theirs, theirs.stats.onset, -5, 30) >= 0.95


@pytest.mark.parametrize("length_s", [None, 30])
def test_the_multitaper_rfs_of_pb01_agree_with_the_rf_package(pb01_records, tmp_path, length_s):
    study = Study(tmp_path / "catalog.db")
    settings = {"rf.method": "multitaper", "rf.low_hz": 0.05, "rf.source_length_s": length_s}
    study.run(PB01.glob("example_*"), report=False, settings=settings, jobs=1)
    ours = study.stream(rejected=True).select(component="R")
    options = {
        "rotate": "NE->RT",
        "deconvolve": "multitaper",
        "winsrc": (-10, length_s or 119.5, 5),
    }
    peers = list(peer_rfs(pb01_records.copy(), "P", (-30, 120), 2.5, **options))
    assert len(peers) == 7
    for three in peers:
        (theirs,) = three.select(component="R")
        mine = of_the_same_event(ours, theirs)
        assert correlation(mine, theirs, theirs.stats.onset, -5, 30) >= 0.95
        assert mine.stats.rfdb.fit_percent > 50 or mine.stats.rfdb.snr < 2


def test_the_stack_of_pb01_is_the_peers_and_gives_no_sure_moho(pb01_by_the_peer, tmp_path):
    """It has several conversions of like size, above a subducting plate."""
    slowness_s_km = 0.06
    moved = pb01_by_the_peer.copy().trim2(-5, 30, "onset").moveout(ref=slowness_s_km * KM_PER_DEG)
    (stack,) = moved.stack()
    lags_s = stack.times() - 5
    pb01 = Study(tmp_path / "catalog.db")
    as_the_peer = {"rf.max_distance_deg": 90, "rf.low_hz": 0.05}
    pb01.run(PB01.glob("example_*"), report=False, settings=as_the_peer, jobs=1)
    with open_for_reading(pb01.path) as catalog:
        arrays = load_arrays(catalog, catalog.value("SELECT id FROM current_stacks"))
    ours, late = np.interp(lags_s, arrays["times_s"], arrays["stack"][0]), lags_s > 1.5
    assert np.corrcoef(ours[late], stack.data[late])[0, 1] > 0.8
    (row,) = pb01.results().itertuples()
    assert row.grade in ("C", "X")
    assert (row.latitude, row.longitude, row.elevation_m) == (-21.04323, -69.4874, 900)


def test_the_sac_files_of_pb01_agree_with_the_rf_package(tmp_path):
    path = PB01 / "minimal_example.tar.gz"
    settings = {"low_hz": 0.05, "window_start_s": -20, "window_end_s": 100, "keep_start_s": -20}
    study = Study(tmp_path / "catalog.db")
    study.run(path, report=False, settings={f"rf.{key}": value for key, value in settings.items()})
    ours = study.stream(rejected=True).select(component="R")
    peers = peer_radials(rf.rfstats(rf.read_rf(str(path))), (-20, 100))
    assert len(ours) == len(peers) == 3
    for theirs in peers:
        mine = of_the_same_event(ours, theirs)
        assert correlation(mine, theirs, theirs.stats.onset, -5, 30) >= 0.95


def test_the_s_events_of_pb01_agree_with_the_rf_package(tmp_path):
    path = PB01 / "minimal_example_S.tar.gz"
    settings = {"phases": "S", "s_min_distance_deg": 50, "s_window_end_s": 20, "keep_start_s": -100}
    settings |= {"method": "waterlevel", "water_level": 0.05}
    study = Study(tmp_path / "catalog.db")
    study.run(path, report=False, settings={f"rf.{key}": value for key, value in settings.items()})
    stream = rf.read_rf(str(path))
    rf.rfstats(stream, phase="S", dist_range=(50, 85))
    ours = study.stream(phase="S", rejected=True).select(component="L")
    assert len(ours) == 3
    for three in peer_rfs(stream, "S", (-100, 20), 1.0, deconvolve="waterlevel", waterlevel=0.05):
        (theirs,) = three.select(component="L")
        (mine,) = (
            each for each in ours if abs(each.stats.event_time - theirs.stats.event_time) < 1
        )
        # rf reverses S RFs in time but not in sign.
        assert -correlation(mine, theirs, theirs.stats.onset, 1.5, 30) >= 0.9


@pytest.mark.filterwarnings("ignore:Selected high corner")
def test_an_hour_of_long_periods_at_kono_agrees_with_obspy_and_the_rf_package(tmp_path):
    """El Salvador's earthquake of 2001 in Norway: no network code, and tables for metadata."""
    if not KONO.exists():
        pytest.skip("this ObsPy was installed without its test data")
    time, quake, site = obspy.UTCDateTime("2001-01-13T17:33:32.4"), (13.05, -88.66), (59.65, 9.6)
    records, folder = obspy.read(KONO), tmp_path / "data"
    folder.mkdir()
    records.write(folder / "kono.mseed", "MSEED")
    (folder / "sites.csv").write_text("station,latitude,longitude\nKONO,{},{}".format(*site))
    (folder / "quakes.csv").write_text(
        "time,latitude,longitude,depth_km,magnitude\n{},{},{},60,7.7".format(time, *quake)
    )
    study = Study(tmp_path / "catalog.db")
    settings = {"rf.low_hz": 0.05, "rf.gauss_a": 0.6, "rf.keep_start_s": -30, "rf.keep_end_s": 120}
    study.run(folder, report=False, settings=settings, jobs=1)
    (mine,) = study.stream(rejected=True).select(component="R")

    (broadband,) = records.select(channel="B0Z").copy().detrend("demean")
    noise = broadband.data[:400]
    first_motion = np.argmax(np.abs(broadband.data - noise.mean()) > 8 * noise.std())
    assert abs(mine.stats.onset - broadband.times("utcdatetime")[first_motion]) < 4

    metres, back_azimuth_deg, _ = gps2dist_azimuth(*site, *quake)
    ray = TauPyModel().get_travel_times(60, kilometers2degrees(metres / 1000), ["P"])[0]
    three = rf.RFStream(records.select(channel="L0?"))
    for trace in three:
        trace.stats.update({"onset": time + ray.time, "back_azimuth": back_azimuth_deg})
    (theirs,) = peer_radials(three, gauss_a=0.6)
    assert correlation(mine, theirs, theirs.stats.onset, -5, 30) >= 0.95
