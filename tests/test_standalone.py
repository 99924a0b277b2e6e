"""The numerics on arrays and streams, and streams as ObsPy and the `rf` package expect them."""

import numpy as np
import obspy
import pytest
import rf

import rfdb
from tests.small_study import QUAKES, SITES, ray, record, rf_samples
from tests.stages.ingest.test_forms import plain

SITE = SITES[0]
TIMES_S, SLOWNESSES = np.arange(-100, 600) / 10, np.linspace(0.04, 0.08, 12)
RFS = np.array([rf_samples(SITE, each) for each in SLOWNESSES])


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    plain(folder / "data")
    (study := rfdb.Study(folder / "catalog.db")).run(folder / "data", report=False, jobs=1)
    return study


def ps_time_s(slowness):
    eta_s, eta_p = (np.sqrt((ratio / 6.3) ** 2 - slowness**2) for ratio in (SITE.vpvs, 1))
    return SITE.h_km * (eta_s - eta_p)


def test_a_setting_that_needs_a_study_is_not_ignored_in_silence(caplog):
    rfdb.hk_stack(RFS, TIMES_S, SLOWNESSES, settings={"XX.A:hk.vp_km_s": 7, "hk.n_h": 21})
    assert caplog.messages[-1].endswith("are ignored: XX.A:hk.vp_km_s.")


def test_rfs_of_unequal_lengths_are_refused():
    with pytest.raises(rfdb.UsageError, match="all as long"):
        rfdb.hk_stack([RFS[0], RFS[1, :-1]], TIMES_S, SLOWNESSES[:2])


def test_arrays_give_the_crust_that_made_them():
    top = rfdb.hk_stack(RFS, TIMES_S, SLOWNESSES).stack(cell=[...]).idxmax("cell").item()
    crust = rfdb.estimate_crust(RFS.tolist(), TIMES_S, SLOWNESSES, gauss_a=2.5)
    for vpvs, h_km in (top, (crust.vpvs, crust.h_km)):
        assert h_km == pytest.approx(SITE.h_km, abs=0.3)
        assert vpvs == pytest.approx(SITE.vpvs, abs=0.01)
    assert crust.grade == "A"


def test_moveout_lines_ps_up():
    moved = rfdb.correct_moveout(RFS, TIMES_S, SLOWNESSES).sel(time_s=slice(2, 6))
    assert ps_time_s(0.08) - ps_time_s(0.04) > 0.2
    np.testing.assert_allclose(moved.idxmax("time_s"), ps_time_s(0.06), atol=0.06)


def test_a_stream_has_the_geometry_that_rf_works_out(study):
    stream = study.stream(station=SITE.code)
    assert [trace.id for trace in stream[:2]] == ["XX.0012..BHR", "XX.0012..BHT"]
    for trace, quake in zip(stream.select(component="R"), QUAKES, strict=True):
        ours = trace.stats
        theirs = rf.rfstats(ours.copy(), dist_range=(0, 180))
        assert abs(ours.event_time - quake.time) < 0.01
        assert abs(ours.onset - theirs.onset) < 2  # rf takes distances on the ellipsoid.
        assert ours.slowness == pytest.approx(theirs.slowness, abs=0.03)
        assert ours.back_azimuth == pytest.approx(theirs.back_azimuth, abs=0.3)
        assert trace.times(reftime=ours.onset)[trace.data.argmax()] == pytest.approx(0, abs=0.01)


def test_rf_moves_out_stacks_and_writes_a_stream(study, tmp_path):
    stream = rf.RFStream(study.stream(station=SITE.code).select(component="R"))
    stream[:1].write(str(tmp_path / "one.sac"), "SAC")
    assert abs(rf.read_rf(str(tmp_path / "one.sac"))[0].stats.onset - stream[0].stats.onset) < 0.01
    (stack,) = stream.moveout(ref=0.06 * 111.19).trim2(2, 6, "onset").stack()
    assert 2 + stack.times()[stack.data.argmax()] == pytest.approx(ps_time_s(0.06), abs=0.1)
    with pytest.raises(rfdb.UsageError, match="moved out"):
        rfdb.hk_stack(stream)


def test_streams_without_a_catalog_give_what_a_study_does(study):
    rfs = obspy.Stream()
    for quake in QUAKES:
        _, back_azimuth_deg, onset, slowness = ray(SITE, quake)
        rfs += rfdb.receiver_function(record(SITE, quake), onset, back_azimuth_deg, slowness)
    for alone, stored in zip(rfs, study.stream(station=SITE.code), strict=True):
        assert alone.id == stored.id and abs(alone.stats.starttime - stored.stats.starttime) < 0.01
        np.testing.assert_allclose(alone.data, stored.data, atol=1e-3)
    crust, row = rfdb.estimate_crust(rfs), study.results().iloc[0]
    # The study also has the elevation, and neighbours.
    assert (crust.h_km, crust.grade) == (pytest.approx(row.h_km, abs=0.3), row.grade)


def test_the_rfs_of_the_rf_package_are_stacked():
    rfs = rf.RFStream()
    for quake in QUAKES:
        _, back_azimuth, onset, slowness = ray(SITE, quake)
        three = rf.RFStream(record(SITE, quake))
        for trace in three:
            trace.stats.update({"onset": onset, "back_azimuth": back_azimuth, "phase": "P"})
            trace.stats.slowness = slowness * 111.19
        rfs += three.rf(rotate="NE->RT", deconvolve="waterlevel", waterlevel=0.001, gauss=0.56)
    with pytest.raises(rfdb.UsageError, match="pass gauss_a"):
        rfdb.estimate_crust(rfs)
    assert rfdb.estimate_crust(rfs, gauss_a=2.5).h_km == pytest.approx(SITE.h_km, abs=0.5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((RFS, TIMES_S, SLOWNESSES * 111.19), "in s/km"),
        ((RFS.T, TIMES_S, SLOWNESSES), "a row for each slowness"),
        ((RFS, TIMES_S**3, SLOWNESSES), "even steps"),
        ((RFS * np.nan, TIMES_S, SLOWNESSES), "NaN"),
        ((RFS,), "with times_s and slowness_s_km"),
        ((obspy.Stream(),), "R or Q traces"),
    ],
)
def test_a_mistake_is_named(arguments, words):
    with pytest.raises(rfdb.UsageError, match=words):
        rfdb.hk_stack(*arguments)


def test_two_stations_are_not_stacked_as_one(study):
    with pytest.raises(rfdb.UsageError, match="mixes stations"):
        rfdb.estimate_crust(study.stream())
    with pytest.raises(rfdb.RfdbError, match="no such station"):
        study.stream(station="XX.TYPO")
