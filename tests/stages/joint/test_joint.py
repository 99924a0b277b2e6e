"""The joint inversion in a study: its curves, its staleness, and what uses it."""

import shutil

import numpy as np
import pytest
import xarray as xr
from plotly.graph_objects import Figure

from benchmarks.joint_accuracy import PERIODS_S, crust, true_velocities
from rfdb import RfdbError, Study
from rfdb.catalog.access.opening import open_for_reading, open_for_writing
from rfdb.report.joint import page
from tests import small_study

# Short chains, which suffice to test all but the sampling.
QUICK = {"joint.chains": 4, "joint.max_steps": 20}
FASTER = 1.06  # than the 6.3 km/s at which the RFs give their sites' H


def curve_of(site):
    layers = crust(site.h_km * FASTER, 6.3 * FASTER, site.vpvs)
    return list(zip(PERIODS_S, true_velocities(layers, PERIODS_S).round(3), strict=True))


def write_table(path, sites=small_study.SITES, change=0.0):
    rows = [f"{s.code},{t},{c + change},0.02" for s in sites for t, c in curve_of(s)]
    path.write_text("\n".join(["station,period_s,phase_km_s,phase_err_km_s", *rows]))
    return path


def results(study):
    return study.sql("SELECT * FROM joint_results").set_index("station")


def invert(study, *paths, **options):
    return study.joint(paths, report=False, jobs=1, **options)


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """A study before its inversion, and after."""
    before, after = tmp_path_factory.mktemp("before"), tmp_path_factory.mktemp("after")
    small_study.write_sac(before / "data")
    Study(before / "c.db").run(before / "data", report=False, jobs=1, settings=QUICK)
    shutil.copy(before / "c.db", after)
    invert(Study(after / "c.db"), write_table(after / "curves.csv"))
    return before, after


@pytest.fixture
def plain(folders, tmp_path):
    return Study(shutil.copy(folders[0] / "c.db", tmp_path / "plain.db"))


@pytest.fixture
def study(folders, tmp_path):
    return Study(shutil.copy(folders[1] / "c.db", tmp_path / "c.db"))


def test_short_chains_find_the_crusts_and_say_that_they_did_not_converge(study):
    found = results(study)
    assert found.h_km.tolist() == pytest.approx([32 * FASTER, 38 * FASTER], abs=2)
    assert not found.converged.any()
    assert found.note.str.contains("did not converge").all()
    assert invert(study).done == {}
    assert not study.status().stale


def test_piece_by_piece_equals_all_at_once_and_an_edit_redoes_one_station(study, plain, tmp_path):
    first, second = ([site] for site in small_study.SITES)
    invert(plain, write_table(tmp_path / "a.csv", first, change=0.1))
    assert "no curve" in results(plain).note["NA"]
    assert invert(plain, write_table(tmp_path / "b.csv", second)).done["joint inversions"] == 1
    write_table(tmp_path / "a.csv", first)
    assert plain.compute(jobs=1).done["joint inversions"] == 1
    assert results(plain).equals(results(study))
    assert plain.sql("SELECT * FROM curve_files WHERE locator LIKE '/%'").empty
    (tmp_path / "a.csv").unlink()
    assert invert(plain).done == {}


def test_a_curve_goes_to_the_station_that_its_file_names_and_a_map_to_those_on_it(plain, tmp_path):
    curve = curve_of(small_study.SITES[0])
    for name in ("mine.dsp", "XX.0012.dsp"):
        (tmp_path / name).write_text("".join(f"SURF96 R C X 0 {t} {c} 0.02\n" for t, c in curve))
    with pytest.raises(RfdbError, match="does not say whose"):
        invert(plain, tmp_path / "mine.dsp")
    invert(plain, tmp_path / "XX.0012.dsp")
    assert results(plain).n_periods.to_dict() == {"0012": 11, "NA": 0}
    nodes = [(north, east) for north in (-17.5, -17.25, -17) for east in (180.25, 180.5, 180.75)]
    rows = [f"{north},{east},{t},{c}" for north, east in nodes for t, c in curve[::2]]
    (tmp_path / "maps.csv").write_text("\n".join(["lat,lon,period,phase", *rows]))
    invert(plain, tmp_path / "maps.csv")
    assert results(plain).n_periods.to_dict() == {"0012": 11, "NA": 6}


def test_a_pick_holds_the_moho_until_it_is_undone(study):
    before = results(study)
    assert study.pick("XX.NA", 25, 1.9, reason="a test").done["joint inversions"] == 1
    picked = results(study).loc["NA"]
    assert (picked.h_km, picked.vpvs) == (pytest.approx(25, abs=5), pytest.approx(1.9, abs=0.08))
    assert "a pick holds H to 20–30 km and Vp/Vs to 1.84–1.96" in picked.note
    study.undo(1)
    assert results(study).equals(before)


