"""The files of EGFAnalysisTimeFreq and DSurfTomo, and poles and zeros in their many forms."""

import gzip
import zipfile

import numpy as np
import pytest

from rfdb import RfdbError, Study
from rfdb.formats.identify import read_content, read_file
from rfdb.formats.metadata.responses import FREQUENCY_HZ, evaluate, index

PLACES = "121.5111  25.1485  40.9\n121.4769  25.1585  3\n"
TABLE = "# 21.4 101.5 2 2 0\n22.8 101.0 2.878\n21.4 101.5 3.0\n# 21.4 101.5 1 1 0\n23.1 104.7 3.5\n"
INPUT = "ccc\n{} c: data file\n2  c: kmaxRc (followed by periods)\n{}\n0 c: kmaxRg\n"


def test_a_correlation_in_text_has_both_lags():
    rows = "".join(f"{0.02 * n:.7e} {n} {-n}\n" for n in range(50))
    (found,) = read_content((PLACES + rows).encode(), "ZZ_A1-B2_30d.dat").correlations
    assert found[:8] == ("A1", 25.1485, 121.5111, "B2", 25.1585, 121.4769, 30, 0.02)
    assert np.frombuffer(found.samples, "<f4").tolist() == list(range(-49, 50))


def test_a_packed_correlation_is_known_as_horizontal_by_its_folder(tmp_path):
    rows = "".join(f"{n} {n} {-n}\n" for n in range(50))
    (path := tmp_path / "TT" / "A1-B2.dat.gz").parent.mkdir()
    path.write_bytes(gzip.compress((PLACES + rows).encode()))
    (found,) = read_file(str(path)).parts
    assert not found.correlations and found.problems[0][0] == "not_vertical"


def test_the_text_and_the_sac_of_a_real_correlation_agree(reference_data):
    names = ("as_written/FD03_FD05.dat", "correlations/COR_FD03_FD05.SAC")
    text, sac = (read_file(str(reference_data / "feidong" / n)).parts[0] for n in names)
    fine, coarse = (np.frombuffer(each.correlations[0].samples, "<f4") for each in (text, sac))
    assert text.correlations[0][:6] == pytest.approx(sac.correlations[0][:6])
    assert np.corrcoef(fine[::5], coarse)[0, 1] > 0.95


@pytest.mark.parametrize("more", ["", " 0.000 1"])
def test_a_curve_has_no_velocity_where_it_says_0(more):
    text = f"{PLACES} 0.5 0.799{more}\n 0.6 0.000{more}\n 0.7 0.856{more}\n".encode()
    found = read_content(text, "CDisp.T.TB01-TB02.dat").velocities
    assert [(each.station_b, *each[6:9]) for each in found] == [
        ("TB02", 0.5, 0.799, None),
        ("TB02", 0.7, 0.856, None),
    ]
    assert "group velocities" in read_content(text, "GDisp.TB01-TB02.dat").problems[0][1]
    assert not read_content(text, "numbers.dat").velocities


def test_dsurftomo_takes_its_periods_from_the_input_that_names_it(tmp_path):
    (table := tmp_path / "surfdata.dat").write_text(TABLE)
    waiting = read_file(str(table))
    assert not waiting.checksum and "para.in" in waiting.parts[0].problems[0][1]
    (tmp_path / "para.in").write_text(INPUT.format("surfdata.dat", "5 7.5"))
    (tmp_path / "other.in").write_text(INPUT.format("other.dat", "1 2"))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name in ("surfdata.dat", "para.in"):
            archive.write(tmp_path / name, f"in/{name}")
    for path in (table, tmp_path / "all.zip"):
        found = read_file(str(path)).parts[0]
        assert [each[4:8] for each in found.velocities] == [(22.8, 101.0, 7.5, 2.878)]
        assert [detail[:12] for _, detail in found.problems] == ["rows of Love", "line 3: both"]


def test_dsurftomos_table_is_read_again_when_its_periods_are_edited(tmp_path):
    (data := tmp_path / "data").mkdir()
    (data / "surfdata.dat").write_text(TABLE)
    study = Study(tmp_path / "catalog.db")
    (data / "para.in").write_text(INPUT.format("surfdata.dat", "5"))
    with pytest.raises(RfdbError, match="surfdata"):  # It needs a second period.
        study.ingest(data)
    for listed, periods_s in (("5 7.5", [7.5]), ("5 10.0", [10])):
        (data / "para.in").write_text(INPUT.format("surfdata.dat", listed))
        study.ingest(data)
        assert study.sql("SELECT period_s FROM imported_velocities").period_s.tolist() == periods_s
    assert study.ingest(data).done == {}


ROOTS = "POLES 2\n-0.1 0.1\n-0.1 -0.1\n"


@pytest.mark.parametrize(
    "text",
    [
        f"CONSTANT 1000\nZEROS 3\n{ROOTS}",
        f"* INPUT UNIT : M/S\nZEROS 2\n{ROOTS}CONSTANT 1000\n",
        f"* INPUT UNIT : m/s**2\n{ROOTS}* a remark\nZEROS 1\n0 0\nCONSTANT 1000\n",
    ],
)
def test_poles_and_zeros_in_any_order_and_unit_are_one_response(tmp_path, text):
    (path := tmp_path / "SAC_PZs_XX_A_LHZ_").write_text(text)
    (curve,) = evaluate(str(path), "", read_file(str(path)).parts[0].responses)
    s = 2j * np.pi * FREQUENCY_HZ
    assert curve == pytest.approx(1000 * s**2 / (s**2 + 0.2 * s + 0.02))


def test_an_epoch_whose_start_obspy_wrote_as_none_is_read():
    text = "* STATION : A\n* CHANNEL : LHZ\n* START : None\nZEROS 3\n" + ROOTS + "CONSTANT 1\n"
    problems = []
    assert len(index(text.encode(), "SACPZ", "x", problems)) == 1 and problems == []


def test_a_bad_date_costs_its_own_epoch_alone_and_is_named():
    block = "* STATION : A\n* CHANNEL : LHZ\n* END : {}\nZEROS 3\n" + ROOTS + "CONSTANT 1\n"
    text, problems = block.format("2010-12-04T16:60:60") + block.format("2030-01-01T00:00:00"), []
    assert len(index(text.encode(), "SACPZ", "x", problems)) == 1
    assert "END 2010-12-04T16:60:60 is no date" in problems[0][1]