def test_a_grid_of_thickness_counts_as_that_thickness_given_by_hand(study, tmp_path):
    (tmp_path / "h.csv").write_text("lat,lon,moho\n-17.25,-179.5,45\n")
    before, by_hand = results(study).h_km, Study(shutil.copy(study.path, tmp_path / "hand.db"))
    done = invert(study, settings={"grade.prior_file": str(tmp_path / "h.csv")}).done
    assert done["joint inversions"] == 1
    invert(by_hand, settings={"XX.NA:grade.prior_h_km": 45})
    assert results(study).h_km["NA"] == results(by_hand).h_km["NA"] != before["NA"]


def test_with_no_curves_it_says_what_to_do_and_stays_off(plain):
    with pytest.raises(RfdbError, match="rfdb joint PATH"):
        invert(plain)
    assert results(plain).empty


def test_h_kappa_takes_the_joint_vp_once_and_gives_it_back(study):
    with study._writing() as context:
        context.catalog.execute("UPDATE joint_chains SET converged = 1")
    before, joint = study.results(), results(study)
    done = invert(study, settings={"joint.gives_vp": True, "XX.NA:hk.vp_km_s": 6.3}).done
    assert (done["stations stacked"], "joint inversions" in done) == (1, False)
    after = study.results()
    assert after.vp_km_s.tolist() == pytest.approx([joint.vp_km_s["0012"], 6.3], abs=0.011)
    assert after.h_km[0] > before.h_km[0] + 1
    assert study.compute(jobs=1).done == {}
    # The new chains do not converge, so the same run must go back to the assumed Vp.
    invert(study, settings={"joint.seed": 1})
    assert study.results().h_km.tolist() == before.h_km.tolist()
    assert not study.status().stale


def test_both_pages_tell_of_a_disagreement(study, tmp_path):
    study.compute(jobs=1, settings={"XX.NA:hk.vp_km_s": 5.5})
    assert results(study).disagrees.to_dict() == {"0012": 0, "NA": 1}
    assert "H-κ disagrees" in results(study).note["NA"]
    site = study.joint(jobs=1).site.parent
    assert "disagree about the Moho" in (site / "joint.html").read_text("utf-8")
    for code, disagrees in (("0012", False), ("NA", True)):
        text = (site / "stations" / f"XX.{code}.html").read_text("utf-8")
        assert ("with Rayleigh waves disagrees" in text) == disagrees
    with open_for_reading(study.path) as catalog:
        figures = page.CONTRIBUTION.page.content(catalog, None)["figures"]
        figures += page.CONTRIBUTION.station_figures(catalog, 1).values()
    assert [bool(Figure(each.spec).data) for each in figures] == [True] * 6


def test_the_exports_hold_the_models(study, tmp_path):
    layers = study.sql("SELECT * FROM joint_models WHERE station = 'NA' ORDER BY top_km")
    study.export("cps", tmp_path / "cps")
    km, vp, vs = np.loadtxt(tmp_path / "cps" / "XX.NA.mod", skiprows=12, usecols=(0, 1, 2)).T
    assert np.c_[km.cumsum() - km, vp, vs] == pytest.approx(
        layers[["top_km", "vp_km_s", "vs_km_s"]]
    )
    study.export("joint", tmp_path / "joint.nc")
    column = xr.load_dataset(tmp_path / "joint.nc").vs.sel(latitude=-17.5, method="nearest")
    assert column.sel(depth=15).min() > 3.4
    assert column.sel(depth=15).max() < 4.1 < column.sel(depth=60).min()


def test_ccp_migrates_only_through_models_that_converged_and_are_near(study):
    def migrate(*changes):
        with open_for_writing(study.path) as catalog:
            for change in changes:
                catalog.execute(change)
        study.ccp(report=False, jobs=1, settings={"ccp.model": "joint"})
        recipes = study.sql("SELECT station, recipe FROM ccp_sums JOIN stations ON id = station_id")
        return study.ccp_volume().velocity_model, recipes.set_index("station").recipe

    study.ccp(report=False, jobs=1)
    of_own_crusts = study.sql("SELECT recipe FROM ccp_sums").recipe
    with pytest.raises(RfdbError, match="no station has a joint model that converged"):
        migrate()
    of_na = "station_id = (SELECT id FROM stations WHERE station = 'NA')"
    words, recipes = migrate(f"UPDATE joint_chains SET converged = 1 WHERE {of_na}")
    assert "joint inversion" in words and "at 1 of 2 stations" in words
    assert recipes.index[~recipes.isin(of_own_crusts)].tolist() == ["NA"]
    words, recipes = migrate("UPDATE joint_chains SET converged = 1")
    assert "own crust" not in words and not recipes.isin(of_own_crusts).any()
    words, _ = migrate(f"UPDATE joint_fits SET dispersion_rms_km_s = 0.3 WHERE {of_na}")
    assert "at 1 of 2 stations" in words


def test_off_drops_it_all(study):
    invert(study, off=True)
    assert results(study).empty
    with pytest.raises(RfdbError, match="rfdb joint"):
        study.joint_volume()
